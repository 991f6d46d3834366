// The names that can be given, and the one in hand. They carry over from one recording to the next.

import { colourOf } from "../colours.js";
import { $, fill, h } from "../dom.js";

export class Classes {
  names = [];
  current = null;
  #counts = new Map();

  /** `chosen(name)` is called when the user picks or types one. */
  constructor(chosen) {
    this.chosen = chosen;
    const form = $("#new-class");
    this.input = $("input", form);
    form.onsubmit = (event) => {
      event.preventDefault();
      const name = this.input.value.trim().normalize();
      form.reset();
      this.input.blur();
      if (name) this.choose(name);
    };
  }

  choose(name) {
    if (!this.names.includes(name)) this.names.push(name);
    this.current = name;
    this.#draw();
    this.chosen(name);
  }

  /** Start afresh for a recording that has labels, but none of the names so far. */
  forgetUnlessIn(labels) {
    if (!labels.length || labels.some((label) => this.names.includes(label[2]))) return;
    [this.names, this.current] = [[], null];
  }

  /** Count the labels of a recording, and learn their names, the commonest first. */
  count(labels) {
    const counts = (this.#counts = new Map());
    for (const label of labels) counts.set(label[2], (counts.get(label[2]) ?? 0) + 1);
    const fresh = [...counts.keys()].filter((name) => !this.names.includes(name));
    this.names.push(...fresh.sort((a, b) => counts.get(b) - counts.get(a)));
    this.current ??= this.names[0] ?? null;
    this.#draw();
  }

  #draw() {
    const buttons = this.names.map((name, index) =>
      h(
        "button",
        {
          colour: colourOf(name),
          ariaPressed: name === this.current,
          onclick: () => this.choose(name),
        },
        index < 9 && h("kbd", {}, String(index + 1)),
        h("i.dot"),
        h("span.name", {}, name),
        h("span.note", {}, String(this.#counts.get(name) ?? 0)),
      ),
    );
    fill($("#classes"), buttons);
    fill(
      $("#names"),
      this.names.map((name) => new Option(name)),
    );
  }
}
