// One source's age over time, against its limit.

import { byId, html, svg } from "../dom.js";
import { counted, number, printable } from "../words.js";
import { LABEL_WIDTH } from "./grid.js";
import { transmissionsAround } from "./schedule.js";

const HEIGHT = 136;
const TOP = 26;
const BASE = HEIGHT - 24;
const MOST_DOTS = 200;

export function describeAge(schedule, source) {
  const span = (slots) => schedule.span(slots);
  const losses = source.tolerated_losses
    ? `, or ${span(source.worstAge)} after ${counted(source.tolerated_losses, "lost transmission")}`
    : "";
  byId("age-caption").replaceChildren(
    html("strong", {}, html("bdi", {}, printable(source.id))),
    ` peaks at an age of ${span(source.peak_age)}${losses}. Its limit is ${span(source.max_age)}.`,
  );
}

/** It lines up with the grid above, unless the source is too slow to show two gaps there. */
export function drawAge(schedule, source, { start, columns, width }) {
  const length = 2 * source.peak_age <= columns ? columns : 3 * source.peak_age;
  const x = (slot) => LABEL_WIDTH + ((slot - start + 0.5) / length) * (width - LABEL_WIDTH);
  const y = (age) => BASE - (age / source.max_age) * (BASE - TOP);
  const { corners, sent } = sawtooth(source, start, start + length);
  const points = corners.map(([slot, age]) => `${x(slot)},${y(age)}`).join(" ");
  const across = (name, height) =>
    svg("line", { class: name, x1: LABEL_WIDTH, x2: width, y1: height, y2: height });
  const text = (attributes, words) => svg("text", attributes, words);

  const description = `Age from slot ${number(start)} to ${number(start + length - 1)}`;
  byId("age-chart").replaceChildren(
    svg(
      "svg",
      { width, height: HEIGHT, role: "img", "aria-label": description },
      svg("polygon", {
        class: "area",
        points: `${LABEL_WIDTH},${BASE} ${points} ${width},${BASE}`,
      }),
      across("axis", BASE),
      across("limit", TOP),
      svg("polyline", { class: "curve", points }),
      ...sent.slice(0, MOST_DOTS).map((slot) => svg("circle", { cx: x(slot), cy: BASE, r: 3.5 })),
      text(
        { class: "limit", x: LABEL_WIDTH, y: TOP - 7 },
        `limit ${schedule.span(source.max_age)}`,
      ),
      text({ x: 0, y: (TOP + BASE) / 2 + 4 }, "Age"),
      text({ x: 0, y: HEIGHT - 4 }, "Slot"),
      ...spacedOut(sent, x, width).map((slot) =>
        text({ x: x(slot), y: HEIGHT - 4, "text-anchor": "middle" }, number(slot)),
      ),
    ),
  );
}

/** The age's corners as [slot, age], from edge to edge, and the slots in which it drops. */
function sawtooth(source, start, end) {
  const transmissions = transmissionsAround(source, start);
  let last = transmissions.next().value.slot;
  const corners = [[start - 0.5, start - 0.5 - last]];
  const sent = [];
  for (const { slot } of transmissions) {
    if (slot >= end) break;
    corners.push([slot, slot - last], [slot, 0]);
    sent.push(slot);
    last = slot;
  }
  corners.push([end - 0.5, end - 0.5 - last]);
  return { corners, sent };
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
