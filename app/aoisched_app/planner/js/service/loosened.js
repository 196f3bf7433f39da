// The list written anew with the limits that the service suggests.

import { documentOf, entryOf, optionsOf, without } from "./request.js";

const SLOT = /^\s*(\d*)\.?(\d*)((?:[eE][+-]?\d+)?(?:\s*\/\s*[\d.]+)?)\s*([\p{L}]+)\s*$/u;

/** `changes` lists the sources whose limit differs; `text` is the whole new list. */
export async function loosenedList(request, sources, maxAges) {
  const { slot } = await optionsOf(request);
  const entries = sources.map((source, index) => ({
    ...entryOf(source),
    max_age: asTime(maxAges[index], slot),
  }));
  const changes = sources.flatMap(({ id, max_age }, index) =>
    max_age === maxAges[index]
      ? []
      : { id, from: asTime(max_age, slot), to: entries[index].max_age },
  );
  const fields = await documentOf(request);
  return { changes, text: fields ? jsonText(fields, entries) : csvText(entries) };
}

/** A time keeps its meaning if the slot length changes later. Floats could lose a slot here. */
function asTime(slots, slot = "") {
  const [, whole, fraction, scale, unit] = SLOT.exec(slot) ?? [];
  if (!unit) return slots;
  const product = BigInt(whole + fraction) * BigInt(slots);
  const digits = String(product).padStart(fraction.length + 1, "0");
  const point = digits.length - fraction.length;
  const decimal = `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
  return `${decimal}${scale} ${unit}`;
}

function jsonText(fields, entries) {
  const options = Object.entries(without(fields, ["sources", "max_ages"])).map(
    ([name, value]) => ` ${JSON.stringify(name)}: ${JSON.stringify(value)},\n`,
  );
  const rows = entries.map((entry) => `  ${JSON.stringify(entry)}`);
  return `{\n${options.join("")} "sources": [\n${rows.join(",\n")}\n ]\n}\n`;
}

function csvText(entries) {
  const columns = ["id", "max_age"];
  if (entries.some((entry) => entry.tolerated_losses)) columns.push("tolerated_losses");
  const cell = (text) => (/[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const rows = entries.map((entry) => columns.map((name) => cell(String(entry[name] ?? 0))));
  return [columns, ...rows].map((cells) => `${cells.join(",")}\n`).join("");
}
