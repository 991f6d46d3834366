// Paints labels over a plot. A `view` is the samples in sight: `{start, stop}`.

import { INK } from "../colours.js";
import { countWithin, isInstant, rowsOf, within } from "./rows.js";

const TAG_HEIGHT = 20;
const TAG_PADDING = 5;
// With fewer pixels than this for each, labels become ticks.
const INSTANT_PIXELS = 16;
const RANGE_PIXELS = 4;

const scale = (view, width) => (sample) =>
  ((sample - view.start) / (view.stop - view.start)) * width;

/** Paint the labels in view but the `hidden` one, in `colour(name)`. Proposed ones are dashed. */
export function paintMarks(
  context,
  { width, height },
  view,
  labels,
  { colour, isProposed = false, hidden },
) {
  const x = scale(view, width);
  const pen = new Pen(context, height, isProposed);
  const crowded = [];

  function inSight(areInstants, pixels) {
    const rows = rowsOf(labels).filter((row) => row.areInstants === areInstants);
    if (countWithin(rows, view) * pixels <= width)
      return within(rows, view).filter((label) => label !== hidden);
    crowded.push(...rows.filter((row) => countWithin([row], view)));
    return [];
  }

  inSight(false, RANGE_PIXELS).forEach(([start, end, name], index, ranges) => {
    const next = Math.min(x(ranges[index + 1]?.[0] ?? Infinity), width);
    pen.range(Math.max(x(start), -2), Math.min(x(end), width + 2), next, name, colour(name));
  });
  for (const [start, , name] of inSight(true, INSTANT_PIXELS))
    pen.instant(x(start), name, colour(name));
  context.globalAlpha = isProposed ? 0.4 : 1;
  paintTicks(context, { width, height: TAG_HEIGHT }, view, crowded, colour);
  context.globalAlpha = 1;
}

/** Paint rows of labels as bare ticks, one above another, so that a rare name stays in sight. */
export function paintTicks(context, { width, height }, view, rows, colour) {
  const x = scale(view, width);
  const rowHeight = height / rows.length;
  const samplesPerPixel = (view.stop - view.start) / width;
  rows.forEach((row, place) => {
    context.fillStyle = colour(row.name);
    for (let pixel = 0; pixel < width;) {
      const label = row.labels[row.reaching(view.start + pixel * samplesPerPixel)];
      if (!label) break;
      const left = Math.max(Math.floor(x(label[0])), pixel);
      pixel = Math.max(left + 1, Math.ceil(x(label[1])));
      context.fillRect(left, place * rowHeight, pixel - left, rowHeight);
    }
  });
}

/** Frame one label: the selected one, or the one that is being drawn. */
export function paintFrame(context, { width, height }, view, label) {
  const [start, end] = label.slice(0, 2).map(scale(view, width));
  const [left, right] = isInstant(label) ? [start - 11, start + 11] : [start, end];
  Object.assign(context, { strokeStyle: INK, lineWidth: 2 });
  context.setLineDash([]);
  context.strokeRect(left, 1, right - left, height - 2);
}

class Pen {
  constructor(context, height, isProposed) {
    Object.assign(this, { context, height, isProposed });
    Object.assign(context, {
      font: "600 12px system-ui, sans-serif",
      textBaseline: "middle",
      lineWidth: 1,
    });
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
    context.strokeStyle = colour + (this.isProposed ? "aa" : "55");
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
    context.fillText(
      name,
      Math.max(left, 0) + Math.min(spare / 2, TAG_PADDING),
      TAG_HEIGHT / 2 + 1,
    );
  }
}
