// The sources, to search, sort and pick from.

import { SOURCE_FIELDS } from "../declarations.js";
import { button, byId, html, meter, userText } from "../dom.js";
import {
  capitalized,
  fieldName,
  lateness,
  number,
  percent,
  printable,
  shortened,
} from "../words.js";
import { VirtualRows } from "./virtual-rows.js";

const ROW_HEIGHT = 32;
const LONGEST_ID = 40;
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const by = (field) => (one, other) => one[field] - other[field];
const COLUMNS = [
  { title: "Source", width: 110, order: (one, other) => naturally(one.id, other.id) },
  { title: "Limit", width: 80, order: by("max_age") },
  { title: "Peak age", order: by("peakAge"), class: "optional" },
  { title: "Mean age", order: by("meanAge"), class: "optional" },
  { title: "Margin", width: 100, order: by("margin") },
];

const share = (name, title, words = percent, width = null) => ({
  name,
  title,
  width,
  order: (one, other) => (one[name] ?? 0) - (other[name] ?? 0),
  text: (source) => (source[name] ? words(source[name]) : ""),
});
const LOSS_COLUMNS = [
  share("lateShare", "Late share"),
  share("lateTarget", "Target"),
  share("lateShare", "Time late", lateness, 170),
  share("lossRate", "Loss rate"),
];

/** A column for each optional field that some source has. */
function fieldColumns(schedule) {
  const isUsed = (name) => schedule.sources.some((source) => source[name]);
  const columns = Object.entries(SOURCE_FIELDS)
    .filter(([name, { required }]) => !required && isUsed(name))
    .filter(([name]) => !["loss_rate", "max_late_share"].includes(name))
    .map(([name, field]) => {
      const value = (source) => source[name] ?? field.default ?? "";
      const isText = field.kind === "Text";
      return {
        title: capitalized(fieldName(name)),
        order: (one, other) =>
          isText ? naturally(value(one), value(other)) : value(one) - value(other),
        text: (source) =>
          field.kind === "Slots" ? schedule.span(value(source)) : userText(`${value(source)}`),
      };
    });
  const losses = LOSS_COLUMNS.filter(({ name }) => isUsed(name));
  return [...losses, ...columns].map((column) => ({ ...column, class: "optional" }));
}

export class SourceTable {
  #element = byId("sources");
  #rows = new VirtualRows(this.#element, ROW_HEIGHT, (index, row) => this.#cells(index, row));
  #fieldColumns = [];
  #headers = [];
  #sorted = null; // the title of the column, and whether it rises
  #listed = [];
  #schedule;
  #picked;
  #onPick;

  constructor({ onPick }) {
    this.#onPick = onPick;
    byId("find").addEventListener("input", () => this.#list());
    this.#element.addEventListener("keydown", (event) => this.#onKey(event));
  }

  show(schedule) {
    this.#schedule = schedule;
    this.#fieldColumns = fieldColumns(schedule);
    this.#headers = this.#columns.map((column) => this.#header(column));
    this.#rows.setHeading(this.#headers);
    const widths = this.#columns.map(({ width, title }) => width ?? 7 * title.length + 30);
    const columns = widths.map((width) => `minmax(${width}px, ${width}fr)`).join(" ");
    this.#element.style.setProperty("--wide-columns", columns);
    this.#element.style.setProperty("--least-width", `${widths.reduce((sum, w) => sum + w)}px`);
    byId("ages-meaning").textContent = schedule.options.at_receiver
      ? "The ages are those at the receiver when nothing is lost, with the whole of any sample period."
      : "An age counts from the start of the last transmission, plus any sample period.";
    byId("find").value = "";
    this.#list();
  }

  mark(source) {
    this.#picked = source;
    const index = this.#listed.indexOf(source);
    if (index >= 0) this.#rows.reveal(index);
    this.#rows.draw();
  }

  get #columns() {
    return [...COLUMNS, ...this.#fieldColumns];
  }

  #list() {
    const wanted = byId("find").value.toLowerCase();
    const { sources } = this.#schedule;
    this.#listed = sources.filter(({ id, device, status }) =>
      [id, device, status].some((text) => text?.toLowerCase().includes(wanted)),
    );
    this.#sort();
    const share = `${number(this.#listed.length)} of ${number(sources.length)}`;
    byId("match-count").textContent = wanted ? share : "";
    this.#rows.setCount(this.#listed.length);
    this.#rows.draw();
  }

  #sort() {
    for (const header of this.#headers) header.removeAttribute("aria-sort");
    const index = this.#columns.findIndex(({ title }) => title === this.#sorted?.title);
    if (index < 0) return;
    const { order } = this.#columns[index];
    const { rises } = this.#sorted;
    this.#headers[index].setAttribute("aria-sort", rises ? "ascending" : "descending");
    this.#listed.sort(rises ? order : (one, other) => order(other, one));
  }

  #header(column) {
    const sort = () => {
      const rises = header.getAttribute("aria-sort") !== "ascending";
      this.#sorted = { title: column.title, rises };
      this.#list();
    };
    const attributes = { role: "columnheader", class: column.class };
    const header = html("div", attributes, button(null, sort, column.title));
    return header;
  }

  #cells(index, row) {
    const source = this.#listed[index];
    const span = (slots) => this.#schedule.span(slots);
    const cell = (name, ...content) => html("div", { role: "gridcell", class: name }, ...content);
    row.setAttribute("aria-selected", source === this.#picked);
    if (source === this.#picked) row.id = `source-${source.index}`;
    row.addEventListener("click", () => this.#onPick(source));
    const id = printable(source.id);
    const margin = html("span", {}, source.margin ? span(source.margin) : "none");
    return [
      html(
        "div",
        { role: "rowheader", title: id },
        html("bdi", {}, shortened(source.id, LONGEST_ID)),
        source.status && html("small", { class: "tag" }, source.status),
      ),
      cell(null, span(source.max_age)),
      cell("optional", span(source.peakAge)),
      cell("optional", span(source.meanAge)),
      cell("metered", margin, meter(source.margin / source.max_age, "optional")),
      ...this.#fieldColumns.map(({ text }) => cell("optional", text(source))),
    ];
  }

  #onKey(event) {
    if (event.target !== this.#element) return;
    const index = this.#rows.rowAfterKey(event.key, this.#listed.indexOf(this.#picked));
    if (!this.#listed[index]) return;
    event.preventDefault();
    this.#onPick(this.#listed[index]);
  }
}
