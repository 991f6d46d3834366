// The whole recording in a strip: its first channel, its labels, and a handle on the part in view.

import { colourOf, GREY, INK } from "../colours.js";
import { Canvas } from "../plot/canvas.js";
import { paintTicks } from "../plot/marks.js";
import { rowsOf } from "../plot/rows.js";

const MARGIN = 4;
const LABEL_HEIGHT = 12;

/** `current()` returns the editor of the open recording, if there is one. */
export function overview(box, current) {
  const canvas = new Canvas(box, (context, width, height) => {
    if (!current()) return;
    const { view, labels, whole } = current();
    const x = (sample) => (sample / view.length) * width;
    if (whole) paintSignal(context, whole, width, height - LABEL_HEIGHT);
    context.save();
    context.translate(0, height - LABEL_HEIGHT - MARGIN);
    paintTicks(
      context,
      { width, height: LABEL_HEIGHT },
      { start: 0, stop: view.length },
      rowsOf(labels.list),
      colourOf,
    );
    context.restore();
    const span = Math.max(x(view.span), 4);
    const left = Math.min(x(view.start), width - span);
    Object.assign(context, { strokeStyle: INK, fillStyle: `${INK}12`, lineWidth: 1.5 });
    context.beginPath();
    context.roundRect(left + 1, 1, span - 2, height - 2, 4);
    context.fill();
    context.stroke();
  });
  const follow = (event) => {
    const view = current()?.view;
    if (view && event.buttons) view.centre(canvas.across(event) * view.length);
  };
  canvas.element.onpointermove = follow;
  canvas.element.onpointerdown = (event) => {
    canvas.element.setPointerCapture(event.pointerId);
    follow(event);
  };
  return canvas;
}

function paintSignal(context, values, width, height) {
  const known = values.filter((value) => value !== null);
  const [least, greatest] = [Math.min(...known), Math.max(...known)];
  const scale = (height - 3 * MARGIN) / (greatest - least || 1);
  context.strokeStyle = `${GREY}aa`;
  context.beginPath();
  values.forEach((value, index) => {
    if (value !== null)
      context.lineTo((index / values.length) * width, MARGIN + (greatest - value) * scale);
  });
  context.stroke();
}
