// Numbers, times and ids as people read them.

const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const TIME_UNITS = [
  [1, "s"],
  [1e-3, "ms"],
  [1e-6, "µs"],
  [1e-9, "ns"],
];

export const ALGORITHM_NAMES = { auto: "auto", tga: "TGA", aion: "Aion", gd: "GD" };

export const number = (value) => NUMBER.format(value);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function duration(seconds) {
  if (!seconds) return "0";
  // A product of floats may fall just short of a whole unit.
  const [size, unit] = TIME_UNITS.find(([size]) => seconds >= 0.9999 * size) ?? TIME_UNITS.at(-1);
  return `${number(seconds / size)} ${unit}`;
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
