// Asks the service how it reads a list. The page itself reads none.

import { overNetwork, post } from "./api.js";
import { without } from "./request.js";

export const FIRST_ROWS = 50;
export const ALL_ROWS = 1_000_000;
// They do not change how a list is read, and could make the service refuse it.
const NOT_FOR_READING = ["algorithm", "repack", "switch_slot"];

/** Resolves to `{request, reading, preview}`, with `rowCount` rows in the preview at most. */
export async function readList(request, rowCount) {
  const query = { ...without(request.query, NOT_FOR_READING), preview: rowCount };
  const response = await post("readings", { ...request, query });
  return overNetwork(response.json());
}

/** The value that makes an option choose this column: its header, where that is clear. */
export function columnChoice({ columns, chosen }, position) {
  if (!chosen.max_age) return String(position); // the first row may be no header at all
  const header = columns[position - 1];
  const same = columns.filter((other) => other.toLowerCase() === header.toLowerCase());
  return same.length > 1 || /^(\d*|none)$|\n/i.test(header.trim()) ? String(position) : header;
}

/** The ids that an entry of a request's `sources` stands for. */
export function idsOf({ id, count }) {
  return count == null ? [id] : Array.from({ length: count }, (_, copy) => `${id}-${copy}`);
}
