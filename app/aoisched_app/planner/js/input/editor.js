// The list: text with line numbers, or a file that is sent as it is.

import { byId, html } from "../dom.js";
import { number } from "../words.js";

const LINE_HEIGHT = 20;
const LONGEST_NATIVE_PASTE = 30_000;
const area = byId("list");
let attached = null;
let faultyLines = new Set();
let relatedLines = new Set();
let lineCount = 1;

/** `{text}`, or `{name, base64}` for a file. */
export const currentList = () => attached ?? { text: area.value };

export const hasText = () => !attached && area.value !== "";

export function setList(list) {
  attached = list.name ? list : null;
  byId("editor").hidden = Boolean(attached);
  byId("attachment").hidden = !attached;
  byId("file-name").textContent = list.name ?? "";
  byId("file-size").textContent =
    attached && `${number(Math.ceil(list.base64.length * 0.00075))} kB`;
  area.value = list.text ?? "";
  area.setSelectionRange(0, 0);
  area.scrollTo(0, 0);
  markLines([]);
}

/** `related` lines are sound in themselves, but a faulty one clashes with them. */
export function markLines(lines, related = []) {
  faultyLines = new Set(lines);
  relatedLines = new Set(related);
  lineCount = area.value.split("\n").length;
  area.setAttribute("aria-invalid", lines.length > 0);
  if (lines.length) scrollToLine(lines[0]);
  drawLineNumbers();
}

export function selectLine(line) {
  const lines = area.value.split("\n", line);
  const end = lines.join("\n").length;
  area.setSelectionRange(end - lines.at(-1).length, end);
  area.focus();
  scrollToLine(line);
}

function scrollToLine(line) {
  area.scrollTo(0, line * LINE_HEIGHT - area.clientHeight / 2);
}

function drawLineNumbers() {
  const above = Math.floor(area.scrollTop / LINE_HEIGHT);
  const length = Math.min(lineCount - above, Math.ceil(area.clientHeight / LINE_HEIGHT) + 1);
  const lines = Array.from({ length }, (_, index) => above + index + 1);
  const numbers = byId("line-numbers");
  numbers.style.translate = `0 ${above * LINE_HEIGHT - area.scrollTop}px`;
  const mark = (line) => (faultyLines.has(line) ? "faulty" : relatedLines.has(line) && "related");
  numbers.replaceChildren(...lines.map((line) => html("div", { class: mark(line) || null }, line)));
}

area.addEventListener("scroll", drawLineNumbers);
area.addEventListener("input", () => {
  // The marks help while rows are mended, until a new or deleted line puts them out of place.
  if (area.value.split("\n").length !== lineCount) markLines([]);
});
area.addEventListener("paste", (event) => {
  // The browser's own paste takes seconds over thousands of lines.
  const text = event.clipboardData.getData("text/plain");
  if (text.length <= LONGEST_NATIVE_PASTE) return;
  event.preventDefault();
  area.setRangeText(text.replace(/\r\n?/g, "\n"), area.selectionStart, area.selectionEnd, "end");
  area.dispatchEvent(new Event("input", { bubbles: true }));
});
new ResizeObserver(drawLineNumbers).observe(area);
