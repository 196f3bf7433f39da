// From a draft, which is what the form holds, to a request: `{body, type, query, filename}`.

import { CONSTRAINTS, LIST_OPTIONS, RESULT_ONLY, SOURCE_FIELDS } from "../declarations.js";

const SLOT = /^\s*(\d*)\.?(\d*)((?:[eE][+-]?\d+)?(?:\s*\/\s*[\d.]+)?)\s*([\p{L}]+)\s*$/u;
const JSON_TYPE = "application/json";
const FILE_TYPES = {
  json: JSON_TYPE,
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

export function requestOf({ list, options }) {
  if (list.name) {
    const type = FILE_TYPES[list.name.split(".").pop().toLowerCase()] ?? "text/csv";
    const body = new Blob([Uint8Array.from(atob(list.base64), (byte) => byte.charCodeAt(0))]);
    return { body, type, query: options, filename: list.name };
  }
  const limits = bareLimits(list.text);
  if (limits) return jsonRequest(`{"max_ages": [${limits.join(", ")}]}`, options);
  if (/^\s*(\[\s*)?\{/.test(list.text)) return jsonRequest(list.text, options);
  // Text in the editor is sent as UTF-8, whatever an earlier file was.
  const query = without(options, ["encoding"]);
  return { body: list.text, type: "text/csv", query, filename: "sources.csv" };
}

/** Whole numbers alone, all on one line or one to a line; two columns would be ids and limits. */
function bareLimits(text) {
  const inner = text
    .trim()
    .replace(/^\[(.*)\]$/s, "$1")
    .trim();
  const limits = inner.split(inner.includes("\n") ? /,?\s*\n\s*/ : /\s*[,;]\s*|\s+/);
  return limits.every((limit) => /^(0|[1-9]\d*)$/.test(limit)) ? limits : null;
}

function jsonRequest(body, options) {
  return { body, type: JSON_TYPE, query: without(options, LIST_OPTIONS), filename: "request.json" };
}

export function without(fields, names) {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
}

/** A JSON body's own fields. Null for a list, and for broken JSON, which the service explains. */
export async function documentOf({ body, type }) {
  try {
    return type === JSON_TYPE ? JSON.parse(await new Blob([body]).text()) : null;
  } catch {
    return null;
  }
}

/** The options in force: the query string overrides a JSON body. */
export async function optionsOf(request) {
  return { ...(await documentOf(request)), ...request.query };
}

/** The same list with no constraints, as every algorithm can take it. */
export async function unconstrained(request, options) {
  const fields = await documentOf(request);
  const query = { ...without(request.query, CONSTRAINTS), ...options };
  if (!CONSTRAINTS.some((name) => fields?.[name] != null)) return { ...request, query };
  return jsonRequest(JSON.stringify(without(fields, CONSTRAINTS)), query);
}

export const isList = ({ type }) => type !== JSON_TYPE;

/** A schedule is too long for a query string, so a list goes as JSON with `keep` beside it. */
export async function keeping(request, read, keep) {
  const fields = read ? { sources: read.request.sources } : await documentOf(request);
  return fields ? jsonRequest(JSON.stringify({ ...fields, keep }), request.query) : request;
}

/** A JSON request with one source to a line. */
export function jsonText(fields, sources) {
  const options = Object.entries(without(fields, ["sources", "max_ages"])).map(
    ([name, value]) => ` ${JSON.stringify(name)}: ${JSON.stringify(value)},\n`,
  );
  const rows = sources.map((source) => `  ${JSON.stringify(source)}`);
  return `{\n${options.join("")} "sources": [\n${rows.join(",\n")}\n ]\n}\n`;
}

/** The request that a saved result answers. Its durations already hold the overhead. */
export function requestTextOf({ options, sources }) {
  const lasting = without(options ?? {}, ["overhead", "repack", "switch_slot"]);
  const timed = ([name, value]) => [
    name,
    value && SOURCE_FIELDS[name]?.kind === "Slots" ? asTime(value, lasting.slot) : value,
  ];
  return jsonText(
    lasting,
    sources.map((one) => Object.fromEntries(Object.entries(without(one, RESULT_ONLY)).map(timed))),
  );
}

/** A time keeps its meaning if the slot length changes later. Floats could lose a slot here. */
export function asTime(slots, slot = "") {
  const [, whole, fraction, scale, unit] = SLOT.exec(slot) ?? [];
  if (!unit) return slots;
  const product = BigInt(whole + fraction) * BigInt(slots);
  const digits = String(product).padStart(fraction.length + 1, "0");
  const point = digits.length - fraction.length;
  const decimal = `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
  return `${decimal}${scale} ${unit}`;
}
