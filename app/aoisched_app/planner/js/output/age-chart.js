// One source's age against its limit, on the axis of the grid.

import { byId, html, svg, userText } from "../dom.js";
import { counted, lateness, number, percent } from "../words.js";
import { Age } from "./age.js";
import { AXIS_HEIGHT } from "./axis.js";
import { acrossSwitch } from "./change.js";

const TOP = 22;
const BASE = 122;
const SENT_HEIGHT = 9;
const HEIGHT = BASE + SENT_HEIGHT + AXIS_HEIGHT;
const MOST_DOTS = 80;

export const ageOf = (schedule, source) => new Age(schedule, source, byId("with-losses").checked);

export function describeAge(schedule, source) {
  const span = (slots) => schedule.span(slots);
  const { at_receiver, hopping_length } = schedule.options;
  const { tolerated_losses, sample_period, lossRate, lateShare, lateTarget } = source;
  const losses = tolerated_losses
    ? `, or ${span(source.worstAge)} after ${counted(tolerated_losses, "lost transmission")}`
    : "";
  const target = lateTarget ? `, and its target is ${percent(lateTarget)}` : "";
  byId("age-caption").replaceChildren(
    html("strong", {}, userText(source.id)),
    ` peaks at an age of ${span(source.peakAge)}${at_receiver ? " at the receiver" : ""}${losses}.`,
    ` Its limit is ${span(source.max_age)}.`,
    lossRate
      ? ` When ${percent(lossRate)} of its transmissions are lost, it is ${lateness(lateShare)}.` +
          ` That is ${percent(lateShare)} of the time${target}.`
      : "",
    schedule.switch && schedule.knowsPrevious ? ` ${switchWords(schedule, source)}` : "",
  );
  const timer = sample_period ? `, plus the sample period of ${span(sample_period)}` : "";
  byId("age-meaning").textContent = at_receiver
    ? `This age counts from the start of the last transmission that has arrived whole${timer}.`
    : `This age counts from the last start${timer}. At the receiver, the data gets up to ` +
      `${span(source.duration ?? 1)} older.`;
  byId("use-receiver").hidden = Boolean(at_receiver);
  byId("loss-controls").hidden = !(lossRate || hopping_length);
  byId("loss-kind").textContent = `Show a run with ${lossRate ? "losses" : "frequency 0 dead"}`;
  byId("next-late").hidden = !(lossRate && byId("with-losses").checked);
  byId("late-search").textContent = "";
}

function switchWords(schedule, source) {
  const { last, first, oldLimit, peak } = acrossSwitch(schedule, source);
  if (!last && source.old) return "Its last transmission was part of the earlier switch.";
  if (!last) return `It is new, and first transmits in slot ${number(first.slot)}.`;
  const before = oldLimit === source.max_age ? "" : ` Its old limit is ${schedule.span(oldLimit)}.`;
  return `Across the switch, its age reaches ${schedule.span(peak)}.${before}`;
}

export function drawAge(schedule, source, view) {
  const { axis, start, end, left, width } = view;
  const curve = ageOf(schedule, source).curve(start, end, 2 * view.mostBars);
  const limits = limitSteps(schedule, source);
  const highest = Math.max(
    source.peakAge,
    ...[...limits, ...(curve?.corners ?? [])].map(([, age]) => age),
  );
  const y = (age) => BASE - (age / highest) * (BASE - TOP);
  const line = (name, x1, x2, at) => svg("line", { class: name, x1, x2, y1: at, y2: at });
  const { leastAge, peakAge } = source;
  // With too many teeth to draw, a band shows between which ages they lie.
  const corners = curve?.corners ?? [
    [start, leastAge],
    [start, peakAge],
    [end, peakAge],
    [end, leastAge],
  ];
  const points = corners.map(([slot, age]) => `${axis.x(slot)},${y(age)}`).join(" ");
  const area = curve
    ? `${axis.x(corners[0]?.[0] ?? end)},${BASE} ${points} ${width},${BASE}`
    : points;

  const limitLines = limits.flatMap(([from, limit], index) => {
    const [x, right] = [axis.x(from), axis.x(limits[index + 1]?.[0] ?? Infinity)];
    if (x === right) return [];
    const place = index ? { x: right, "text-anchor": "end" } : { x: x + 4 };
    const above = {
      x,
      width: right - x,
      height: y(limit),
      viewBox: `${x} 0 ${right - x} ${y(limit)}`,
    };
    return [
      svg("svg", above, svg("polygon", { class: "late", points: area })),
      line("limit", x, right, y(limit)),
      svg("text", { class: "limit", ...place, y: y(limit) - 6 }, `limit ${schedule.span(limit)}`),
    ];
  });
  const levels = [peakAge, ...(y(leastAge) - y(peakAge) > 12 ? [leastAge] : [])].flatMap((age) => [
    line("level", left, width, y(age)),
    svg("text", { y: y(age) + 4 }, age ? schedule.span(age) : "0"),
  ]);
  const middle = {
    x: (left + width) / 2,
    y: y((leastAge + peakAge) / 2) + 4,
    "text-anchor": "middle",
  };
  const description = `Age from slot ${number(start)} to ${number(end - 1)}`;
  byId("age-chart").replaceChildren(
    svg(
      "svg",
      { width, height: HEIGHT, role: "img", "aria-label": description },
      svg("polygon", { class: "area", points: area }),
      axis.drawn(BASE + SENT_HEIGHT, TOP),
      view.showsSwitch ? switchBand(schedule.switch, axis) : null,
      ...levels,
      line("axis", left, width, BASE),
      ...limitLines,
      ...(curve
        ? teeth(curve, points, axis, y)
        : [svg("text", middle, "Zoom in to see each transmission.")]),
    ),
  );
}

/** The curve, and below it each transmission: a bar if it arrives, and a cross if it is lost. */
function teeth({ drops, sent }, points, axis, y) {
  const isDense = sent.length > MOST_DOTS;
  const mark = ({ slot, length, isLost }) => {
    const [x, right] = [axis.x(slot), axis.x(slot + length)];
    if (isLost)
      return svg("path", {
        class: "lost",
        d: `M${(x + right) / 2 - 3.5},${BASE + 2}l7,7m0,-7l-7,7`,
      });
    return svg("rect", {
      class: "sent",
      x,
      y: BASE + 3,
      width: Math.max(1, right - x - 1),
      height: 4,
    });
  };
  const dots = isDense ? [] : drops.filter(([slot]) => slot < axis.end);
  return [
    svg("polyline", { class: isDense ? "curve dense" : "curve", points }),
    ...sent.map(mark),
    ...dots.map(([slot, age]) => svg("circle", { cx: axis.x(slot), cy: y(age), r: 3 })),
  ];
}

/** [slot, limit from that slot on]. The gap that spans a switch's start has the looser limit. */
function limitSteps(schedule, source) {
  const { max_age, leastAge, sample_period = 0 } = source;
  const { last, first, oldLimit } = schedule.switch ? acrossSwitch(schedule, source) : {};
  if (!last || oldLimit === max_age) return [[-Infinity, max_age]];
  const { slot } = oldLimit > max_age ? first : last;
  return [
    [-Infinity, oldLimit],
    [slot + leastAge - sample_period, max_age],
  ];
}

function switchBand({ start, end }, axis) {
  const size = { width: Math.max(1, axis.x(end) - axis.x(start)), height: BASE - TOP };
  return svg("rect", { class: "switch", x: axis.x(start), y: TOP, ...size });
}
