// What the keys do in the Label view.

const PLAIN = {
  ArrowLeft: ({ view }) => view.pan(-0.25),
  ArrowRight: ({ view }) => view.pan(0.25),
  "+": ({ view }) => view.zoom(0.5),
  "=": ({ view }) => view.zoom(0.5),
  "-": ({ view }) => view.zoom(2),
  0: ({ view }) => view.show(0, view.length),
  n: (editor) => editor.step(1),
  p: (editor) => editor.step(-1),
  Delete: (editor) => editor.removeSelected(),
  Backspace: (editor) => editor.removeSelected(),
  Escape: (editor) => editor.select(null),
};

/** `current()` returns the editor that is on the screen, if there is one. */
export function listenToKeys(current) {
  addEventListener("keydown", (event) => {
    const editor = current();
    const isTyping = event.target.matches("input, select");
    if (isTyping && event.key === "Escape") event.target.blur();
    else if (isTyping) return;
    const action = editor && !event.altKey && actionOf(event, editor.classes.names);
    if (!action) return;
    event.preventDefault();
    action(editor);
  });
}

function actionOf({ key, ctrlKey, metaKey, shiftKey }, names) {
  const letter = key.length === 1 ? key.toLowerCase() : key;
  if (ctrlKey || metaKey) {
    if (letter === "y" || (letter === "z" && shiftKey)) return ({ labels }) => labels.redo();
    return letter === "z" && (({ labels }) => labels.undo());
  }
  const name = /^[1-9]$/.test(key) && names[key - 1];
  return name ? ({ classes }) => classes.choose(name) : PLAIN[letter];
}
