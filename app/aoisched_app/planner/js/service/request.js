// From a draft, which is what the form holds, to a request: `{body, type, query, filename}`.

const JSON_TYPE = "application/json";
const FILE_TYPES = {
  json: JSON_TYPE,
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

export const LIST_OPTIONS = ["column", "unit", "decimal", "encoding", "sheet"];
export const CONSTRAINTS = [
  "max_channels",
  "max_cycle_length",
  "equal_gaps",
  "fixed_channels",
  "reserved",
  "keep",
];

export function requestOf({ list, options }) {
  if (list.name) {
    const type = FILE_TYPES[list.name.split(".").pop().toLowerCase()] ?? "text/csv";
    const body = new Blob([Uint8Array.from(atob(list.base64), (byte) => byte.charCodeAt(0))]);
    return { body, type, query: options, filename: list.name };
  }
  const limits = bareLimits(list.text);
  if (limits) return jsonRequest(`{"max_ages": [${limits.join(", ")}]}`, options);
  if (/^\s*\{/.test(list.text)) return jsonRequest(list.text, options);
  // Text in the editor is sent as UTF-8, whatever an earlier file was.
  const query = without(options, ["encoding"]);
  return { body: list.text, type: "text/csv", query, filename: "sources.csv" };
}

/** Whole numbers alone, all on one line or one to a line; two columns would be ids and limits. */
function bareLimits(text) {
  const inner = text
    .trim()
    .replace(/^\[([^]*)\]$/, "$1")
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

/** Only the service reads lists, so the briefest solve tells each source's id and limit. */
export async function sourcesOf(request, solve) {
  const brief = await unconstrained(request, { algorithm: "auto", time_limit: "0.001" });
  return (await solve("read", brief)).result.sources;
}

export function entryOf({ id, max_age, tolerated_losses }) {
  return { id, max_age, tolerated_losses: tolerated_losses || undefined };
}

/** A schedule is too long for a query string, so a list goes as JSON with `keep` beside it. */
export async function keeping(request, keep, solve) {
  let fields = await documentOf(request);
  fields ??= { sources: (await sourcesOf(request, solve)).map(entryOf) };
  return jsonRequest(JSON.stringify({ ...fields, keep }), request.query);
}
