// Numbers, times and ids as people read them.

const format = (roundingMode) =>
  new Intl.NumberFormat("en", { maximumFractionDigits: 2, roundingMode });
const ROUNDINGS = { near: format("halfExpand"), floor: format("floor"), ceil: format("ceil") };
const TIME_UNITS = [
  [1, "s"],
  [1e-3, "ms"],
  [1e-6, "µs"],
  [1e-9, "ns"],
];
const BIT_RATE_UNITS = [
  [1e9, "Gbit/s"],
  [1e6, "Mbit/s"],
  [1e3, "kbit/s"],
  [1, "bit/s"],
];
const FIELD_NAMES = {
  max_age: "limit",
  min_gap: "least gap",
  max_late_share: "largest late share",
};
const ALGORITHM_NAMES = { tga: "TGA", aion: "Aion", gd: "GD" };

export const algorithmName = (algorithm) => ALGORITHM_NAMES[algorithm] ?? algorithm;

export const fieldName = (name) => FIELD_NAMES[name] ?? name.replaceAll("_", " ");

export const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

export const number = (value, rounding = "near") => ROUNDINGS[rounding].format(value);

export const counted = (count, noun, rounding) =>
  `${number(count, rounding)} ${noun}${count === 1 ? "" : "s"}`;

/** `[size, name]`. A product of floats may fall just short of a whole unit. */
export const timeUnit = (seconds) =>
  TIME_UNITS.find(([size]) => seconds >= 0.9999 * size) ?? TIME_UNITS.at(-1);

export function percent(share) {
  if (share && share < 1e-8) return "under 0.000001%";
  return share.toLocaleString("en", { style: "percent", maximumSignificantDigits: 3 });
}

/** A late share as people think of it. */
export function lateness(share) {
  const seconds = Number((3600 * share).toPrecision(3));
  if (seconds < 1e-3) return share ? "late under 1 ms in an hour" : "never late";
  return `late ${seconds < 100 ? duration(seconds) : `${number(Math.round(seconds / 6) / 10)} min`} in an hour`;
}

export function duration(seconds, rounding) {
  if (!seconds) return "0";
  const [size, unit] = timeUnit(seconds);
  return `${number((seconds / size).toPrecision(12), rounding)} ${unit}`;
}

/** Text for the option `slot`. It is rounded down, so that it is safe to use. */
export const slotText = (seconds) => optionText(seconds, TIME_UNITS, "floor");

/** Text for the option `bit_rate`. It is rounded up, so that it is safe to use. */
export const bitRateText = (bitsPerSecond) => optionText(bitsPerSecond, BIT_RATE_UNITS, "ceil");

function optionText(value, units, roundingMode) {
  const [size, unit] = units.find(([size]) => value >= size) ?? units.at(-1);
  // Shifting the decimal point in the text is exact, and dividing is not.
  const [digits, exponent] = value.toExponential().split("e");
  const shifted = `${digits}e${Number(exponent) - Math.round(Math.log10(size))}`;
  const options = { maximumSignificantDigits: 4, roundingMode, useGrouping: false };
  return `${new Intl.NumberFormat("en", options).format(shifted)} ${unit}`;
}

export const solveTime = (result) => duration(Number(result.solve_seconds.toPrecision(2)));

/** Spells out control characters, which would hide or reorder the text around them. */
export function printable(id) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return id.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, escaped);
}

/** The middle goes, since ids often differ only at the end. */
export function shortened(id, longest) {
  const letters = [...printable(id)];
  if (letters.length > longest) letters.splice(longest >> 1, letters.length - longest + 1, "…");
  return letters.join("");
}
