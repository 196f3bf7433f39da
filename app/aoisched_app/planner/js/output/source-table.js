// The sources, to search, sort and pick from.

import { button, byId, html, meter } from "../dom.js";
import { number, printable, shortened } from "../words.js";
import { VirtualRows } from "./virtual-rows.js";

const ROW_HEIGHT = 32;
const LONGEST_ID = 40;
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const by = (field) => (one, other) => one[field] - other[field];
const COLUMNS = [
  { title: "Source", order: (one, other) => naturally(one.id, other.id) },
  { title: "Limit", order: by("max_age") },
  { title: "Peak age", order: by("peak_age"), class: "optional" },
  { title: "Mean age", order: by("mean_age"), class: "optional" },
  { title: "Margin", order: by("margin") },
];

export class SourceTable {
  #element = byId("sources");
  #rows = new VirtualRows(this.#element, ROW_HEIGHT, (index, row) => this.#cells(index, row));
  #headers = COLUMNS.map((column) => this.#header(column));
  #listed = [];
  #order = null;
  #schedule;
  #picked;
  #onPick;

  constructor({ onPick }) {
    this.#onPick = onPick;
    this.#rows.setHeading(this.#headers);
    byId("find").addEventListener("input", () => this.#list());
    this.#element.addEventListener("keydown", (event) => this.#onKey(event));
  }

  show(schedule) {
    this.#schedule = schedule;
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
    this.#listed = sources.filter(({ id }) => id.toLowerCase().includes(wanted));
    if (this.#order) this.#listed.sort(this.#order);
    const share = `${number(this.#listed.length)} of ${number(sources.length)}`;
    byId("match-count").textContent = wanted ? share : "";
    this.#rows.setCount(this.#listed.length);
    this.#rows.draw();
  }

  #header(column) {
    const sort = () => {
      const rising = header.getAttribute("aria-sort") !== "ascending";
      for (const other of this.#headers) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", rising ? "ascending" : "descending");
      this.#order = rising ? column.order : (one, other) => column.order(other, one);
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
      ),
      cell(null, span(source.max_age)),
      cell("optional", span(source.peak_age)),
      cell("optional", span(source.mean_age)),
      cell("metered", margin, meter(source.margin / source.max_age, "optional")),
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
