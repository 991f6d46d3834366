// A label keeps its colour in every view, for as long as the page is open.

export const INK = "#1f2933";
export const GREY = "#66727f";
export const CHANNELS = ["#24415c", "#d55e00", "#009e73"];

// Each is dark enough to carry white text.
const PALETTE = [
  "#0072b2", "#d55e00", "#00875f", "#b5488a", "#a87400", "#6b4fbb",
  "#00838f", "#c0392b", "#5c7f17", "#7a5c3e", "#3949ab", "#546e7a",
];
const given = new Map([["unknown", GREY], ["unreadable", GREY]]);
let turn = 0;

export function colourOf(label) {
  if (!given.has(label)) given.set(label, PALETTE[turn++ % PALETTE.length]);
  return given.get(label);
}

/** Return a colour for a proposed group, starting with those that no label has. */
export const spareColour = (index) => PALETTE[(turn + index) % PALETTE.length];
