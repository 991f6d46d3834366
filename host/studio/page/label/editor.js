// One open recording: its plot, what is selected in it, and what can be done to it.

import { coalesced, get } from "../api.js";
import { colourOf } from "../colours.js";
import { dataFor, lanesFor } from "../plot/lanes.js";
import { paintFrame, paintMarks } from "../plot/marks.js";
import { isInstant } from "../plot/rows.js";
import { Viewport } from "./viewport.js";

// The first view needs no pass over a long file.
const FIRST_SAMPLES = 20_000;
const FIRST_SECONDS = 30;
const CLOSE_SAMPLES = 1000;

export class Editor {
  /** A label that keys act on. */
  selected = null;
  /** A label that is being drawn, or that waits for its name. */
  draft = null;
  /** Labels in dashes, with their colours: `{labels, colour}`. */
  proposed = null;
  /** The first channel from end to end, once the server has been through the file. */
  whole = null;
  isClosed = false;
  #gettingWhole = null;

  constructor({ facts, labels, classes, lanes, repaint, failed }) {
    Object.assign(this, { facts, labels, classes, lanes, repaint });
    this.name = labels.name;
    this.layout = lanesFor(
      facts.channels.map((name, at) => (facts.units[at] ? `${name} (${facts.units[at]})` : name)),
    );
    lanes.arrange(this.layout);
    this.view = new Viewport(facts.length, () => {
      this.#draw();
      this.#fetch()
        .then(() => (this.#gettingWhole ??= this.#fetchWhole()))
        .catch(failed);
    });
    this.view.show(0, Math.min(Math.max(FIRST_SECONDS * facts.rate, CLOSE_SAMPLES), FIRST_SAMPLES));
  }

  paint(context, size) {
    const { view, draft, proposed } = this;
    if (proposed)
      paintMarks(context, size, view, proposed.labels, {
        colour: proposed.colour,
        isProposed: true,
      });
    paintMarks(context, size, view, this.labels.list, {
      colour: colourOf,
      hidden: draft?.replaces,
    });
    if (draft?.label[2]) paintMarks(context, size, view, [draft.label], { colour: colourOf });
    const framed = draft?.label ?? this.selected;
    if (framed) paintFrame(context, size, view, framed);
  }

  select(label) {
    [this.selected, this.draft] = [label, null];
    this.repaint();
  }

  sketch(label, replaces) {
    [this.selected, this.draft] = [null, { label, replaces }];
    this.repaint();
  }

  /** Save the draft, or ask for its name. */
  commit() {
    const { label, replaces } = this.draft;
    if (!label[2]) return this.classes.input.focus();
    this.select(null);
    this.labels.paint(label, replaces);
  }

  /** Give this name to the draft or the selected label. */
  rename(name) {
    const old = this.selected;
    if (this.draft) {
      this.draft.label[2] = name;
      this.commit();
    } else if (old && old[2] !== name) {
      this.select([old[0], old[1], name]);
      this.labels.change([old], [this.selected]);
    }
  }

  removeSelected() {
    if (this.selected) this.labels.change([this.selected], []);
  }

  /** Select the next label, or with a `direction` of -1 the one before. */
  step(direction) {
    const { list } = this.labels;
    const firstInView = list.findIndex(([start]) => start >= this.view.start);
    const from = this.selected ? list.indexOf(this.selected) + direction : firstInView;
    const label = list[from < 0 && !this.selected ? list.length - 1 : from];
    if (!label) return;
    this.select(label);
    if (label[0] < this.view.start || label[1] > this.view.stop)
      this.view.centre((label[0] + label[1]) / 2);
  }

  /** Bring a stretch to the middle, near enough to judge it. */
  reveal(label) {
    const span = isInstant(label)
      ? Math.min(10 * this.facts.rate, FIRST_SAMPLES)
      : 6 * (label[1] - label[0]);
    this.view.centre((label[0] + label[1]) / 2, span);
  }

  #draw(data) {
    this.lanes.show(this.view.start / this.facts.rate, this.view.stop / this.facts.rate, data);
    this.repaint();
  }

  async #fetchWhole() {
    const { channels } = await get("signal", {
      name: this.name,
      start: 0,
      stop: this.facts.length,
      width: 600,
    });
    this.whole = channels[0];
    this.repaint();
  }

  #fetch = coalesced(async () => {
    const { start, stop, span } = this.view;
    // A margin on each side, so that panning uncovers no blank.
    const part = { start: Math.floor(start - span / 8), stop: Math.ceil(stop + span / 8) + 1 };
    const width = Math.min(Math.max(this.lanes.marks.width, 400), 4000);
    const outline = await get("signal", { name: this.name, ...part, width });
    if (this.isClosed) return;
    this.#draw(dataFor(this.layout, outline, this.facts.rate));
    if (start === this.view.start && stop === this.view.stop) dispatchEvent(new Event("plotted"));
  });
}
