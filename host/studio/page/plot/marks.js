// Paints labels over a plot. A label is `[start, end, name]` in samples; an instant has one sample.

import { INK } from "../colours.js";

export const TAG_HEIGHT = 20;
const TAG_PADDING = 5;
const CROWDED_PIXELS = 16;

export const isInstant = ([start, end]) => end - start === 1;

/**
 * Paint the labels that lie in `view`, `{start, stop}`. Proposed ones are hollow and dashed.
 * Each takes its colour from `colour(name)`.
 */
export function paintMarks(context, { width, height }, view, labels, { colour, isProposed = false }) {
  const x = (sample) => ((sample - view.start) / (view.stop - view.start)) * width;
  const visible = labels.filter(([start, end]) => end > view.start && start < view.stop);
  const instants = visible.filter(isInstant);
  const pen = new Pen(context, height, isProposed);
  const ranges = visible.filter((label) => !isInstant(label));
  ranges.forEach(([start, end, name], index) => {
    const next = Math.min(x(ranges[index + 1]?.[0] ?? Infinity), width);
    pen.range(Math.max(x(start), -2), Math.min(x(end), width + 2), next, name, colour(name));
  });
  if (instants.length * CROWDED_PIXELS > width) paintTicks(context, x, instants, colour, TAG_HEIGHT);
  else for (const [start, , name] of instants) pen.instant(x(start), name, colour(name));
}

/** Paint labels as bare ticks, with a row for each name so that a rare one stays in sight. */
export function paintTicks(context, x, labels, colour, height) {
  const reached = new Map();
  for (const label of labels) reached.set(label[2], -Infinity);
  const rows = new Map([...reached.keys()].sort().map((name, row) => [name, row]));
  const rowHeight = height / rows.size;
  for (const [start, end, name] of labels) {
    const left = Math.max(Math.floor(x(start)), reached.get(name));
    const right = Math.max(Math.floor(x(start)) + 1, Math.round(x(end)));
    if (right <= left) continue;
    reached.set(name, right);
    context.fillStyle = colour(name);
    context.fillRect(left, rows.get(name) * rowHeight, right - left, rowHeight);
  }
}

/** Frame one label: the selected one, or the one that is being drawn. */
export function paintFrame(context, { width, height }, view, [start, end]) {
  const x = (sample) => ((sample - view.start) / (view.stop - view.start)) * width;
  const [left, right] = end - start === 1 ? [x(start) - 11, x(start) + 11] : [x(start), x(end)];
  Object.assign(context, { strokeStyle: INK, lineWidth: 2 });
  context.setLineDash([]);
  context.strokeRect(left, 1, right - left, height - 2);
}

class Pen {
  constructor(context, height, isProposed) {
    Object.assign(this, { context, height, isProposed });
    Object.assign(context, { font: "600 12px system-ui, sans-serif", textBaseline: "middle", lineWidth: 1 });
    context.setLineDash(isProposed ? [4, 3] : []);
  }

  /** The tag of a narrow range may reach a little past it, but not as far as `next`. */
  range(left, right, next, name, colour) {
    const { context, height } = this;
    const width = Math.max(right - left, 1);
    context.fillStyle = colour + (this.isProposed ? "10" : "22");
    context.fillRect(left, 0, width, height);
    if (this.isProposed && width > 4) {
      context.strokeStyle = colour;
      context.strokeRect(Math.round(left) + 0.5, 0.5, Math.round(width) - 1, height - 1);
    }
    const needed = context.measureText(name).width + TAG_PADDING;
    const fits = needed < 2 * width && left + needed < next;
    this.#tag(left, fits ? Math.max(width, needed) : width, name, colour);
  }

  instant(x, name, colour) {
    const { context } = this;
    context.strokeStyle = `${colour}88`;
    context.beginPath();
    context.moveTo(Math.round(x) + 0.5, TAG_HEIGHT);
    context.lineTo(Math.round(x) + 0.5, this.height);
    context.stroke();
    const width = context.measureText(name).width + 2 * TAG_PADDING;
    this.#tag(x - width / 2, width, name, colour);
  }

  #tag(left, width, name, colour) {
    const { context } = this;
    context.fillStyle = this.isProposed ? `${colour}30` : colour;
    context.fillRect(left, 0, width, TAG_HEIGHT);
    const spare = width - context.measureText(name).width;
    if (spare < 2) return;
    context.fillStyle = this.isProposed ? colour : "#fff";
    context.fillText(name, Math.max(left, 0) + Math.min(spare / 2, TAG_PADDING), TAG_HEIGHT / 2 + 1);
  }
}
