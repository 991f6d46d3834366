// The panel of proposed groups. A group becomes labels only when it is accepted.

import { post } from "../api.js";
import { colourOf, spareColour } from "../colours.js";
import { $, fill, h, valuesOf } from "../dom.js";
import { number } from "../wording.js";
import { DiffusionMap } from "./map.js";
import { groupsOf, unlabelled } from "./stretches.js";

// An instant this near to a labelled one is the same heartbeat.
const SAME_INSTANT_SECONDS = 0.12;

export class Proposals {
  #editor = null;
  #found = null;
  #groups = [];

  /** `failed(error)` tells the user. */
  constructor(failed) {
    this.failed = failed;
    this.panel = $("#proposals");
    this.form = $("form", this.panel);
    this.map = new DiffusionMap($(".map", this.panel), (index) =>
      this.#editor.reveal([this.#found.starts[index], this.#found.ends[index]]),
    );
    $("h3 button", this.panel).onclick = () => this.close();
    this.form.onsubmit = (event) => event.preventDefault();
    this.form.onchange = ({ target }) => {
      const { kind, count } = valuesOf(this.form);
      if (this.form.reportValidity())
        this.open(this.#editor, target.name === "kind" ? { kind } : { kind, count });
    };
  }

  async open(editor, choices = {}) {
    const button = Object.assign($("#propose"), { disabled: true, textContent: "Grouping…" });
    try {
      const found = await post("proposals", {
        name: editor.name,
        start: Math.floor(editor.view.start),
        ...choices,
      });
      if (editor.isClosed) return;
      [this.#editor, this.#found, this.#groups] = [editor, found, groupsOf(found)];
      this.#groups.forEach((group, index) => {
        group.colour = spareColour(index);
        group.row = this.#row(group);
      });
      this.form.kind.value = found.kind;
      this.form.count.value = this.#groups.length;
      this.panel.hidden = false;
      fill(
        $("ul", this.panel),
        this.#groups.map(({ row }) => row),
      );
      this.update();
    } catch (error) {
      this.failed(error);
    } finally {
      Object.assign(button, { disabled: false, textContent: "Propose labels" });
    }
  }

  close() {
    if (this.#editor) this.#editor.proposed = null;
    this.#editor?.repaint();
    this.#editor = null;
    this.panel.hidden = true;
  }

  /** Propose only what is still unlabelled, so that undoing brings a group back. */
  update() {
    const editor = this.#editor;
    if (!editor) return;
    const reach = SAME_INSTANT_SECONDS * editor.facts.rate;
    for (const group of this.#groups) {
      group.open = unlabelled(group.stretches, editor.labels.list, reach);
      $(".note", group.row).textContent = number(group.open.length);
      for (const field of group.row.querySelectorAll("input, button"))
        field.disabled = !group.open.length;
      group.row.style.setProperty("--colour", shade(group));
    }
    const colours = new Map(this.#groups.map(({ tag, colour }) => [tag, colour]));
    const labels = this.#groups.flatMap(({ open }) => open).sort((a, b) => a[0] - b[0]);
    editor.proposed = { labels, colour: (tag) => colours.get(tag) };
    editor.repaint();
    const { places, groups } = this.#found;
    this.map.show(
      places.map((place, index) => ({ place, colour: shade(this.#groups[groups[index]]) })),
    );
  }

  #row(group) {
    let turn = 0;
    const title = "Show the next of this group";
    const onclick = () => this.#editor.reveal(group.open[turn++ % group.open.length]);
    const next = h(
      "button.plain",
      { type: "button", title, onclick },
      h("i.dot"),
      h("b", {}, group.tag),
      h("span.note"),
    );
    const input = h("input", {
      placeholder: "label",
      ariaLabel: `Label of group ${group.tag}`,
      required: true,
    });
    input.setAttribute("list", "names");
    const onsubmit = (event) => {
      event.preventDefault();
      const name = (group.name = input.value.trim().normalize());
      if (!name) return;
      colourOf(name, group.colour);
      this.#editor.labels.change(
        [],
        group.open.map(([start, end]) => [start, end, name]),
      );
    };
    return h("li", {}, h("form", { onsubmit }, next, input, h("button", {}, "Accept")));
  }
}

/** An accepted group takes the colour of its label. */
const shade = ({ name, open, colour }) => (name && !open.length ? colourOf(name) : colour);
