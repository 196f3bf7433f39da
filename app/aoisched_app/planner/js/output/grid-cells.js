// What the grid draws: the slot numbers above it, and each channel's bars.

import { html } from "../dom.js";
import { counted, number, printable, shortened } from "../words.js";
import { RESERVED } from "./schedule.js";
import { LETTER_WIDTH, LONGEST_LABEL } from "./view.js";

const THIN_WIDTH = 20;
const LEAST_LETTERS = 6; // of a label that is cut short
// Steps of the golden angle keep the colours of neighbours in the list apart.
const HUE_STEP = 137.508;

/** One channel's `{slot, length, owner}` in order. Idle slots are there if each slot is shown.
 * `marked` holds the picked source's transmissions, which are drawn however crowded the row is. */
export function barsOf(timeline, view, picked, marked) {
  const { start, end } = view;
  const bars = [...timeline.between(start, end, view.grain)];
  if (!view.showsEachSlot) {
    const others = bars.filter(({ owner }) => owner !== picked);
    return [...others, ...marked].sort((one, other) => one.slot - other.slot);
  }
  const all = [];
  for (let slot = start; slot < end; slot = all.at(-1).slot + all.at(-1).length) {
    all.push(bars[0]?.slot <= slot ? bars.shift() : { slot, length: 1, owner: null });
  }
  return all;
}

/** `next` is the first slot of the following bar. A thin bar has its label in the room between. */
export function barElement({ slot, length, owner }, next, view, attributes) {
  const x = view.scale;
  const width = x(slot + length) - x(slot);
  const inSight = Math.min(slot + length, view.end) - Math.max(slot, view.start);
  const common = {
    role: "gridcell",
    "aria-colspan": inSight > 1 ? inSight : null,
    "--left": `${x(slot)}px`,
    "--width": `${width}px`,
    ...attributes,
  };
  const isWide = width >= THIN_WIDTH;
  if (!owner || owner === RESERVED) {
    const [kind, sign] = owner ? ["reserved", "✕"] : ["idle", "·"];
    const named = { class: kind, title: kind, "aria-label": kind };
    return html("div", { ...common, ...named }, isWide ? sign : null);
  }
  const id = printable(owner.id);
  const label = shortened(owner.id, Math.max(LONGEST_LABEL, Math.floor(width / LETTER_WIDTH) - 1));
  const room = x(next) - x(slot + length) - 4;
  const needed = Math.min(label.length, LEAST_LETTERS) * LETTER_WIDTH;
  const isInside = width >= needed;
  const isBeside = !isInside && room >= needed;
  const own = {
    class: `${isWide ? "" : "thin"} ${isBeside ? "beside" : ""}`,
    title: `${id}: ${counted(length, "slot")} from slot ${number(slot)}`,
    "aria-label": id,
    "--room": `${room}px`,
    "--hue": Math.round(210 + owner.index * HUE_STEP) % 360,
  };
  return html("div", { ...common, ...own }, isInside || isBeside ? html("bdi", {}, label) : null);
}

export function heading(view, schedule) {
  const x = view.scale;
  const placed = (from, until) => ({
    "--left": `${x(from)}px`,
    "--width": `${x(until) - x(from)}px`,
  });
  const step = view.showsEachSlot ? 1 : tickStep(view);
  const cells = [html("div", { role: "columnheader" }, "Slot")];
  for (let slot = Math.ceil(view.start / step) * step; slot < view.end; slot += step) {
    const restarts = slot > (schedule.switch?.end ?? 0) && slot % schedule.cycleLength === 0;
    const mark = restarts ? { class: "restart", title: "The cycle starts again here" } : {};
    const fits = x(slot + step) - x(slot) > number(slot).length * LETTER_WIDTH + 4;
    const attributes = { role: "columnheader", ...mark, ...placed(slot, slot + step) };
    if (fits) cells.push(html("div", attributes, number(slot)));
  }
  return cells;
}

/** The least of 1, 2, 5, 10, 20 … slots that leaves room for each number. */
function tickStep({ length, end, width }) {
  const least = (length * (number(end).length * LETTER_WIDTH + 36)) / width;
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}
