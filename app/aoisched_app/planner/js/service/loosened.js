// The list with the limits that the service suggests, and everything else as it was.

import { LIST_OPTIONS } from "../declarations.js";
import { Problem } from "./api.js";
import { ALL_ROWS, columnChoice, idsOf, readList } from "./reading.js";
import { asTime, documentOf, isList, jsonText, optionsOf, requestOf, without } from "./request.js";
import { editedInPlace, rewrittenAsCsv } from "./rewriting.js";

/** The suggestion's `changes` as `{id, from, to}`: text with a unit, or a number of slots. */
export async function changesIn(suggestion, request) {
  const { slot } = await optionsOf(request);
  return (suggestion.changes ?? []).map((change) => ({
    id: change.id,
    from: change.max_age_text ?? asTime(change.max_age, slot),
    to: change.suggested_text ?? asTime(change.suggested, slot),
    slots: change.suggested,
  }));
}

/** Resolves to the form's new `{list, options}`, and `isJson` if a table had to become JSON. */
export async function loosenedDraft({ list, options }, changes, maxAges) {
  const request = requestOf({ list, options });
  const byId = new Map(changes.map((change) => [change.id, change]));
  if (!isList(request)) {
    const fields = await documentOf(request);
    const sources =
      fields.sources ?? fields.max_ages.map((max_age, i) => ({ id: `${i}`, max_age }));
    return { list: { text: jsonText(fields, loosenedSources(sources, byId)) }, options };
  }
  const read = await readList(request, ALL_ROWS);
  for (const draft of tables({ list, options }, read, byId)) {
    if (await readsAs(draft, read.request.sources, maxAges)) return draft;
  }
  const text = jsonText({}, loosenedSources(read.request.sources, byId));
  return { list: { text }, options: without(options, LIST_OPTIONS), isJson: true };
}

/** Ways to write the new table, from the one that changes the least. */
function* tables({ list, options }, { request, reading, preview }, changes) {
  const edits = request.sources.map((source) => partsOf(source, changes));
  // Another column that agreed with the limits does so no longer.
  const column = options.column ?? columnChoice(preview, preview.chosen.max_age);
  const chosen = { ...without(options, ["encoding", "sheet"]), column };
  const edited = list.text && editedInPlace(list.text, preview, edits);
  if (edited) yield { list: { text: edited }, options: chosen };
  // A DBC file needs no option to leave its messages with no period out, but a CSV file does.
  const skipping = reading.left_out.length ? { skip_aperiodic: "true" } : {};
  yield { list: { text: rewrittenAsCsv(preview, edits) }, options: { ...chosen, ...skipping } };
}

/** What an entry becomes: one `{change}`, or an `{id, change}` for each copy where they differ. */
function partsOf(source, changes) {
  const parts = idsOf(source).map((id) => ({ id, change: changes.get(id) }));
  const [{ change }] = parts;
  return parts.every((part) => part.change?.to === change?.to) ? [{ change }] : parts;
}

function loosenedSources(sources, changes) {
  return sources.flatMap((source) =>
    partsOf(source, changes).map(({ id, change }) => ({
      ...(id === undefined ? source : { ...without(source, ["count"]), id }),
      max_age: change?.to ?? source.max_age,
    })),
  );
}

/** Whether the service reads `draft` as these `sources`, changed in their limits alone. */
async function readsAs(draft, sources, maxAges) {
  const spelt = (entries, limitOf) =>
    entries
      .flatMap((entry, index) =>
        idsOf(entry).map((id) => [index, id, without(entry, ["id", "count", "max_age"])]),
      )
      .map(([index, ...source], place) => [limitOf(index, place), source]);
  try {
    const { request, preview } = await readList(requestOf(draft), ALL_ROWS);
    const slots = new Map(preview.rows.filter((row) => row.slots).map((r) => [r.source, r.slots]));
    const found = spelt(request.sources, (index) => slots.get(index));
    return JSON.stringify(found) === JSON.stringify(spelt(sources, (_, place) => maxAges[place]));
  } catch (problem) {
    if (problem instanceof Problem && [400, 422].includes(problem.status)) return false;
    throw problem;
  }
}
