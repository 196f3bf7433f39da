// The schedule that the network runs today.
//
// It changes only when the user says so. If each answer took its place, a second try would plan
// its switch from a schedule that never ran.

import { byId } from "../dom.js";
import { without } from "../service/request.js";
import { recall, remember } from "../storage.js";
import { counted } from "../words.js";
import { keepBox, reveal, showCounts } from "./options.js";

const section = byId("running");
let shown = null;
let taken = null;
let running = recall("running");

/** The running result, or null. */
export const runningSchedule = () => running;

/** Makes `result` the running schedule; null means that there is none. */
export function setRunning(result) {
  // The rest says nothing about what runs, and would fill the browser's storage.
  running = result && without(result, ["channels", "verification", "groups", "reading"]);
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
