// How the service read the list: its first rows, a picker for each column, and what was left out.

import { COLUMN_OPTIONS } from "../declarations.js";
import { byId, html, tableRow, userText } from "../dom.js";
import { columnChoice } from "../service/reading.js";
import { capitalized, counted, duration, fieldName, number, shortened } from "../words.js";
import { message, note } from "./message.js";

const LONGEST_CELL = 32;
export const MOST_LEFT_OUT = 1000; // as many as a reading lists

export function hideReading() {
  byId("reading").hidden = true;
}

export function showFirstRows(isOpen) {
  byId("reading-details").open = isOpen;
}

/** A list that was refused has a `preview`, but no `reading`. */
export function showReading({ preview, reading, errors = [] }, onOptions) {
  const { columns, rows, row_count } = preview;
  const focused = pickers().indexOf(document.activeElement);
  const scroller = byId("preview");
  const { scrollLeft } = scroller;
  scroller.replaceChildren(
    table(
      preview,
      Boolean(reading),
      new Set(errors.flatMap((e) => [e.line, e.first_line])),
      onOptions,
    ),
  );
  pickers()[focused]?.focus({ preventScroll: true });
  scroller.scrollLeft = scrollLeft;

  byId("reading-summary").replaceChildren(...summary(row_count, reading));
  byId("preview-note").textContent = [
    row_count > rows.length && `These are the first ${rows.length} of ${number(row_count)} rows.`,
    "Above each column, choose what it holds.",
    rows.some((row) => row.seconds) && "Each limit is rounded down to whole slots.",
  ]
    .filter(Boolean)
    .join(" ");
  byId("headers").replaceChildren(
    ...[...columns, "none"].map((value) => html("option", { value })),
  );
  byId("reading-notes").replaceChildren(...(reading?.notes ?? []).map(note));
  showLeftOut(reading?.left_out ?? []);
  if (!reading) showFirstRows(true);
  byId("welcome").hidden = true;
  byId("reading").hidden = false;
}

const cellText = (cell) => userText(shortened(cell.replace(/\s*\n\s*/g, " "), LONGEST_CELL));

const pickers = () => [...byId("preview").querySelectorAll("select")];

function summary(rowCount, reading) {
  const parts = [counted(rowCount, "row")];
  if (!reading) return parts;
  const name = (header) => html("q", {}, cellText(header));
  for (const [field, header] of Object.entries(reading.columns)) {
    parts.push(` · ${fieldName(field)} from `, name(header));
  }
  const unused = reading.unused_columns;
  if (unused.length === 1) parts.push(" · ", name(unused[0]), " not used");
  else if (unused.length) parts.push(` · ${counted(unused.length, "column")} not used`);
  return parts;
}

function table(preview, isRead, faultyLines, onOptions) {
  const fieldIn = (column) => Object.keys(preview.chosen).find((f) => preview.chosen[f] === column);
  const fields = preview.columns.map((_, index) => fieldIn(index + 1));
  const use = (index) => (fields[index] ? "used" : "unused");
  // The reading comes first, so that it is in sight however wide the list is.
  const results = isRead ? ["Limit as given", "Limit in slots"] : [];
  const heading = html(
    "tr",
    {},
    ...["Line", ...results].map((title) => html("th", { scope: "col" }, title)),
    ...preview.columns.map((header, index) =>
      html(
        "th",
        { scope: "col", class: use(index) },
        picker(preview, index + 1, fields[index], onOptions),
        cellText(header),
      ),
    ),
  );
  const row = (listed) =>
    html(
      "tr",
      { class: faultyLines.has(listed.line) ? "faulty" : listed.left_out ? "left-out" : null },
      html("th", { scope: "row" }, listed.line),
      ...(isRead ? limitCells(listed) : []),
      ...listed.cells.map((cell, index) => html("td", { class: use(index) }, cellText(cell))),
    );
  return html("table", {}, html("thead", {}, heading), html("tbody", {}, ...preview.rows.map(row)));
}

function limitCells({ given, slots, seconds, left_out }) {
  if (!slots) return [html("td", { colspan: 2 }, left_out ? `left out: ${left_out}` : "")];
  const time = seconds ? ` = ${duration(seconds)}` : "";
  return [html("td", {}, userText(given)), html("td", {}, counted(slots, "slot") + time)];
}

function picker(preview, position, field, onOptions) {
  const onchange = ({ target }) =>
    onOptions({
      // Without a limit there is no list, so the service looks for another column.
      ...(field && { [COLUMN_OPTIONS[field]]: field === "max_age" ? "" : "none" }),
      ...(target.value && { [COLUMN_OPTIONS[target.value]]: columnChoice(preview, position) }),
    });
  const option = (value, text) => html("option", { value }, text);
  const select = html(
    "select",
    { "aria-label": `Use of column ${preview.columns[position - 1] || position}`, onchange },
    option("", "Not used"),
    ...Object.keys(COLUMN_OPTIONS).map((name) => option(name, capitalized(fieldName(name)))),
  );
  select.value = field ?? "";
  return select;
}

function showLeftOut(rows) {
  const count = `${rows.length < MOST_LEFT_OUT ? "" : "At least "}${counted(rows.length, "row")}`;
  byId("left-out-title").textContent = `${count} left out, and not scheduled`;
  byId("left-out-rows").replaceChildren(
    ...rows.map(({ line, id, reason }) =>
      tableRow(line, userText(id ?? ""), html("span", {}, ...message(reason))),
    ),
  );
  byId("left-out").hidden = !rows.length;
}
