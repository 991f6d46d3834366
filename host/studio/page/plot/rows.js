// Finds the labels in a part of a recording, at a cost that does not grow with their number.
// A label is `[start, end, name]` in samples. Lists of them are in order, and never changed.

export const isInstant = ([start, end]) => end - start === 1;

const known = new WeakMap();

/** Return a row for the instants of each name, and one for its ranges. */
export function rowsOf(labels) {
  if (known.has(labels)) return known.get(labels);
  const [instants, ranges] = [new Map(), new Map()];
  for (const label of labels) {
    const rows = isInstant(label) ? instants : ranges;
    if (!rows.has(label[2])) rows.set(label[2], new Row(label[2], rows === instants));
    rows.get(label[2]).add(label);
  }
  const rows = [...instants.values(), ...ranges.values()].sort((a, b) =>
    a.name.localeCompare(b.name),
  );
  known.set(labels, rows);
  return rows;
}

/** Return the labels of these rows that touch the samples from `start` to `stop`, in order. */
export function within(rows, { start, stop }) {
  return rows
    .flatMap((row) => row.labels.slice(row.reaching(start), row.from(stop)))
    .sort((a, b) => a[0] - b[0]);
}

export function countWithin(rows, { start, stop }) {
  return rows.reduce((sum, row) => sum + row.from(stop) - row.reaching(start), 0);
}

class Row {
  labels = [];
  /** The furthest end so far, which rises even where ranges overlap. */
  #reaches = [];

  constructor(name, areInstants) {
    Object.assign(this, { name, areInstants });
  }

  add(label) {
    this.labels.push(label);
    this.#reaches.push(Math.max(label[1], this.#reaches.at(-1) ?? 0));
  }

  /** Return the index of the first label that ends after `sample`. */
  reaching(sample) {
    return this.#first((index) => this.#reaches[index] > sample);
  }

  /** Return the index of the first label that starts at `sample` or later. */
  from(sample) {
    return this.#first((index) => this.labels[index][0] >= sample);
  }

  #first(holds) {
    let [low, high] = [0, this.labels.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holds(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
