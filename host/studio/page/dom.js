// Builds the page. Strings only ever become text nodes, so a name cannot become markup.

export const $ = (selector, root = document) => root.querySelector(selector);

/** Make an element, such as `h("p.note", {title}, "text")`. `colour` sets its `--colour`. */
export function h(kind, { colour, ...properties } = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes);
  if (colour) element.style.setProperty("--colour", colour);
  fill(element, ...children);
  return element;
}

/** Replace an element's content, leaving out what is null or false. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter((child) => child != null && child !== false));
}

/** Give a select its `[value, text]` options, and keep its choice if that is still among them. */
export function offer(select, options) {
  const chosen = select.value;
  fill(
    select,
    options.map(([value, text]) => new Option(text, value)),
  );
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

/** Return the named fields of a form that are filled in. */
export function valuesOf(form) {
  const values = {};
  for (const field of form.querySelectorAll("input[name], select[name]")) {
    const text = field.value.trim();
    const isNumber = field.type === "number" || "number" in field.dataset;
    if (field.type === "checkbox") values[field.name] = field.checked;
    else if (text) values[field.name] = isNumber ? Number(text) : text;
  }
  return values;
}

/** Show a view's error and warnings, in place of earlier ones. */
export function tell(view, { error, warnings = [] } = {}) {
  const box = $(".messages", view);
  // Leave them alone if they are the same, so that their text can be selected.
  if (box.textContent === [error ?? "", ...warnings].join("")) return;
  fill(
    box,
    error ? h("p.message.error", { role: "alert" }, error) : null,
    warnings.map((warning) => h("p.message", {}, warning)),
  );
}

/** Show the command line of a view's action, or why there is none yet. */
export function showCommand(view, text, isCommand = true) {
  if (view.hidden) return;
  Object.assign($("#command"), {
    textContent: text,
    title: text,
    className: isCommand ? "" : "missing",
  });
  $("#copy").disabled = !isCommand;
}
