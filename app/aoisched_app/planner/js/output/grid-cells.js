// What the grid draws: the slot numbers above it, and each row's bars or load.

import { html, svg } from "../dom.js";
import { counted, number, percent, printable, shortened } from "../words.js";
import { LETTER_WIDTH } from "./axis.js";
import { colourOf } from "./colour-key.js";
import { RESERVED } from "./schedule.js";
import { LONGEST_LABEL } from "./view.js";

export const ROW_HEIGHT = 30;
const THIN_WIDTH = 20;
const LEAST_LETTERS = 6; // of a label that is cut short

/** `bars`, with an ownerless one in each idle slot. */
export function withIdleSlots(bars, { start, end }) {
  const [all, rest] = [[], [...bars]];
  for (let slot = start; slot < end; slot = all.at(-1).slot + all.at(-1).length) {
    all.push(rest[0]?.slot <= slot ? rest.shift() : { slot, length: 1, owner: null });
  }
  return all;
}

/** Gives each bar its place, and its `label` if that fits inside it or in the room beside it. */
export function laidOut(bars, axis, textOf) {
  return bars.map((bar, index) => {
    const [left, right] = [axis.x(bar.slot), axis.x(bar.slot + bar.length)];
    const room = axis.x(bars[index + 1]?.slot ?? Infinity) - right - 4;
    const letters = Math.floor((right - left - 8) / LETTER_WIDTH);
    const text = bar.owner?.id === undefined ? "" : textOf(bar);
    const isInside = letters >= Math.min(text.length, LEAST_LETTERS);
    const isBeside = !isInside && room >= Math.min(text.length, LONGEST_LABEL) * LETTER_WIDTH;
    const label = isInside || isBeside ? shortened(text, isInside ? letters : LONGEST_LABEL) : "";
    return { ...bar, left, width: right - left, label, isBeside };
  });
}

export function barElement(bar, axis, frequency, attributes) {
  const { slot, length, channel, owner, left, width, label, isBeside } = bar;
  const inSight = Math.min(slot + length, axis.end) - Math.max(slot, axis.start);
  const common = {
    role: "gridcell",
    "aria-colspan": inSight > 1 ? inSight : null,
    "--left": `${left}px`,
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
  const place = `channel ${channel}${frequency === null ? "" : `, frequency ${frequency}`}`;
  const own = {
    class: `${label && !isBeside ? "named" : "plain"} ${isBeside ? "beside" : ""}`,
    title: `${id}: ${counted(length, "slot")} from slot ${number(slot)}, on ${place}`,
    "aria-label": id,
    ...colourOf(owner),
  };
  return html("div", { ...common, ...own }, label ? html("bdi", {}, label) : null);
}

/** Stands for bars that could not be told apart. */
export function loadElement(timeline, axis, onclick) {
  const busy = `${percent(timeline.load([axis.start, axis.end])[0])} busy`;
  const area = axis.loadArea(timeline.load(axis.edges), ROW_HEIGHT - 2, ROW_HEIGHT - 4);
  return html(
    "div",
    { role: "gridcell", class: "crowded", onclick },
    svg("svg", { width: axis.width, height: ROW_HEIGHT }, area),
    html("span", {}, busy),
  );
}

export function heading({ axis, showsEachSlot }, schedule) {
  const each = (_, index) => [axis.start + index, number(axis.start + index)];
  const ticks = showsEachSlot ? Array.from({ length: axis.length }, each) : axis.ticks(null);
  const cells = ticks.map(([slot, label], index) => {
    const restarts = slot > (schedule.switch?.end ?? 0) && slot % schedule.cycleLength === 0;
    const mark =
      restarts && showsEachSlot ? { class: "restart", title: "The cycle starts again here" } : {};
    const [left, right] = [axis.x(slot), axis.x(ticks[index + 1]?.[0] ?? Infinity)];
    const place = { "--left": `${left}px`, "--width": `${right - left}px` };
    return html("div", { role: "columnheader", ...mark, ...place }, label);
  });
  return [html("div", { role: "columnheader" }, "Slot"), ...cells];
}
