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
  #drawn = new Map();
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
    scroller.addEventListener("scroll", () => this.#followScroll());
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
    this.#drawn.clear();
    this.#inSight.replaceChildren();
    this.#followScroll();
  }

  /** Rows that stay in sight are left alone: laying them out again would make scrolling jerky. */
  #followScroll() {
    const { scrollTop } = this.#scroller;
    const top = scrollTop * this.#stretch;
    const first = Math.max(0, Math.floor(top / this.#rowHeight) - SPARE_ROWS);
    const below = Math.ceil((top + this.#viewHeight) / this.#rowHeight) + SPARE_ROWS;
    const end = Math.min(below, this.#count);
    for (const [index, row] of this.#drawn) {
      if (index >= first && index < end) continue;
      row.remove();
      this.#drawn.delete(index);
    }
    for (let index = end - 1; index >= first; index--) {
      if (this.#drawn.has(index)) continue;
      const row = html("div", { role: "row", "aria-rowindex": index + 2 });
      row.append(...this.#cellsOf(index, row));
      this.#inSight.insertBefore(row, this.#drawn.get(index + 1) ?? null);
      this.#drawn.set(index, row);
    }
    this.#inSight.style.translate = `0 ${scrollTop - top + first * this.#rowHeight}px`;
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
