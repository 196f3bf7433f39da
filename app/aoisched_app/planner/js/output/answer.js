// The answer in words, and a few figures.

import { byId, html } from "../dom.js";
import { ALGORITHM_NAMES, counted, number, printable, solveTime } from "../words.js";

const MOST_MOVED_NAMED = 8;
const PROOFS = {
  load: "the load alone needs that many",
  held_cells: "kept and reserved cells leave too little room",
  equal_gaps: "equal gaps raise the load",
  cycle_length: "no cycle of the allowed length holds all transmissions on fewer",
  idle_rate: "the tightest sources leave too few cells for the rest",
  exhaustive_search: "an exhaustive search found none",
};
const ENDINGS = {
  time_limit: "The time limit ended the search; a longer one may do better.",
  cancelled: "You stopped the search, and this is its best schedule.",
  fits: "This fits the channels available, so the search ended here.",
  completed: "The algorithm had nothing left to try.",
};

export function showAnswer(result, schedule) {
  byId("answer").classList.toggle("proven", result.optimal);
  const claim = result.optimal ? "proven the fewest." : "not proven the fewest.";
  const channels = counted(result.channel_count, "channel");
  const sources = counted(result.sources.length, "source");
  byId("headline").replaceChildren(`${channels} for ${sources}, `, html("span", {}, claim));
  const sentences = [verdict(result), "Every limit is verified.", movement(result.moved)];
  byId("verdict").textContent = sentences.filter(Boolean).join(" ");
  byId("facts").replaceChildren(
    ...Object.entries(facts(result, schedule)).map(([term, value]) =>
      html("div", {}, html("dt", {}, term), html("dd", {}, value)),
    ),
  );
}

function verdict({ optimal, lower_bound, bound_reason, stop_reason }) {
  const proof = PROOFS[bound_reason] ?? bound_reason;
  if (!optimal) return `At least ${number(lower_bound)} will be needed. ${ENDINGS[stop_reason]}`;
  return lower_bound === 1 ? "" : `No schedule can use fewer: ${proof}.`;
}

function movement(moved) {
  if (!moved) return "";
  if (!moved.length) return "No kept source moved.";
  const named = moved.slice(0, MOST_MOVED_NAMED).map(printable).join(", ");
  const more = moved.length > MOST_MOVED_NAMED ? ", …" : ".";
  return `${counted(moved.length, "kept source")} had to move: ${named}${more}`;
}

function facts(result, schedule) {
  const cycle = result.cycle_length;
  const time = cycle && schedule.slotSeconds ? ` (${schedule.span(cycle)})` : "";
  return {
    "Repeats every": cycle ? counted(cycle, "slot") + time : "more than 2⁵³ slots",
    // Rounded up, as 3.001 already needs a fourth channel.
    Load: counted(Math.ceil(100 * result.load - 1e-6) / 100, "channel"),
    "Cells in use": `${number(Math.round(1000 * result.utilization) / 10)}%`,
    "Found by": `${ALGORITHM_NAMES[result.algorithm]} in ${solveTime(result)}`,
  };
}
