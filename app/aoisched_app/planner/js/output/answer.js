// The answer in words, and a few figures.

import { PROOFS, RENAMED, WHILE_KEPT } from "../declarations.js";
import { button, byId, html, offer, userText } from "../dom.js";
import {
  algorithmName,
  bitRateText,
  counted,
  lateness,
  number,
  percent,
  slotText,
  solveTime,
} from "../words.js";
import { message, note, optionLinks } from "./message.js";
import { MOST_LEFT_OUT } from "./reading.js";

// A slot that is longer by less than this is not worth a line.
const LEAST_ROOM = 1.002;
const UNUSED_COLUMN = /^The column .*? is not used, so .*?(?=[.:;](?: |$))/s;
// The page always keeps a whole result, so it needs no advice on giving less.
const FOR_PARTS_OF_A_RESULT = /^Until slot \d+, /;
const ENDINGS = {
  time_limit: "The search reached its time limit. A longer one may find a better schedule.",
  cancelled: "You stopped the search, and this is its best schedule.",
  fits: "This schedule fits the channels available, so the search ended.",
  completed: "The algorithm had nothing left to try.",
};

export function showAnswer({ result, reading, ignored = [] }, schedule, onOptions) {
  const renamed = result.notes?.find((text) => text.startsWith(RENAMED));
  const doubts = caveats(reading ?? result.reading, schedule, renamed).map(note);
  if (ignored.length) {
    const words = [
      "This schedule is from a comparison, which ignores ",
      ...optionLinks(ignored),
      ".",
    ];
    doubts.unshift(html("p", { class: "note" }, ...words));
  }
  byId("answer").classList.toggle("proven", result.optimal && !doubts.length);
  const channels = counted(result.channel_count, "channel");
  const sources = counted(result.sources.length, "source");
  const claim = html(
    "span",
    {},
    claimOf(result),
    renamed ? `, but ${RENAMED.toLowerCase()}.` : ".",
  );
  byId("headline").replaceChildren(`${channels} for ${sources}, `, claim);
  byId("caveats").replaceChildren(...doubts);
  const sentences = [verdict(result), promise(schedule), !renamed && movement(result.moved)];
  byId("verdict").replaceChildren(...message(sentences.filter(Boolean).join(" ")));
  byId("forecast").replaceChildren(...forecast(schedule));
  byId("objective").textContent = result.objective ? objective(result, schedule) : "";
  const all = new Set([...(result.notes ?? []), ...(result.reading?.notes ?? [])]);
  const isShown = (text) => text === renamed || reading?.notes.includes(text);
  const notes = [...all].filter((text) => !isShown(text) && !FOR_PARTS_OF_A_RESULT.test(text));
  byId("notes").replaceChildren(...notes.map(note));
  byId("facts").replaceChildren(
    ...Object.entries(facts(result, schedule)).map(([term, value]) =>
      html("div", {}, html("dt", {}, term), html("dd", {}, value)),
    ),
  );
  byId("room").replaceChildren(...room(result, schedule, onOptions));
}

const usesAllChannels = ({ objective, options, channel_count }) =>
  Boolean(objective) && channel_count === options.max_channels;

/** What the answer does not cover. The notes and the reading have the details. */
function caveats(reading, { dropped }, renamed) {
  const leftOut = reading?.left_out.length;
  const rows = leftOut < MOST_LEFT_OUT ? counted(leftOut, "row") : "some rows";
  const drops = `The schedule drops ${counted(dropped.length, "running source")} that the list no longer has.`;
  return [
    renamed,
    ...(reading?.notes ?? []).map((text) => text.match(UNUSED_COLUMN)?.[0].concat(".")),
    leftOut && `The schedule leaves out ${rows} of the list.`,
    !renamed && dropped.length && drops,
  ].filter(Boolean);
}

/** A bound above the load may rest on where the kept sources are. */
const condition = ({ moved, options, lower_bound, load }) =>
  moved && !options.repack && lower_bound - 1 > load - 1e-9 ? ` ${WHILE_KEPT}` : "";

function claimOf(result) {
  if (result.optimal) return `proven the fewest${condition(result)}`;
  return usesAllChannels(result) ? "all that are available" : "not proven the fewest";
}

function verdict(result) {
  const { optimal, lower_bound, bound_reason, stop_reason, load } = result;
  const proof = PROOFS[bound_reason].replace("{load}", Number(load.toPrecision(6)));
  const need =
    lower_bound > 1 &&
    `These sources need at least ${number(lower_bound)} channels${condition(result)}, since ${proof}.`;
  if (optimal || usesAllChannels(result)) return need;
  return `${need || "One channel may be enough."} ${ENDINGS[stop_reason]}`;
}

function promise({ options, sources }) {
  const place = options.at_receiver ? " at the receiver" : "";
  const lossless = sources.some(({ lossRate }) => lossRate) ? ", as long as nothing is lost" : "";
  return `Every limit is verified${place}${lossless}.`;
}

function forecast({ sources }) {
  const lossy = sources.filter(({ lossRate }) => lossRate);
  if (!lossy.length) return [];
  const worst = lossy.reduce((one, other) => (other.lateShare > one.lateShare ? other : one));
  const targets = lossy.some(({ lateTarget }) => lateTarget)
    ? ["Every target for the late share is met."]
    : message("To bound this, set max_late_share.");
  return [
    "With losses, the source that is late most often is ",
    html("strong", {}, userText(worst.id)),
    `: it is ${lateness(worst.lateShare)} (${percent(worst.lateShare)}). `,
    ...targets,
  ];
}

function movement(moved) {
  if (!moved) return "";
  return moved.length ? `${counted(moved.length, "kept source")} moved.` : "No kept source moved.";
}

/** The value is rounded up and its bound down, so that neither claims too much. */
function objective({ objective: { value, lower_bound }, options, channel_count }, schedule) {
  const isMargin = options.spare_capacity === "margin";
  const words = (amount, roundingMode) => {
    if (!isMargin) return schedule.span(amount, roundingMode);
    return amount.toLocaleString("en", {
      style: "percent",
      maximumFractionDigits: 1,
      roundingMode,
    });
  };
  const basis = schedule.sources.some(({ leastAge }) => leastAge) ? ", from start to start" : "";
  const reached = isMargin
    ? `No age exceeds ${words(value, "ceil")} of its limit.`
    : `The weighted mean age is ${words(value, "ceil")}${basis}.`;
  const others = `No schedule on ${counted(channel_count, "channel")} can`;
  if (value <= lower_bound) return `${reached} ${others} do better.`;
  return `${reached} ${others} get below ${words(lower_bound, "floor")}.`;
}

function facts(result, schedule) {
  const cycle = result.cycle_length;
  const time = cycle && schedule.slotSeconds ? ` (${schedule.span(cycle)})` : "";
  return {
    "Repeats every": cycle ? counted(cycle, "slot") + time : "more than 2⁵³ slots",
    // Rounded up, as 3.001 already needs a fourth channel.
    Load: counted(Math.ceil(100 * result.load - 1e-6) / 100, "channel"),
    "Cells in use": `${number(Math.round(1000 * result.utilization) / 10)}%`,
    "Found by": `${algorithmName(result.algorithm)} in ${solveTime(result)}`,
  };
}

/** How much longer the slots, or how much slower the link, may be for this very table. */
function room(result, schedule, onOptions) {
  const { longest_slot_seconds, lowest_bits_per_second, moved, options } = result;
  const line = (words, option, value, name) =>
    offer(
      [words, html("strong", {}, value), "."],
      // A running network cannot change either of them.
      moved
        ? null
        : button("link", () => onOptions({ [option]: value }), `Solve with this ${name}`),
    );
  const lines = [];
  if (longest_slot_seconds > LEAST_ROOM * schedule.slotSeconds) {
    const words = "This table keeps every limit with a slot length of up to ";
    lines.push(line(words, "slot", slotText(longest_slot_seconds), "slot length"));
  }
  const bitRate = lowest_bits_per_second && bitRateText(lowest_bits_per_second);
  if (bitRate && bitRate !== options.bit_rate) {
    const words = "Every transmission fits its slots at a bit rate as low as ";
    lines.push(line(words, "bit_rate", bitRate, "bit rate"));
  }
  return lines;
}
