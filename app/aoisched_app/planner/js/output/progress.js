// How a job is going.

import { byId } from "../dom.js";
import { counted, number } from "../words.js";

const WAITING = {
  queued: ["Waiting for a worker", "The job is in the queue, and starts when a worker is free."],
  unreachable: ["Waiting for the service", "It does not answer at the moment. The job is kept."],
};

export function showProgress({ status, progress }, title, timeLimit) {
  const bar = byId("progress-bar");
  const [heading, text] = WAITING[status] ?? [title, progress ? standing(progress, timeLimit) : ""];
  byId("progress-title").textContent = heading;
  byId("progress-text").textContent = text;
  if (progress) bar.value = Math.min(1, progress.elapsed_seconds / timeLimit);
  else bar.removeAttribute("value");
  byId("progress").hidden = false;
}

export function hideProgress() {
  byId("progress").hidden = true;
}

function standing({ channel_count, lower_bound, elapsed_seconds }, timeLimit) {
  const best = `Best so far: ${counted(channel_count, "channel")}.`;
  const time = `${number(Math.floor(elapsed_seconds))} of ${number(timeLimit)} s used.`;
  return `${best} The lower bound is ${number(lower_bound)}. ${time}`;
}
