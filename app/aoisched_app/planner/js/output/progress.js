// How a request is going.

import { byId } from "../dom.js";
import { counted, number } from "../words.js";

const WAITING = {
  queued: ["Waiting for a worker", "The job is in the queue, and starts when a worker is free."],
  unreachable: ["Waiting for the service", "It does not answer at the moment. The job is kept."],
  compiling: [
    "Waiting for the compiler",
    "The solver is being compiled. This happens once after an install, and takes up to a minute.",
  ],
};

/** `job` has no `status` for a request that is answered directly. */
export function showProgress({ status, compiling, progress }, title, timeLimit) {
  const bar = byId("progress-bar");
  const searching = [title, progress ? standing(progress, timeLimit) : ""];
  const [heading, text] = WAITING[compiling ? "compiling" : status] ?? searching;
  byId("progress-title").textContent = heading;
  byId("progress-text").textContent = text;
  if (progress && timeLimit) bar.value = Math.min(1, progress.elapsed_seconds / timeLimit);
  else bar.removeAttribute("value");
  for (const id of ["stop", "job-hint"]) byId(id).hidden = !status;
  byId("progress").hidden = false;
}

export function hideProgress() {
  byId("progress").hidden = true;
}

function standing({ channel_count, lower_bound, elapsed_seconds }, timeLimit) {
  const best = `Best so far: ${counted(channel_count, "channel")}.`;
  const limit = timeLimit ? ` of ${number(timeLimit)}` : "";
  const time = `Time used: ${number(Math.floor(elapsed_seconds))}${limit} s.`;
  return `${best} The lower bound is ${number(lower_bound)}. ${time}`;
}
