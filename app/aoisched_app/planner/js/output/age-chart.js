// One source's age over time, against its limit.

import { byId, html, svg, userText } from "../dom.js";
import { counted, number } from "../words.js";
import { acrossSwitch } from "./change.js";
import { LABEL_WIDTH } from "./view.js";

const HEIGHT = 136;
const TOP = 26;
const BASE = HEIGHT - 24;
const MOST_GAPS_ALIGNED = 100;
const MOST_DOTS = 200;
const MOST_TEETH = 1000;

export function describeAge(schedule, source) {
  const span = (slots) => schedule.span(slots);
  const losses = source.tolerated_losses
    ? `, or ${span(source.worstAge)} after ${counted(source.tolerated_losses, "lost transmission")}`
    : "";
  byId("age-caption").replaceChildren(
    html("strong", {}, userText(source.id)),
    ` peaks at an age of ${span(source.peak_age)}${losses}. Its limit is ${span(source.max_age)}.`,
    schedule.switch ? ` ${switchWords(schedule, source)}` : "",
  );
}

function switchWords(schedule, source) {
  const { last, first, oldLimit, peak } = acrossSwitch(schedule, source);
  if (!last && source.old) return "Its last transmission was part of the earlier switch.";
  if (!last) return `It is new, and first transmits in slot ${number(first.slot)}.`;
  const before = oldLimit === source.max_age ? "" : ` Its old limit is ${schedule.span(oldLimit)}.`;
  return `Across the switch, its age reaches ${schedule.span(peak)}.${before}`;
}

export function drawAge(schedule, source, view) {
  const { width } = view;
  const across = schedule.switch && acrossSwitch(schedule, source);
  const [start, wanted] = stretchOf(schedule, source, view, across);
  const { corners, sent, end } = sawtooth(schedule.timelineOf(source), start, wanted);
  const limits = limitSteps(source, across);
  const highest = Math.max(...limits.map(([, limit]) => limit));
  const share = (slot) => Math.max(0, Math.min(1, (slot - start + 0.5) / (end - start)));
  const x = (slot) => LABEL_WIDTH + share(slot) * (width - LABEL_WIDTH);
  const y = (age) => BASE - (age / highest) * (BASE - TOP);
  const points = corners.map(([slot, age]) => `${x(slot)},${y(age)}`).join(" ");
  const line = (name, x1, x2, at) => svg("line", { class: name, x1, x2, y1: at, y2: at });
  const text = (attributes, words) => svg("text", attributes, words);

  const limitLines = limits.flatMap(([from, limit], index) => {
    const [left, right] = [x(from), x(limits[index + 1]?.[0] ?? Infinity)];
    if (left === right) return [];
    const words = `limit ${schedule.span(limit)}`;
    const place = index ? { x: right, "text-anchor": "end" } : { x: left };
    const label = text({ class: "limit", ...place, y: y(limit) - 7 }, words);
    return [line("limit", left, right, y(limit)), label];
  });
  const description = `Age from slot ${number(start)} to ${number(end - 1)}`;
  const left = corners.length ? x(corners[0][0]) : width;
  byId("age-chart").replaceChildren(
    svg(
      "svg",
      { width, height: HEIGHT, role: "img", "aria-label": description },
      svg("polygon", { class: "area", points: `${left},${BASE} ${points} ${width},${BASE}` }),
      across ? switchBand(schedule.switch, x, width) : null,
      line("axis", LABEL_WIDTH, width, BASE),
      ...limitLines,
      svg("polyline", { class: "curve", points }),
      ...sent.slice(0, MOST_DOTS).map((slot) => svg("circle", { cx: x(slot), cy: BASE, r: 3.5 })),
      text({ x: 0, y: (TOP + BASE) / 2 + 4 }, "Age"),
      text({ x: 0, y: HEIGHT - 4 }, "Slot"),
      ...spacedOut(sent, x, width).map((slot) =>
        text({ x: x(slot), y: HEIGHT - 4, "text-anchor": "middle" }, number(slot)),
      ),
    ),
  );
}

/** It lines up with the grid above, unless the source has too few or too many gaps there. */
function stretchOf(schedule, { peak_age }, { start, end, length, showsSwitch }, across) {
  const gaps = length / peak_age;
  if (gaps >= 1 && gaps <= MOST_GAPS_ALIGNED) return [start, end];
  if (!showsSwitch)
    return [start, start + Math.min(Math.max(gaps, 3), 20) * peak_age].map(Math.ceil);
  const first = Math.max(0, (across.last?.slot ?? schedule.switch.start) - peak_age);
  return [first, Math.max(schedule.switch.end, across.first.slot) + 2 * peak_age];
}

/** [slot, limit from that slot on]. The gap that spans a switch's start has the looser limit. */
function limitSteps({ max_age }, across) {
  if (!across?.last || across.oldLimit === max_age) return [[-Infinity, max_age]];
  const { last, first, oldLimit } = across;
  return [
    [-Infinity, oldLimit],
    [oldLimit > max_age ? first.slot : last.slot, max_age],
  ];
}

function switchBand({ start, end }, x, width) {
  const [left, right] = [x(start - 0.5), x(end - 0.5)];
  if (left >= width || right <= LABEL_WIDTH) return null;
  const size = { width: Math.max(1, right - left), height: BASE - TOP };
  return svg("rect", { class: "switch", x: left, y: TOP, ...size });
}

/** The age's corners as [slot, age], and the slots in which it drops. A new source has no age
 * until it first transmits. The drawing may `end` early, where it would have too many teeth. */
function sawtooth(timeline, start, wanted) {
  let last = timeline.lastBefore(start)?.slot;
  const corners = last === undefined ? [] : [[start - 0.5, start - 0.5 - last]];
  const sent = [];
  let { slot } = timeline.firstFrom(start);
  for (; slot < wanted && sent.length < MOST_TEETH; { slot } = timeline.firstFrom(slot + 1)) {
    corners.push([slot, slot - (last ?? slot)], [slot, 0]);
    sent.push(slot);
    last = slot;
  }
  const end = Math.min(slot, wanted);
  if (last !== undefined) corners.push([end - 0.5, end - 0.5 - last]);
  return { corners, sent, end };
}

/** The slots whose labels have room. */
function spacedOut(slots, x, width) {
  let free = 30;
  return slots.filter((slot) => {
    const half = 4 * number(slot).length;
    const fits = x(slot) - half >= free && x(slot) + half <= width;
    if (fits) free = x(slot) + half + 10;
    return fits;
  });
}
