// What the mouse does on the plot: draw, select, resize, pan and zoom.

import { isInstant, rowsOf, within } from "../plot/rows.js";

const REACH_PIXELS = 6;
const CLICK_PIXELS = 4;

/** `current()` returns the editor of the open recording, if there is one. */
export function listenToPointer(canvas, current) {
  const { element } = canvas;
  let gesture = null;

  element.onpointerdown = (event) => {
    if (!current()) return;
    element.setPointerCapture(event.pointerId);
    const isPanning = event.button !== 0 || event.shiftKey;
    gesture = (isPanning ? panning : labelling)(current(), canvas, event);
  };
  element.onpointermove = (event) => {
    if (gesture) gesture.move(event);
    else if (current()) {
      const { label, fixedEdge } = hit(current(), canvas, event);
      element.style.cursor =
        fixedEdge !== undefined ? "ew-resize" : label ? "pointer" : "crosshair";
    }
  };
  element.onpointerup = () => {
    gesture?.end?.();
    gesture = null;
  };
  element.onpointercancel = () => {
    current()?.select(null);
    gesture = null;
  };
  element.oncontextmenu = (event) => event.preventDefault();
  element.addEventListener("wheel", (event) => current() && wheel(current().view, canvas, event), {
    passive: false,
  });
}

function wheel(view, canvas, event) {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  const [across, down] = [event.deltaX * pixels, event.deltaY * pixels];
  if (event.shiftKey || Math.abs(across) > Math.abs(down))
    view.pan((across || down) / canvas.width);
  else view.zoom(2 ** (down / (event.ctrlKey ? 80 : 240)), canvas.across(event)); // A pinch sets Ctrl.
}

function panning({ view }, canvas, down) {
  const held = view.at(canvas.across(down));
  return { move: (event) => view.show(held - canvas.across(event) * view.span) };
}

function labelling(editor, canvas, down) {
  const { view } = editor;
  const sampleAt = (event) =>
    Math.max(0, Math.min(Math.round(view.at(canvas.across(event))), view.length));
  const { label, fixedEdge } = hit(editor, canvas, down);
  const resized = fixedEdge === undefined ? undefined : label;
  const anchor = fixedEdge ?? sampleAt(down);
  const name = resized?.[2] ?? editor.classes.current;
  let hasMoved = false;
  return {
    move(event) {
      hasMoved ||= Math.abs(event.clientX - down.clientX) > CLICK_PIXELS;
      const [start, end] = [anchor, sampleAt(event)].sort((a, b) => a - b);
      if (hasMoved && end - start > 1) editor.sketch([start, end, name], resized);
    },
    end() {
      if (hasMoved) return editor.draft && editor.commit();
      if (label || editor.selected || editor.draft) return editor.select(label ?? null);
      const sample = Math.min(anchor, view.length - 1);
      editor.sketch([sample, sample + 1, name]);
      editor.commit();
    },
  };
}

/** Return the label under the pointer and, if that is on one edge of a range, its other edge. */
function hit({ view, labels }, canvas, event) {
  const sample = view.at(canvas.across(event));
  const reach = (REACH_PIXELS * view.span) / canvas.width;
  const distance = (edge) => Math.abs(edge - sample);
  const near = within(rowsOf(labels.list), { start: sample - reach, stop: sample + reach });
  const [instant] = near.filter(isInstant).sort((a, b) => distance(a[0]) - distance(b[0]));
  const label = instant ?? near.findLast(([start, end]) => start <= sample && sample <= end);
  if (!label || instant || label[1] - label[0] < 3 * reach) return { label };
  if (distance(label[0]) < reach) return { label, fixedEdge: label[1] };
  return distance(label[1]) < reach ? { label, fixedEdge: label[0] } : { label };
}
