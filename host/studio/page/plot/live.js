// The latest seconds of a signal, with a model's labels and scores if one is running.

import { colourOf } from "../colours.js";
import { $ } from "../dom.js";
import { dataFor, Lanes, lanesFor } from "./lanes.js";
import { paintMarks } from "./marks.js";

export class LivePlot {
  #layout = "";
  #span = { start: 0, stop: 1 };
  #labels = [];

  /** It takes the place of the view's hint once there is something to draw. */
  constructor(view) {
    this.view = view;
    this.lanes = new Lanes($(".plot", view), (context, width, height) =>
      paintMarks(context, { width, height }, this.#span, this.#labels, { colour: colourOf }),
    );
  }

  show({ outline, channels, rate, count, shown, labels, decisions = [], hop }) {
    $(".hint", this.view).hidden = Boolean(outline);
    $(".plot", this.view).hidden = !outline;
    if (!outline) return;
    const lanes = lanesFor(channels);
    const data = dataFor(lanes, outline, rate);
    if (labels) {
      lanes.push(scoreLane(labels, lanes.length, hop > 0));
      data.push(scoreData(labels, decisions, rate));
    }
    const layout = JSON.stringify(lanes);
    if (layout !== this.#layout) this.lanes.arrange(lanes);
    this.#layout = layout;
    const stop = Math.max(count, shown * rate);
    this.#span = { start: stop - shown * rate, stop };
    this.#labels = asLabels(decisions, hop);
    this.lanes.show(this.#span.start / rate, stop / rate, data);
  }
}

function scoreLane(labels, signalLanes, hasLines) {
  const series = labels.map((name) => ({ name, colour: colourOf(name) }));
  return {
    title: "scores",
    series,
    hasPoints: true,
    hasLines,
    weight: Math.max(signalLanes / 2.5, 0.6),
  };
}

function scoreData(labels, decisions, rate) {
  const scored = decisions.filter(({ scores }) => scores).sort((a, b) => a.sample - b.sample);
  // Two classes share one score, which is positive for the second.
  const rows = scored.map(({ scores }) => (scores.length === 1 ? [-scores[0], scores[0]] : scores));
  return [
    scored.map(({ sample }) => sample / rate),
    ...labels.map((_, at) => rows.map((row) => row[at])),
  ];
}

/** A decision that comes every `hop` samples holds for that long; others are instants. */
function asLabels(decisions, hop) {
  const labels = [];
  for (const { sample, label } of decisions) {
    const [start, end] = hop ? [sample - hop / 2, sample + hop / 2] : [sample, sample + 1];
    const last = labels.at(-1);
    if (hop && last?.[2] === label && last[1] >= start) last[1] = end;
    else labels.push([start, end, label]);
  }
  return labels.sort((a, b) => a[0] - b[0]);
}
