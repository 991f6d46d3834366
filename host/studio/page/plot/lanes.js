// Plots one above another, on one axis of time, under a canvas for labels.

/* global uPlot */
import { CHANNELS, GREY } from "../colours.js";
import { fill, h } from "../dom.js";
import { clock, rounded } from "../wording.js";
import { Canvas } from "./canvas.js";

// The margins round the plots, as `.marks` has them in the style sheet.
const [LEFT, RIGHT, BOTTOM] = [56, 22, 28];
const MOST_LANES = 8;
const AXIS = { stroke: GREY, font: "11px system-ui, sans-serif", ticks: { show: false } };
const GRID = { stroke: "#edf0f3", width: 1 };
const TIME_STEPS = [
  ...[1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1].flatMap((unit) =>
    [unit, 2 * unit, 5 * unit].map((step) => Number(step.toPrecision(1))),
  ),
  ...[10, 15, 30, 60, 120, 300, 600, 900, 1800],
  ...[1, 2, 3, 6, 12, 24, 72, 240, 720, 2400, 8760, 43800].map((hours) => hours * 3600),
];

/** Return the lanes for some channels: one each, or one for every three if they are many or axes. */
export function lanesFor(names) {
  const areAxes = names.every((name, index) => name.toLowerCase().includes("xyz"[index % 3]));
  const size = names.length > (areAxes ? 3 : MOST_LANES) ? 3 : 1;
  const series = names.map((name, index) => ({ name, colour: CHANNELS[index % size] }));
  const firsts = series.map((_, index) => index).filter((index) => index % size === 0);
  return firsts.map((first) => ({ series: series.slice(first, first + size) }));
}

/** Return the data of each of those lanes, from an outline of the server's. */
export function dataFor(lanes, { first, step, channels }, rate) {
  const times = channels[0].map((_, index) => (first + index * step) / rate);
  const rest = [...channels];
  return lanes.map(({ series }) => [times, ...rest.splice(0, series.length)]);
}

export class Lanes {
  #plots = [];
  #weights = [];

  constructor(box, paintMarks) {
    this.stack = box.appendChild(h("div.lanes"));
    this.marks = new Canvas(box.appendChild(h("div.marks")), paintMarks);
    new ResizeObserver(() => this.#resize()).observe(this.stack);
  }

  /** Lay out lanes, each `{series: [{name, colour}], title, weight, hasPoints, hasLines}`. */
  arrange(lanes) {
    for (const plot of this.#plots) plot.destroy();
    const boxes = lanes.map((lane) => h("div.lane", {}, legend(lane)));
    fill(this.stack, boxes);
    this.#weights = lanes.map(({ weight = 1 }) => weight);
    this.#plots = lanes.map((lane, index) => {
      const empty = [[], ...lane.series.map(() => [])];
      return new uPlot(options(lane, index === lanes.length - 1), empty, boxes[index]);
    });
    this.#resize();
  }

  /** Show the seconds from `min` to `max`, of new data for each lane or of the old. */
  show(min, max, data) {
    this.#plots.forEach((plot, index) => {
      if (data) plot.setData(data[index], false);
      plot.setScale("x", { min, max });
    });
    this.marks.repaint();
  }

  #resize() {
    const { clientWidth: width, clientHeight: room } = this.stack;
    if (!width) return;
    const unit = (room - BOTTOM) / this.#weights.reduce((sum, weight) => sum + weight, 0);
    this.#plots.forEach((plot, index) => {
      const axis = index === this.#plots.length - 1 ? BOTTOM : 0;
      plot.setSize({ width, height: Math.floor(unit * this.#weights[index]) + axis });
    });
  }
}

function legend({ title, series }) {
  const names = series.map(({ name, colour }) => {
    const entry = h("span", {}, name);
    entry.style.color = colour;
    return entry;
  });
  return h("div.legend", {}, title, names);
}

function options({ series, hasPoints = false, hasLines = true }, isLast) {
  const times = (_, ticks, _axis, _space, step) =>
    ticks.map((tick) => (isLast && tick >= 0 ? clock(tick, step) : ""));
  return {
    width: 400,
    height: 100,
    padding: [14, RIGHT, isLast ? 0 : 5, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false }, y: { range: (_, min, max) => padded(min, max) } },
    axes: [
      {
        ...AXIS,
        grid: GRID,
        size: isLast ? BOTTOM : 0,
        space: 80,
        incrs: TIME_STEPS,
        values: times,
      },
      {
        ...AXIS,
        grid: GRID,
        size: LEFT,
        space: 26,
        values: (_, ticks) => ticks.map((tick) => rounded(tick, 6)),
      },
    ],
    series: [
      {},
      ...series.map(({ colour }) => ({
        stroke: colour,
        width: hasPoints ? 1.5 : 1,
        points: { show: hasPoints, size: hasLines ? 5 : 9, fill: colour },
        ...(!hasLines && { paths: () => null }),
      })),
    ],
  };
}

function padded(min, max) {
  if (!Number.isFinite(min)) return [-1, 1];
  const margin = (max - min) * 0.06 || Math.abs(max) * 0.01 || 1;
  return [min - margin, max + margin];
}
