// A result on the page, with one picked source that the grid, the chart and the table share.

import { byId } from "../dom.js";
import { ageOf, describeAge, drawAge } from "./age-chart.js";
import { showAnswer } from "./answer.js";
import { showChange } from "./change.js";
import { showCurl } from "./curl.js";
import { offerDownloads } from "./downloads.js";
import { Grid } from "./grid.js";
import { Overview } from "./overview.js";
import { Schedule } from "./schedule.js";
import { SourceTable } from "./source-table.js";

const GAPS_IN_SIGHT = 6;
const GAPS_WITH_LOSSES = 24;
let schedule;
let picked;

const grid = new Grid({
  onPick: (source) => pick(source, false),
  onDraw: () => {
    overview.draw(schedule, grid.view, picked);
    drawAge(schedule, picked, grid.view);
  },
});
const overview = new Overview((change) => grid.move(change));
const table = new SourceTable({ onPick: (source) => pick(source, true) });

function pick(source, reveal) {
  picked = source;
  describeAge(schedule, source);
  grid.mark(source, reveal);
  table.mark(source);
}

function showChangeOf(source) {
  if (schedule.switch) grid.move((view) => view.showSwitch());
  pick(source, true);
  byId("schedule").scrollIntoView({ block: "nearest" });
}

export function hideResult() {
  for (const part of document.querySelectorAll(".result")) part.hidden = true;
}

/** `outcome.keep` is the running schedule, and `outcome.reading` is what the page shows of one. */
export function showResult(outcome, onOptions) {
  schedule = new Schedule(outcome.result, outcome.keep);
  for (const part of document.querySelectorAll(".result")) part.hidden = false;
  byId("with-losses").checked = false;
  byId("use-receiver").onclick = () => onOptions({ at_receiver: "true" });
  showAnswer(outcome, schedule, onOptions);
  showChange(outcome.result, schedule, showChangeOf);
  grid.show(schedule);
  table.show(schedule);
  const moved = schedule.sources.filter(({ status }) => status === "moved");
  // Following one source through several solves shows what each change did to it.
  const candidates = moved.length ? moved : schedule.sources;
  const again = candidates.find(({ id }) => id === picked?.id);
  // A source that transmits less often than the view is long would show no gap in the age chart.
  const tightest = candidates.reduce((one, other) => (other.peakAge < one.peakAge ? other : one));
  const first = candidates[0].peakAge < grid.view.length ? candidates[0] : tightest;
  pick(again ?? first, Boolean(again || moved.length));
  offerDownloads(outcome);
  showCurl(outcome);
}

byId("show-switch").addEventListener("click", () => showChangeOf(picked));
byId("fit-source").addEventListener("click", () =>
  grid.move((view) => view.zoom((GAPS_IN_SIGHT * picked.peakAge) / view.length)),
);
byId("with-losses").addEventListener("change", ({ target }) => {
  // Among a few transmissions there may be no loss to see.
  const wanted = target.checked ? GAPS_WITH_LOSSES * (picked.peakAge - picked.leastAge) : 0;
  grid.view.zoom(Math.max(1, wanted / grid.view.length));
  pick(picked, false);
});
byId("next-late").addEventListener("click", () => {
  const { start, length } = grid.view;
  const slot = ageOf(schedule, picked).nextLate(start + length / 2 + 1);
  byId("late-search").textContent = slot === null ? "That is too rare to find in this run." : "";
  if (slot !== null) grid.move((view) => view.centre(slot, GAPS_IN_SIGHT * picked.max_age));
});
