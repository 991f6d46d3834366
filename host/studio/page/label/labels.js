// The labels of one recording. Each change shows at once, is saved at once, and can be undone.

import { get, post } from "../api.js";
import { isInstant } from "../plot/rows.js";

const inOrder = (a, b) => a[0] - b[0] || a[1] - b[1];

let unsaved = 0;
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

/** Sends `change` when the list or the state of saving changes, and `notice` with a message. */
export class Labels extends EventTarget {
  /** `[start, end, name]` in samples, in order. */
  list = [];
  #version = null;
  #done = [];
  #undone = [];
  #pending = 0;
  #isStale = false;
  #hasFailed = false;
  #queue = Promise.resolve();

  constructor(name) {
    super();
    this.name = name;
  }

  get isSaving() {
    return this.#pending > 0;
  }
  /** Whether the list may differ from the file, as after a change that could not be saved. */
  get isStale() {
    return this.#isStale;
  }
  get hasFile() {
    return this.#version !== null;
  }
  get canUndo() {
    return this.#done.length > 0;
  }
  get canRedo() {
    return this.#undone.length > 0;
  }

  /** Take the labels from the file, unless it is as it was or is being written. */
  async load() {
    const before = this.list;
    const { version, labels } = await get("labels", { name: this.name });
    const isKnown = version === this.#version && before.length && !this.#isStale;
    if (isKnown || this.isSaving || this.list !== before) return;
    [this.#version, this.list, this.#isStale] = [version, labels, false];
    this.dispatchEvent(new Event("change"));
  }

  /** Add a label in place of `replaced`. A range takes its samples from the ranges under it. */
  paint(label, replaced) {
    const [start, end] = label;
    const overlaps = (other) =>
      other[0] < end && other[1] > start && isInstant(other) === isInstant(label);
    const under = this.list.filter((other) => other !== replaced && overlaps(other));
    const rests = under.flatMap(([first, last, name]) => [
      [first, start, name],
      [end, last, name],
    ]);
    this.change(
      [...under, ...(replaced ? [replaced] : [])],
      [label, ...rests.filter(([a, b]) => b - a > 1)],
    );
  }

  change(remove, add) {
    this.#done.push({ remove, add });
    this.#undone = [];
    this.#apply(remove, add);
  }

  undo() {
    const step = this.#done.pop();
    if (!step) return;
    this.#undone.push(step);
    this.#apply(step.add, step.remove);
  }

  redo() {
    const step = this.#undone.pop();
    if (!step) return;
    this.#done.push(step);
    this.#apply(step.remove, step.add);
  }

  #apply(remove, add) {
    const doomed = new Set(remove.map(String));
    const starts = new Set(remove.map(([start]) => start));
    const kept = this.list.filter((label) => !(starts.has(label[0]) && doomed.has(String(label))));
    this.list = kept.concat(add).sort(inOrder);
    this.#pending++;
    unsaved++;
    this.#queue = this.#queue.then(() => this.#save(remove, add));
    this.dispatchEvent(new Event("change"));
  }

  async #save(remove, add) {
    try {
      const saved = await post("edit", { name: this.name, version: this.#version, remove, add });
      this.#version = saved.version;
      this.#isStale ||= saved.merged;
      if (this.#hasFailed) this.#notify({});
      this.#hasFailed = false;
      if (saved.merged)
        this.#notify({
          warnings: ["Somebody else changed these labels too. Both changes are kept."],
        });
      else if (saved.backup)
        this.#notify({ warnings: [`The earlier file of labels is kept as ${saved.backup}.`] });
    } catch (error) {
      [this.#done, this.#undone] = [[], []];
      this.#isStale = this.#hasFailed = true;
      this.#notify({ error: `Not saved. ${error.message}` });
    }
    this.#pending--;
    unsaved--;
    if (this.#isStale)
      await this.load().catch((error) => this.#notify({ error: `Not saved. ${error.message}` }));
    this.dispatchEvent(new Event("change"));
  }

  #notify(detail) {
    this.dispatchEvent(new CustomEvent("notice", { detail }));
  }
}
