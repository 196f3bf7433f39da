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
const byText = (text) => (one, other) => naturally(text(one), text(other));
const classOf = ({ essential }) => (essential ? null : "optional");

function columnsOf(schedule) {
  const isUsed = (name) => schedule.sources.some((source) => source[name]);
  const column = (name, title, words, more) => ({
    title,
    order: (one, other) => (one[name] ?? 0) - (other[name] ?? 0),
    cell: (source) => [source[name] ? words(source[name]) : ""],
    ...more,
  });
  const span = (slots) => schedule.span(slots);
  const losses = (name, ...rest) => (isUsed(name) ? [column(name, ...rest)] : []);
  const margin = ({ margin, max_age }) => [
    html("span", {}, margin ? span(margin) : "none"),
    meter(margin / max_age, "optional"),
  ];
  const letters = schedule.sources.reduce((most, { id }) => Math.max(most, id.length), 13);
  const width = 7 * Math.min(letters, LONGEST_ID) + 20;
  // A narrow screen has room for the id and for two or three columns that are `essential`.
  const essential = { essential: true };
  return [
    { title: "Source", width, order: byText(({ id }) => id), cell: idCell, ...essential },
    column("max_age", "Limit", span, { width: 80, ...essential }),
    column("peakAge", "Peak age", span),
    column("meanAge", "Mean age", span),
    column("margin", "Margin", span, { width: 100, cell: margin, essential: !isUsed("lateShare") }),
    ...losses("lateShare", "Late share", percent, essential),
    ...losses("lateTarget", "Target", percent, essential),
    ...losses("lateShare", "Time late", lateness, { width: 195 }),
    ...losses("lossRate", "Loss rate", percent),
    ...Object.entries(SOURCE_FIELDS)
      .filter(([name, { required }]) => !required && isUsed(name))
      .filter(([name]) => !["loss_rate", "max_late_share"].includes(name))
      .map(([name, { kind, default: usual }]) => {
        const value = (source) => source[name] ?? usual ?? "";
        return {
          title: capitalized(fieldName(name)),
          order: kind === "Text" ? byText(value) : (one, other) => value(one) - value(other),
          cell: (source) => [kind === "Slots" ? span(value(source)) : userText(`${value(source)}`)],
        };
      }),
  ];
}

const idCell = ({ id, status }) => [
  html("bdi", { title: printable(id) }, shortened(id, LONGEST_ID)),
  status && html("small", { class: "tag" }, status),
];

export class SourceTable {
  #element = byId("sources");
  #rows = new VirtualRows(this.#element, ROW_HEIGHT, (index, row) => this.#cells(index, row));
  #columns = [];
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
    this.#columns = columnsOf(schedule);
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
    const attributes = { role: "columnheader", class: classOf(column) };
    const header = html("div", attributes, button(null, sort, column.title));
    return header;
  }

  #cells(index, row) {
    const source = this.#listed[index];
    row.setAttribute("aria-selected", source === this.#picked);
    if (source === this.#picked) row.id = `source-${source.index}`;
    row.addEventListener("click", () => this.#onPick(source));
    return this.#columns.map((column, place) =>
      html(
        "div",
        { role: place ? "gridcell" : "rowheader", class: classOf(column) },
        ...column.cell(source),
      ),
    );
  }

  #onKey(event) {
    if (event.target !== this.#element) return;
    const index = this.#rows.rowAfterKey(event.key, this.#listed.indexOf(this.#picked));
    if (!this.#listed[index]) return;
    event.preventDefault();
    this.#onPick(this.#listed[index]);
  }
}
