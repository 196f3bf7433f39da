// A scrolling ARIA grid that holds only the rows in sight, so that their number costs nothing.

import { html } from "../dom.js";

// Browsers cap an element's height. Past this, a pixel of scrolling stands for more than one.
const TALLEST = 8_000_000;
const SPARE_ROWS = 4;

export class VirtualRows {
  #scroller;
  #rowHeight;
  #cellsOf;
  #count = 0;
  #heading = html("div", { role: "row", class: "heading", "aria-rowindex": 1 });
  #inSight = html("div", { role: "presentation" });
  #body = html("div", { role: "rowgroup", class: "rows" }, this.#inSight);

  /** `cellsOf(index, row)` gives a row's cells, and may set attributes on the row.
   * It gives an id to the one row or cell that the keyboard is on. */
  constructor(scroller, rowHeight, cellsOf) {
    this.#scroller = scroller;
    this.#rowHeight = rowHeight;
    this.#cellsOf = cellsOf;
    scroller.style.setProperty("--row-height", `${rowHeight}px`);
    scroller.append(this.#heading, this.#body);
    scroller.addEventListener("scroll", () => this.draw());
  }

  setHeading(cells) {
    this.#heading.replaceChildren(...cells);
  }

  setCount(count) {
    this.#count = count;
    this.#body.style.height = `${Math.min(TALLEST, count * this.#rowHeight)}px`;
    this.#scroller.setAttribute("aria-rowcount", count + 1);
    this.#scroller.scrollTop = 0;
  }

  /** The row that a key leads to from row `index`; undefined for any other key. */
  rowAfterKey(key, index) {
    const page = Math.floor(this.#viewHeight / this.#rowHeight);
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page };
    const step = { ...steps, Home: -Infinity, End: Infinity }[key];
    return step && Math.max(0, Math.min(this.#count - 1, index + step));
  }

  reveal(index) {
    const top = index * this.#rowHeight;
    const least = (top + this.#rowHeight - this.#viewHeight) / this.#stretch;
    const { scrollTop } = this.#scroller;
    this.#scroller.scrollTop = Math.min(top / this.#stretch, Math.max(least, scrollTop));
  }

  draw() {
    const { scrollTop } = this.#scroller;
    const top = scrollTop * this.#stretch;
    const first = Math.max(0, Math.floor(top / this.#rowHeight) - SPARE_ROWS);
    const end = Math.ceil((top + this.#viewHeight) / this.#rowHeight) + SPARE_ROWS;
    const rows = [];
    for (let index = first; index < Math.min(end, this.#count); index++) {
      const row = html("div", { role: "row", "aria-rowindex": index + 2 });
      row.append(...this.#cellsOf(index, row));
      rows.push(row);
    }
    this.#inSight.style.translate = `0 ${scrollTop - top + first * this.#rowHeight}px`;
    this.#inSight.replaceChildren(...rows);
    // Focus stays on the scroller, since any row may be gone after the next scroll.
    const cursor = this.#inSight.querySelector("[id]");
    this.#scroller.setAttribute("aria-activedescendant", cursor?.id ?? "");
  }

  get #viewHeight() {
    return this.#scroller.clientHeight - this.#rowHeight;
  }

  get #stretch() {
    const height = this.#count * this.#rowHeight;
    return height > TALLEST ? (height - this.#viewHeight) / (TALLEST - this.#viewHeight) : 1;
  }
}
