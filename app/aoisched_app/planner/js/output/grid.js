// The channel/slot grid: as many slots as fit across, and channels that scroll.

import { byId, html } from "../dom.js";
import { number, printable, shortened } from "../words.js";
import { RESERVED, transmissionsAround } from "./schedule.js";
import { VirtualRows } from "./virtual-rows.js";

export const LABEL_WIDTH = 62;
const ROW_HEIGHT = 30;
const LETTER_WIDTH = 7;
const LONGEST_LABEL = 12;
const LAST_START = 10 ** 15;
// Steps of the golden angle keep the colours of neighbours in the list apart.
const HUE_STEP = 137.508;

export class Grid {
  start = 0;
  columns = 1;
  #element = byId("grid");
  #rows = new VirtualRows(this.#element, ROW_HEIGHT, (channel) => this.#cells(channel));
  #cursor = { channel: 0, column: 0 };
  #schedule;
  #picked;
  #labelLength;
  #onPick;
  #onDraw;

  constructor({ onPick, onDraw }) {
    this.#onPick = onPick;
    this.#onDraw = onDraw;
    byId("earlier").addEventListener("click", () => this.#goTo(this.start - this.columns));
    byId("later").addEventListener("click", () => this.#goTo(this.start + this.columns));
    byId("first-slot").addEventListener("change", ({ target }) =>
      this.#goTo(Number.parseInt(target.value.replaceAll(",", ""), 10) || 0),
    );
    this.#element.addEventListener("keydown", (event) => this.#onKey(event));
    // The card, whose width drawing never changes: the grid's own does, with its scroll bar.
    new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(byId("schedule"));
  }

  show(schedule) {
    this.#schedule = schedule;
    const longest = schedule.sources.reduce((most, { id }) => Math.max(most, id.length), 3);
    this.#labelLength = Math.min(longest, LONGEST_LABEL);
    this.#cursor = { channel: 0, column: 0 };
    this.start = 0;
    this.#rows.setCount(schedule.channelCount);
  }

  /** Marks a source's cells, and brings its next one into sight if asked to. */
  mark(source, reveal) {
    this.#picked = source;
    if (reveal) {
      this.#fitColumns();
      const [, next] = transmissionsAround(source, this.start);
      if (next.slot >= this.start + this.columns) this.start = next.slot - (this.columns >> 1);
      this.#cursor = { channel: next.channel, column: next.slot - this.start };
      this.#rows.reveal(next.channel);
    }
    this.#draw();
  }

  get width() {
    return this.#element.clientWidth;
  }

  #goTo(slot) {
    this.start = Math.max(0, Math.min(slot, LAST_START));
    this.#draw();
  }

  #fitColumns() {
    const letters = Math.max(this.#labelLength, number(this.start + 99).length);
    const cellWidth = letters * LETTER_WIDTH + 10;
    this.columns = Math.max(1, Math.floor((this.width - LABEL_WIDTH) / cellWidth));
    this.#cursor.column = Math.min(this.#cursor.column, this.columns - 1);
    const template = `${LABEL_WIDTH}px repeat(${this.columns}, minmax(0, 1fr))`;
    this.#element.style.setProperty("--columns", template);
  }

  #draw() {
    if (!this.#picked || !this.width) return;
    this.#fitColumns();
    byId("first-slot").value = this.start;
    byId("earlier").setAttribute("aria-disabled", this.start === 0);
    const corner = html("div", { role: "columnheader" }, "Slot");
    this.#rows.setHeading([corner, ...this.#slots().map((slot) => this.#slotHeader(slot))]);
    this.#rows.draw();
    this.#onDraw();
  }

  #slots() {
    return Array.from({ length: this.columns }, (_, column) => this.start + column);
  }

  #slotHeader(slot) {
    const restarts = slot > 0 && slot % this.#schedule.cycleLength === 0;
    const mark = restarts ? { class: "restart", title: "The cycle starts again here" } : {};
    return html("div", { role: "columnheader", ...mark }, number(slot));
  }

  #cells(channel) {
    const header = html("div", { role: "rowheader" }, `ch ${channel}`);
    return [header, ...this.#slots().map((slot) => this.#cell(channel, slot))];
  }

  #cell(channel, slot) {
    const occupant = this.#schedule.occupant(channel, slot);
    const column = slot - this.start;
    const isCursor = channel === this.#cursor.channel && column === this.#cursor.column;
    const common = { role: "gridcell", id: isCursor ? `cell-${channel}-${slot}` : null };
    if (!occupant || occupant === RESERVED) {
      const [kind, sign] = occupant ? ["reserved", "✕"] : ["idle", "·"];
      return html("div", { ...common, class: kind, title: kind, "aria-label": kind }, sign);
    }
    const attributes = {
      title: printable(occupant.id),
      "aria-label": printable(occupant.id),
      "aria-selected": occupant === this.#picked,
      "--hue": Math.round(210 + occupant.index * HUE_STEP) % 360,
      onclick: () => {
        this.#cursor = { channel, column };
        this.#onPick(occupant);
      },
    };
    const label = html("bdi", {}, shortened(occupant.id, LONGEST_LABEL));
    return html("div", { ...common, ...attributes }, label);
  }

  #onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const cursor = this.#cursor;
    const channel = this.#rows.rowAfterKey(event.key, cursor.channel);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (channel !== undefined) cursor.channel = channel;
    else if (step) {
      if (cursor.column + step >= 0 && cursor.column + step < this.columns) cursor.column += step;
      else this.start = Math.max(0, this.start + step);
    } else if (event.key === "Enter" || event.key === " ") {
      const occupant = this.#schedule.occupant(cursor.channel, this.start + cursor.column);
      if (occupant && occupant !== RESERVED) this.#onPick(occupant);
    } else return;
    event.preventDefault();
    this.#rows.reveal(cursor.channel);
    this.#draw();
  }
}
