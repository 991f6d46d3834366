// Numbers in words.

export const number = (value) => value.toLocaleString("en");

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits)));

/** Write a time as 7.25 s, 1:05 or 2:01:05, precisely enough to tell it from one `step` later. */
export function clock(seconds, step = 1) {
  const digits = Math.min(6, `${Number(step.toPrecision(2))}.`.split(".")[1].length);
  const total = Number(seconds.toFixed(digits));
  if (total < 60) return `${total.toFixed(digits)} s`;
  const rest = (total % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}
