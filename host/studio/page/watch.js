// The Watch view.

import { Activity } from "./activity.js";
import { colourOf, GREY } from "./colours.js";
import { $, fill, h, offer, valuesOf } from "./dom.js";
import { folder } from "./folder.js";
import { LivePlot } from "./plot/live.js";
import { number } from "./wording.js";

// How long the label of a single event, such as a gesture, stays in large letters.
const HELD_SECONDS = 6;

const view = $("#watch-view");
const form = $("form", view);
const plot = new LivePlot(view);
const activity = new Activity("watch", { request: () => valuesOf(form), show });

export function enter({ model }) {
  if (model) form.model.value = model;
  offerWhatFits();
  activity.showCommand();
}

function show(status) {
  plot.show(status);
  if (!status.outline) {
    fill($(".status", view), status.state === "running" && "Starting the model…");
    return;
  }
  const last = status.decisions.at(-1);
  const held = Math.max(HELD_SECONDS * status.rate, 3 * status.hop);
  const label = last && status.count - last.sample < held ? last.label : null;
  fill(
    $(".status", view),
    h("span.verdict.name", { colour: label ? colourOf(label) : `${GREY}55` }, label ?? "…"),
    [...new Set([...status.labels, ...Object.keys(status.counts)])].map((name) => {
      const count = Object.hasOwn(status.counts, name) ? status.counts[name] : 0;
      return h(
        "span.count",
        {},
        h("i.dot", { colour: colourOf(name) }),
        name,
        h("b", {}, number(count)),
      );
    }),
  );
}

/** Only a deployed model has firmware, and only a board has a port. */
function offerWhatFits() {
  const isDeployed = folder.models.some(
    (model) => model.name === form.model.value && model.deployed,
  );
  const boards = Object.keys(folder.ports).map((port) => [port, `the board on ${port}`]);
  const chips = isDeployed ? [["emulator", "the emulated chip"], ...boards] : [];
  offer(form.target, [["host", "this computer"], ...chips]);
  for (const field of form.querySelectorAll(".for-port, .for-file")) {
    field.hidden = field.matches(".for-port") === Boolean(form.recording.value);
  }
}

form.addEventListener("input", offerWhatFits, { capture: true });

folder.addEventListener("change", () => {
  const isFirst = form.recording.length < 2;
  const hadNoModel = form.model.length < 2;
  offer(form.model, [
    ...folder.models.map(({ name }) => [name, name]),
    ["ready:ecg", "ready:ecg (heartbeats)"],
  ]);
  offer(form.recording, [
    ...folder.recordings.map(({ name }) => [name, name]),
    ["", "a board that prints lines"],
  ]);
  if (hadNoModel) form.model.selectedIndex = 0;
  if (isFirst) form.recording.selectedIndex = 0;
  form.port.value ||= Object.keys(folder.ports)[0] ?? "";
  offerWhatFits();
});
