// A result on the page, with one picked source that the grid, the chart and the table share.

import { byId } from "../dom.js";
import { describeAge, drawAge } from "./age-chart.js";
import { showAnswer } from "./answer.js";
import { showCurl } from "./curl.js";
import { offerDownloads } from "./downloads.js";
import { Grid } from "./grid.js";
import { Schedule } from "./schedule.js";
import { SourceTable } from "./source-table.js";

let schedule;
let picked;

const grid = new Grid({
  onPick: (source) => pick(source, false),
  onDraw: () => drawAge(schedule, picked, grid),
});
const table = new SourceTable({ onPick: (source) => pick(source, true) });

function pick(source, reveal) {
  picked = source;
  describeAge(schedule, source);
  grid.mark(source, reveal);
  table.mark(source);
}

export function showResult(outcome) {
  schedule = new Schedule(outcome.result);
  byId("result").hidden = false;
  showAnswer(outcome.result, schedule);
  grid.show(schedule);
  table.show(schedule);
  // Following one source through several solves shows what each change did to it.
  const again = schedule.sources.find(({ id }) => id === picked?.id);
  pick(again ?? schedule.sources[0], true);
  offerDownloads(outcome);
  showCurl(outcome);
}
