// Why there is no schedule, with each fault linked to its line or its field.

import { button, byId, html } from "../dom.js";
import { currentList, markLines, selectLine } from "../input/editor.js";
import { linesOfPointers } from "../input/json-lines.js";
import { fieldAt, labelOf, markFields } from "../input/options.js";
import { counted, number, printable } from "../words.js";

const MOST_CHANGES_LISTED = 200;
const TITLES = {
  invalid_request: "The request needs a fix",
  malformed_body: "The list cannot be read",
  too_large: "The request is too large",
  unauthorized: "This service needs an API key",
  not_found: "The service no longer has this job",
  busy: "The service is busy",
  queue_unavailable: "The job queue is not available",
  unreachable: "The service does not answer",
  stopped: "The job was stopped",
  empty: "There are no sources yet",
};
const ASKS_FOR_OPTION = /the option (column|unit|decimal|encoding|sheet|slot)\b/g;

export function clearProblem() {
  byId("problem").hidden = true;
  markLines([]);
  markFields([]);
}

export function showProblem(problem, sentList) {
  // Lines can be pointed at only while the editor holds the text that was sent.
  const text = sentList?.text === currentList().text ? sentList?.text : "";
  const faults = located(problem.errors, text);
  const lines = faults.flatMap(({ line }) => line ?? []);
  const asked = [...problem.message.matchAll(ASKS_FOR_OPTION)].map(([, name]) =>
    fieldAt(`/${name}`),
  );
  markLines(text ? lines : []);
  markFields([...faults.flatMap(({ field }) => field ?? []), ...asked]);

  const section = byId("problem");
  section.classList.toggle("mild", ["does_not_fit", "stopped", "empty"].includes(problem.code));
  byId("problem-title").textContent = titleOf(problem);
  byId("problem-detail").textContent = faults.length ? countOf(faults) : detailOf(problem);
  byId("faults").replaceChildren(...faults.map((fault) => faultItem(fault, Boolean(text))));
  byId("suggestion").hidden = true;
  section.hidden = false;
}

export function showSuggestion(changes, onApply) {
  const limit = (value) => (typeof value === "number" ? counted(value, "slot") : value);
  const rows = changes
    .slice(0, MOST_CHANGES_LISTED)
    .map(({ id, from, to }) =>
      html(
        "tr",
        {},
        html("td", {}, html("bdi", {}, printable(id))),
        html("td", {}, limit(from)),
        html("td", {}, html("strong", {}, limit(to))),
      ),
    );
  const more = changes.length - rows.length;
  if (more) rows.push(html("tr", {}, html("td", { colspan: 3 }, `and ${number(more)} more`)));
  byId("suggestion-title").textContent =
    `It fits with ${counted(changes.length, "limit")} loosened`;
  byId("changes").replaceChildren(...rows);
  byId("apply").onclick = onApply;
  byId("suggestion").hidden = false;
}

function titleOf({ code, proven, lower_bound }) {
  if (code !== "does_not_fit") return TITLES[code] ?? "Something went wrong";
  if (!proven) return "No schedule was found that fits.";
  return `This list does not fit: it needs at least ${counted(lower_bound, "channel")}.`;
}

function detailOf({ code, message, suggestion }) {
  if (code !== "does_not_fit") return message;
  const outlook = suggestion ? "" : " No looser limits that fit were found in the time given.";
  return (
    message.replace(
      /^max_channels is (\d+)/,
      (_, count) => `You have ${counted(+count, "channel")}`,
    ) + outlook
  );
}

function countOf(faults) {
  if (faults.length === 1) return "";
  return faults.length < 100 ? `${faults.length} things to fix:` : "The first 100 things to fix:";
}

function located(errors, text = "") {
  const pointers = errors.map(({ pointer }) => pointer);
  const jsonLines = /^\s*\{/.test(text) ? linesOfPointers(text, pointers) : new Map();
  return errors.map((error) => {
    const line = error.line ?? jsonLines.get(error.pointer);
    // An option in a JSON body is mended there, not in the form.
    const field = jsonLines.get(error.pointer) ? null : fieldAt(error.pointer);
    return { ...error, line, field };
  });
}

function faultItem({ pointer, detail, id, line, field }, isEditable) {
  const [, list, index, name] = pointer.split("/");
  const isEntry = index !== undefined && (list === "sources" || list === "max_ages");
  let place = html("span", {}, isEntry ? `Entry ${Number(index) + 1}` : "Request");
  if (field) place = button("link", () => reveal(field), labelOf(field));
  else if (line && isEditable) place = button("link", () => selectLine(line), `Line ${line}`);
  else if (line) place = html("span", {}, `Line ${line}`);

  // Most details follow the name of their field; some are whole sentences.
  const subject = isEntry
    ? (name ?? (list === "sources" ? "the row" : "the limit"))
    : pointer.slice(1);
  const sentence = /^[A-Z]|^set /.test(detail) ? detail : `${subject} ${detail}.`;
  const owner = id ? [html("strong", {}, html("bdi", {}, printable(id))), ": "] : [];
  return html("li", {}, place, html("span", {}, ...owner, sentence));
}

function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}
