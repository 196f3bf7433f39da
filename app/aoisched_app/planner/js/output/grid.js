// The grid: a stretch of slots across, and a row for each channel, device or source.

import { byId, html, svg, userText } from "../dom.js";
import { number, printable, shortened } from "../words.js";
import { AXIS_HEIGHT, LETTER_WIDTH, onDrag } from "./axis.js";
import { drawKey } from "./colour-key.js";
import {
  barElement,
  heading,
  laidOut,
  loadElement,
  ROW_HEIGHT,
  withIdleSlots,
} from "./grid-cells.js";
import { CHANNEL_LABEL_WIDTH, LONGEST_NAME, View } from "./view.js";
import { VirtualRows } from "./virtual-rows.js";

const ROWS_IN_SIGHT = 12;
const MOST_COLOURS = 30; // that a reader can look up in a key
const isPickable = (owner) => Boolean(owner?.transmissions);

export class Grid {
  view;
  #element = byId("grid");
  #drawn = new VirtualRows(this.#element, ROW_HEIGHT, (index, row) => this.#cells(index, row));
  #cursor = { row: 0, slot: 0 };
  #schedule;
  #rows;
  #picked;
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
    byId("rows-by").addEventListener("change", () => {
      this.#dealRows();
      this.mark(this.#picked, true);
    });
    for (const id of ["picture", "age-chart"]) {
      onDrag(byId(id), (...pixels) => {
        const [from, until] = pixels.map((x) => this.view.axis.slotAt(x));
        this.move((view) => view.centre((from + until) / 2, until - from));
      });
    }
    this.#element.addEventListener("keydown", (event) => this.#onKey(event));
    this.#element.addEventListener("scroll", () => this.#drawKey());
    // The card, whose width drawing never changes: the grid's own does, with its scroll bar.
    new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(byId("schedule"));
  }

  show(schedule) {
    this.#schedule = schedule;
    this.#picked = null;
    const byDevice = byId("rows-by").querySelector("[value=device]");
    byDevice.disabled = !schedule.sources.some(({ device }) => device);
    if (byDevice.disabled && byDevice.selected) byId("rows-by").value = "channel";
    this.#dealRows();
    this.view = new View(schedule, this.#element.clientWidth);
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
      this.#measure();
      const next = this.#schedule.timelineOf(source).firstFrom(view.start);
      // A switch that is in sight stays there, since the age chart then shows it too.
      if (next.slot >= view.end && !view.showsSwitch) view.centre(next.slot);
      this.#cursor = { row: this.#rows.indexOf(next), slot: next.slot };
      this.#drawn.reveal(this.#cursor.row);
    }
    this.#draw();
  }

  #dealRows() {
    this.#rows = this.#schedule.rows(byId("rows-by").value);
    this.#drawn.setCount(this.#rows.names.length);
    this.#cursor = { row: 0, slot: 0 };
  }

  #measure() {
    const { view } = this;
    const longest = this.#rows.names.reduce((most, name) => Math.max(most, name.length), 0);
    const wanted = Math.min(longest, LONGEST_NAME) * LETTER_WIDTH + 10;
    view.width = this.#element.clientWidth;
    view.left = Math.max(CHANNEL_LABEL_WIDTH, Math.min(wanted, Math.round(view.width / 3)));
    this.#element.style.setProperty("--labels", `${view.left}px`);
  }

  #draw() {
    if (!this.#picked || !this.#element.clientWidth) return;
    this.#measure();
    const { view } = this;
    const { axis, width, showsEachSlot, showsSwitch } = view;
    const change = this.#schedule.switch;
    this.#element.classList.toggle("overview", !showsEachSlot);
    this.#element.classList.toggle("switching", showsSwitch);
    if (showsSwitch) {
      this.#element.style.setProperty("--switch-left", `${axis.x(change.start)}px`);
      this.#element.style.setProperty("--switch-right", `${axis.x(change.end)}px`);
    }
    byId("first-slot").value = view.start;
    byId("earlier").setAttribute("aria-disabled", view.start === 0);
    byId("zoom-in").setAttribute("aria-disabled", showsEachSlot);
    byId("time-axis").hidden = !axis.slotSeconds;
    byId("time-axis").replaceChildren(svg("svg", { width, height: AXIS_HEIGHT }, axis.drawn(0, 4)));
    byId("grid-range").textContent = this.#range();
    this.#drawn.setHeading(heading(view, this.#schedule));
    this.#drawn.draw();
    this.#drawKey();
    this.#onDraw();
  }

  #range() {
    const { start, end, length, showsEachSlot, showsSwitch } = this.view;
    const { slotSeconds, knownFrom, options } = this.#schedule;
    const time = slotSeconds ? ` (${this.#schedule.span(length)})` : "";
    return [
      showsEachSlot ? "" : `Slots ${number(start)} to ${number(end - 1)}${time}.`,
      this.#rows.by === "source" && options.hopping_length ? "“f” is the frequency." : "",
      showsSwitch ? "The lines across the rows mark the switch." : "",
      start < knownFrom
        ? `Before slot ${number(knownFrom)}, some transmissions are not known here.`
        : "",
    ].join(" ");
  }

  #drawKey() {
    const rows = [...this.#element.querySelectorAll(".rows [role=row]")];
    const owners = rows.flatMap((row) => row.unnamed);
    drawKey(owners, this.#picked, (owner) => isPickable(owner) && this.#onPick(owner));
  }

  /** A row's `bars`. One that `isCrowded` has only those of the picked source. */
  #content(row) {
    const { axis, start, end, mostBars, showsEachSlot } = this.view;
    const { by, names } = this.#rows;
    const textOf = (bar) => (by === "source" ? this.#placeOf(bar) : bar.owner.id);
    const unnamedIn = (bars) => {
      const plain = bars.filter(
        ({ owner, label }) => owner?.id && !label && owner.id !== names[row],
      );
      return [...new Set(plain.map(({ owner }) => owner))];
    };
    const found = this.#rows.timeline(row).between(start, end, mostBars);
    if (found) {
      const bars = laidOut(showsEachSlot ? withIdleSlots(found, axis) : found, axis, textOf);
      const unnamed = unnamedIn(bars);
      const colours = unnamed.length * Math.min(names.length, ROWS_IN_SIGHT);
      if (Math.min(colours, this.#schedule.sources.length) <= MOST_COLOURS)
        return { bars, unnamed };
    }
    const own = this.#schedule.timelineOf(this.#picked).between(start, end, mostBars) ?? [];
    const inRow = own.filter((bar) => this.#rows.indexOf(bar) === row);
    const bars = laidOut(inRow, axis, () => "");
    return { bars, unnamed: unnamedIn(bars), isCrowded: true };
  }

  #placeOf(bar) {
    const frequency = this.#schedule.frequencyOf(bar);
    if (frequency !== null) return `f ${frequency}`;
    return this.#schedule.channelCount > 1 && this.view.showsEachSlot ? `ch ${bar.channel}` : "";
  }

  /** The index of the bar that the keyboard is on. */
  #cursorIn(bars) {
    const last = bars.findLastIndex(({ slot }) => slot <= this.#cursor.slot);
    return Math.max(0, last);
  }

  #cells(row, element) {
    const { axis } = this.view;
    const { bars, unnamed, isCrowded } = this.#content(row);
    element.unnamed = unnamed;
    const cursor = row === this.#cursor.row ? this.#cursorIn(bars) : -1;
    const cell = (bar, index) => {
      const id = index === cursor ? `cell-${row}-${bar.slot}` : null;
      const onclick = () => {
        this.#cursor = { row, slot: bar.slot };
        this.#onPick(bar.owner);
      };
      const picking = isPickable(bar.owner) && {
        onclick,
        "aria-selected": bar.owner === this.#picked,
      };
      return barElement(bar, axis, this.#schedule.frequencyOf(bar), { id, ...picking });
    };
    const zoomIn = ({ offsetX }) =>
      this.move((view) => view.centre(axis.slotAt(offsetX), view.length / 8));
    const name = this.#rows.names[row];
    const short = shortened(name, Math.floor((axis.left - 6) / LETTER_WIDTH));
    return [
      html("div", { role: "rowheader", title: printable(name) }, userText(short)),
      ...(isCrowded ? [loadElement(this.#rows.timeline(row), axis, zoomIn)] : []),
      ...bars.map(cell),
    ];
  }

  #onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const cursor = this.#cursor;
    const row = this.#drawn.rowAfterKey(event.key, cursor.row);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const { bars } = this.#content(cursor.row);
    const index = this.#cursorIn(bars);
    if (row !== undefined) cursor.row = row;
    else if (step && bars[index + step]) cursor.slot = bars[index + step].slot;
    else if (step) {
      const { view } = this;
      view.goTo(view.start + step * Math.ceil(view.length / view.columns));
      cursor.slot = step > 0 ? view.end - 1 : view.start;
    } else if (event.key === "Enter" || event.key === " ") {
      if (isPickable(bars[index]?.owner)) this.#onPick(bars[index].owner);
    } else return;
    event.preventDefault();
    this.#drawn.reveal(cursor.row);
    this.#draw();
  }
}
