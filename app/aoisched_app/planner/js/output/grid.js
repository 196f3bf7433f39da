// The grid of channels and slots: a stretch of slots across, and channels that scroll.

import { byId, html } from "../dom.js";
import { number } from "../words.js";
import { barElement, barsOf, heading } from "./grid-cells.js";
import { View } from "./view.js";
import { VirtualRows } from "./virtual-rows.js";

const ROW_HEIGHT = 30;
const isPickable = (owner) => Boolean(owner?.transmissions);

export class Grid {
  view;
  #element = byId("grid");
  #rows = new VirtualRows(this.#element, ROW_HEIGHT, (channel) => this.#cells(channel));
  #cursor = { channel: 0, slot: 0 };
  #schedule;
  #picked;
  #marked = []; // the picked source's transmissions that are in sight
  #onPick;
  #onDraw;

  constructor({ onPick, onDraw }) {
    this.#onPick = onPick;
    this.#onDraw = onDraw;
    const moves = {
      earlier: (view) => view.goTo(view.start - view.length),
      later: (view) => view.goTo(view.end),
      "zoom-in": (view) => view.zoom(1 / 2),
      "zoom-out": (view) => view.zoom(2),
      "whole-cycle": (view) => view.showCycle(),
    };
    for (const [id, move] of Object.entries(moves)) {
      byId(id).addEventListener("click", () => this.move(move));
    }
    byId("first-slot").addEventListener("change", ({ target }) =>
      this.move((view) => view.goTo(Number.parseInt(target.value.replaceAll(",", ""), 10) || 0)),
    );
    this.#element.addEventListener("keydown", (event) => this.#onKey(event));
    // The card, whose width drawing never changes: the grid's own does, with its scroll bar.
    new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(byId("schedule"));
  }

  show(schedule) {
    this.#schedule = schedule;
    this.#rows.setCount(schedule.channelCount);
    this.view = new View(schedule, this.#element.clientWidth);
    this.#cursor = { channel: 0, slot: this.view.start };
    this.#picked = null;
  }

  move(change) {
    change(this.view);
    this.#draw();
  }

  /** Marks a source's transmissions, and brings its next one into sight if asked to. */
  mark(source, reveal) {
    this.#picked = source;
    if (reveal) {
      const { view } = this;
      const next = this.#schedule.timelineOf(source).firstFrom(view.start);
      // A switch that is in sight stays there, since the age chart then shows it too.
      if (next.slot >= view.end && !view.showsSwitch) view.goTo(next.slot - view.length / 2);
      this.#cursor = { channel: next.channel, slot: next.slot };
      this.#rows.reveal(next.channel);
    }
    this.#draw();
  }

  #draw() {
    if (!this.#picked || !this.#element.clientWidth) return;
    const { view } = this;
    view.width = this.#element.clientWidth;
    const timeline = this.#schedule.timelineOf(this.#picked);
    this.#marked = [...timeline.between(view.start, view.end, view.grain)];
    this.#element.classList.toggle("overview", !view.showsEachSlot);
    byId("first-slot").value = view.start;
    byId("earlier").setAttribute("aria-disabled", view.start === 0);
    byId("zoom-in").setAttribute("aria-disabled", view.showsEachSlot);
    byId("grid-range").textContent = this.#range();
    this.#shadeSwitch();
    this.#rows.setHeading(heading(view, this.#schedule));
    this.#rows.draw();
    this.#onDraw();
  }

  #range() {
    const { start, end, length, grain, showsEachSlot, showsSwitch } = this.view;
    const lines = showsSwitch ? " The lines across the channels mark the switch." : "";
    if (showsEachSlot) return lines;
    const time = this.#schedule.slotSeconds ? ` (${this.#schedule.span(length)})` : "";
    const hidden = grain > 1 ? " Short transmissions that are close together share one bar." : "";
    return `Slots ${number(start)} to ${number(end - 1)}${time}.${lines}${hidden}`;
  }

  #shadeSwitch() {
    const change = this.#schedule.switch;
    const { showsSwitch, scale: x } = this.view;
    this.#element.classList.toggle("switching", showsSwitch);
    if (!showsSwitch) return;
    this.#element.style.setProperty("--switch-left", `${x(change.start)}px`);
    this.#element.style.setProperty("--switch-width", `${x(change.end) - x(change.start)}px`);
  }

  #bars(channel) {
    const marked = this.#marked.filter((bar) => bar.channel === channel);
    return barsOf(this.#schedule.channel(channel), this.view, this.#picked, marked);
  }

  /** The index of the bar that the keyboard is on. */
  #cursorIn(bars) {
    const last = bars.findLastIndex(({ slot }) => slot <= this.#cursor.slot);
    return Math.max(0, last);
  }

  #cells(channel) {
    const bars = this.#bars(channel);
    const cursor = channel === this.#cursor.channel ? this.#cursorIn(bars) : -1;
    const cell = (bar, index) => {
      const id = index === cursor ? `cell-${channel}-${bar.slot}` : null;
      const onclick = () => {
        this.#cursor = { channel, slot: bar.slot };
        this.#onPick(bar.owner);
      };
      const picking = isPickable(bar.owner) && {
        onclick,
        "aria-selected": bar.owner === this.#picked,
      };
      return barElement(bar, bars[index + 1]?.slot ?? Infinity, this.view, { id, ...picking });
    };
    return [html("div", { role: "rowheader" }, `ch ${channel}`), ...bars.map(cell)];
  }

  #onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const cursor = this.#cursor;
    const channel = this.#rows.rowAfterKey(event.key, cursor.channel);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const bars = this.#bars(cursor.channel);
    const index = this.#cursorIn(bars);
    if (channel !== undefined) cursor.channel = channel;
    else if (step && bars[index + step]) cursor.slot = bars[index + step].slot;
    else if (step) {
      const { view } = this;
      view.goTo(view.start + step * Math.ceil(view.length / view.columns));
      cursor.slot = step > 0 ? view.end - 1 : view.start;
    } else if (event.key === "Enter" || event.key === " ") {
      if (isPickable(bars[index]?.owner)) this.#onPick(bars[index].owner);
    } else return;
    event.preventDefault();
    this.#rows.reveal(cursor.channel);
    this.#draw();
  }
}
