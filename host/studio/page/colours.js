// A label keeps its colour in every view, for as long as the page is open.

export const INK = "#1f2933";
export const GREY = "#66727f";
export const CHANNELS = ["#24415c", "#d55e00", "#009e73"];

// Each is dark enough to carry white text.
const PALETTE = [
  "#0072b2",
  "#d55e00",
  "#00875f",
  "#b5488a",
  "#a87400",
  "#6b4fbb",
  "#00838f",
  "#c0392b",
  "#5c7f17",
  "#7a5c3e",
  "#3949ab",
  "#546e7a",
];
const given = new Map([
  ["unknown", GREY],
  ["unreadable", GREY],
]);

/** Return a label's colour. A new label takes the `wished` one, or else a spare one. */
export function colourOf(label, wished) {
  if (!given.has(label)) given.set(label, wished ?? spareColour(0));
  return given.get(label);
}

/** Return a colour by its place among the least used. */
export function spareColour(index) {
  const uses = (colour) => [...given.values()].filter((other) => other === colour).length;
  return [...PALETTE].sort((a, b) => uses(a) - uses(b))[index % PALETTE.length];
}
