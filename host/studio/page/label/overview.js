// The whole recording in a strip: its labels, and a handle on the part in view.

import { colourOf, INK } from "../colours.js";
import { Canvas } from "../plot/canvas.js";
import { paintTicks } from "../plot/marks.js";

const MARGIN = 6;

/** `current()` returns the editor of the open recording, if there is one. */
export function overview(box, current) {
  const canvas = new Canvas(box, (context, width, height) => {
    if (!current()) return;
    const { view, labels } = current();
    const x = (sample) => (sample / view.length) * width;
    context.translate(0, MARGIN);
    paintTicks(context, x, labels.list, colourOf, height - 2 * MARGIN);
    context.translate(0, -MARGIN);
    const span = Math.max(x(view.span), 4);
    const left = Math.min(x(view.start), width - span);
    Object.assign(context, { strokeStyle: INK, fillStyle: `${INK}12`, lineWidth: 1.5 });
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
