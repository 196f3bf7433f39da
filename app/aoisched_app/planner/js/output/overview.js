// The load over a whole cycle, with the stretch that the grid shows marked on it.

import { byId, svg } from "../dom.js";
import { counted, number, percent } from "../words.js";
import { AXIS_HEIGHT, Axis, onDrag } from "./axis.js";

const TOP = 6;
const BASE = 62;
const MOST_STEPS = 400_000; // over all channels, which keeps the drawing quick

export class Overview {
  #element = byId("overview-chart");
  #axis;
  #drawnFor = [];
  #load;

  /** `move` takes a function that changes the view. */
  constructor(move) {
    const slotAt = (x) => this.#axis.slotAt(x);
    onDrag(this.#element, (left, right) =>
      move((view) => view.centre(slotAt((left + right) / 2), slotAt(right) - slotAt(left))),
    );
    this.#element.addEventListener("click", ({ target, offsetX }) => {
      // The click that ends a drag has the element itself as its target.
      if (target !== this.#element) move((view) => view.centre(slotAt(offsetX)));
    });
  }

  draw(schedule, view, picked) {
    const { round: length, channelCount, slotSeconds } = schedule;
    const { left, width, columns } = view;
    byId("overview").hidden = length <= 2 * columns && channelCount <= 24;
    if (byId("overview").hidden) return;
    const middle = view.start + Math.min(view.length, length) / 2;
    const start = Math.floor(middle / length) * length;
    const axis = new Axis({ start, length, left, width }, slotSeconds);
    const drawnFor = [schedule, start, left, width];
    if (drawnFor.some((value, index) => value !== this.#drawnFor[index])) {
      this.#load = loadOf(schedule, axis.edges);
    }
    [this.#axis, this.#drawnFor] = [axis, drawnFor];

    const { edges } = axis;
    const busy = this.#load.reduce((sum, share, i) => sum + share * (edges[i + 1] - edges[i]), 0);
    const caption = `${percent(busy / length)} of the cells on ${counted(channelCount, "channel")} are in use${schedule.options.reserved?.length ? " or reserved" : ""}`;
    byId("overview-range").textContent = caption;
    const own = schedule.timelineOf(picked).between(start, axis.end, view.mostBars / 2) ?? [];
    const from = Math.min(axis.x(view.start), width - 4);
    const shown = { x: from, width: Math.max(3, axis.x(view.end) - from - 1) };
    this.#element.replaceChildren(
      svg(
        "svg",
        { width, height: BASE + AXIS_HEIGHT, role: "img", "aria-label": caption },
        svg("rect", { class: "room", x: left, y: TOP, width: width - left, height: BASE - TOP }),
        axis.loadArea(this.#load, BASE, BASE - TOP),
        axis.drawn(BASE),
        svg("text", { y: TOP + 9 }, `${number(channelCount)} ch`),
        svg("text", { y: BASE }, "0"),
        svg("path", {
          class: "own",
          d: own.map(({ slot }) => `M${axis.x(slot) + 1},${BASE}v-8`).join(""),
        }),
        svg("rect", { class: "shown", ...shown, y: TOP - 3, height: BASE - TOP + 6, rx: 2 }),
      ),
    );
  }
}

/** The share of all channels that is busy between each of `edges` and the next. */
function loadOf(schedule, edges) {
  const { channelCount } = schedule;
  const rows = schedule.rows("channel");
  const merged = Math.ceil((channelCount * edges.length) / MOST_STEPS);
  const coarse = edges.filter((_, index) => index % merged === 0 || index === edges.length - 1);
  const sums = coarse.map(() => 0);
  for (let channel = 0; channel < channelCount; channel++) {
    for (const [step, share] of rows.timeline(channel).load(coarse).entries()) sums[step] += share;
  }
  return edges.slice(1).map((_, index) => sums[Math.floor(index / merged)] / channelCount);
}
