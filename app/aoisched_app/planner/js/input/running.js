// The schedule that the network runs today.
//
// It changes only when the user says so. If each answer took its place, a second try would plan
// its switch from a schedule that never ran.

import { byId } from "../dom.js";
import { recall, remember } from "../storage.js";
import { counted } from "../words.js";
import { keepBox, reveal, showCounts } from "./options.js";

const section = byId("running");
let shown = null;
let taken = null;
let running = recall("running");

/** The `sources` of the running schedule, or null. */
export const runningSources = () => running?.sources ?? null;

/** Makes `result` the running schedule; null means that there is none. */
export function setRunning(result) {
  running = result && { sources: keptEntries(result), channel_count: result.channel_count };
  taken = result;
  remember("running", running);
  draw();
  byId("form").dispatchEvent(new Event("input"));
}

export function takeAsRunning(result) {
  setRunning(result);
  reveal(keepBox);
}

/** `result` is on the page now, so that it can be taken as the running schedule. */
export function offerAsRunning(result) {
  shown = result;
  draw();
}

/** A source that the result's own switch disturbed follows its cells only from that switch's end. */
function keptEntries({ sources, moved, switch: change }) {
  if (!change) return sources;
  const durations = new Map(sources.map(({ id, duration }) => [id, duration ?? 1]));
  const ends = change.sources.flatMap(({ id, transmissions }) =>
    transmissions.map(({ slot }) => slot + durations.get(id)),
  );
  const running_since = ends.reduce((latest, end) => Math.max(latest, end), change.end);
  const disturbed = new Set([...(moved ?? []), ...change.sources.map(({ id }) => id)]);
  return sources.map((source) =>
    disturbed.has(source.id) ? { ...source, running_since } : source,
  );
}

function draw() {
  if (running || shown) section.hidden = false;
  keepBox.checked = Boolean(running);
  keepBox.disabled = !(running || shown);
  for (const field of section.querySelectorAll("input:not([name=keep])")) field.disabled = !running;
  byId("running-summary").textContent = running
    ? `It has ${counted(running.sources.length, "source")} on ${counted(running.channel_count, "channel")}. Now edit the list.`
    : "The last answer becomes the running schedule. Its sources stay where they are.";
  const isTaken = Boolean(shown) && shown === taken;
  byId("take-as-running").setAttribute("aria-disabled", isTaken);
  showCounts();
}

keepBox.addEventListener("change", () => setRunning(keepBox.checked ? shown : null));
byId("take-as-running").addEventListener("click", () => takeAsRunning(shown));
draw();
