// Why there is no schedule, with each fault linked to its line or its field.

import { WHILE_KEPT } from "../declarations.js";
import { button, byId, html, userText } from "../dom.js";
import { currentList, markLines, selectLine } from "../input/editor.js";
import { linesOfPointers } from "../input/json-lines.js";
import { fieldAt, labelOf, markFields, reveal, shortLabelOf } from "../input/options.js";
import { counted, fieldName, printable } from "../words.js";
import { message } from "./message.js";

const MOST_CHOICES = 8;
const TITLES = {
  invalid_request: "The request needs a correction",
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
// A list that lacks only one of these is not wrong.
const STILL_NEEDED = {
  slot: "The list needs a slot length",
  bit_rate: "The list needs a bit rate",
};
// Where one device cannot send all of its sources, more channels do not help.
const FOR_WANT_OF_CHANNELS = /(?<=^|\. )max_channels is ([\d,]*\d)/;
const ABOUT_TWO_ROWS =
  /(?:The two rows differ in .*of them|Give one of the two rows) another id[^.]*\./s;
// Rows with no limit can get one, or be left out.
const FOR_ROWS_WITH_NO_LIMIT = ["default_max_age", "skip_aperiodic"];

export function clearProblem() {
  byId("problem").hidden = true;
  markLines([]);
  markFields([]);
}

export function showProblem(problem, draft, onOptions) {
  const sentList = draft?.list;
  // Lines can be pointed at only while the editor holds the text that was sent.
  const text = sentList?.text === currentList().text ? sentList?.text : "";
  const faults = located(problem.errors, text);
  const lines = faults.flatMap(({ line }) => line ?? []);
  const earlier = faults.flatMap(({ first_line }) => first_line ?? []);
  // Other ids would rename every source, and so drop each one that is running.
  const renames = problem.option === "id_column" && (draft?.keep || earlier.length);
  const asked = problem.option && !renames && fieldAt(`/${problem.option}`);
  const offered = FOR_ROWS_WITH_NO_LIMIT.includes(problem.option)
    ? FOR_ROWS_WITH_NO_LIMIT.filter((name) => problem.message.includes(name)).map((name) =>
        fieldAt(`/${name}`),
      )
    : [asked];
  markLines(text ? lines : [], text ? earlier : []);
  markFields([...faults.map(({ field }) => field), asked].filter(Boolean));

  const section = byId("problem");
  const needed = faults.length === 1 && !asked?.value && STILL_NEEDED[problem.option];
  const isMild = needed || ["does_not_fit", "stopped", "empty"].includes(problem.code);
  section.classList.toggle("mild", Boolean(isMild));
  byId("problem-title").textContent = needed || titleOf(problem);
  const detail = faults.length ? introduction(faults, problem.message) : detailOf(problem);
  byId("problem-detail").replaceChildren(...message(detail));
  byId("remedies").replaceChildren(
    ...offered.flatMap((field) => remedies(field, problem.errors, onOptions)),
  );
  byId("faults").replaceChildren(
    ...faults.map((fault) => faultItem(fault, Boolean(text), problem.preview)),
  );
  byId("alternatives").replaceChildren();
  byId("suggestion").hidden = true;
  section.hidden = false;
}

/** A button for each value that would settle the problem, or else one that leads to the field. */
function remedies(field, errors, onOptions) {
  if (!field) return [];
  const label = labelOf(field);
  const set = (value, ...words) =>
    button("remedy", () => onOptions({ [field.name]: value }), ...words);
  if (field.type === "checkbox" && !field.checked && !field.disabled) return [set("true", label)];
  const choices = errors.find((error) => error.choices)?.choices.filter((c) => c !== "true") ?? [];
  if (!choices.length)
    return [button("remedy", () => reveal(field), `Set “${shortLabelOf(field)}”`)];
  return choices
    .slice(0, MOST_CHOICES)
    .map((choice) => set(choice, `${label}: `, html("strong", {}, userText(choice))));
}

function titleOf({ code, message: detail, proven, lower_bound }) {
  if (code !== "does_not_fit") return TITLES[code] ?? "Something went wrong";
  if (!proven) return "No schedule was found that fits.";
  if (detail.includes(WHILE_KEPT)) return `This list does not fit ${WHILE_KEPT}.`;
  if (!FOR_WANT_OF_CHANNELS.test(detail)) return "This list does not fit.";
  return `This list does not fit: it needs at least ${counted(lower_bound, "channel")}.`;
}

function detailOf({ code, message: detail }) {
  if (code !== "does_not_fit") return detail;
  return detail.replace(
    FOR_WANT_OF_CHANNELS,
    (_, n) => `You have ${n} channel${n === "1" ? "" : "s"}`,
  );
}

function introduction(faults, detail) {
  if (faults.every(({ first_line }) => first_line)) {
    return detail.match(ABOUT_TWO_ROWS)?.[0] ?? "Give one of the two rows another id.";
  }
  if (faults.length === 1) return "";
  return faults.length < 100
    ? `${faults.length} things to correct:`
    : "The first 100 things to correct:";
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

function faultItem({ pointer, detail, id, line, field }, isEditable, preview) {
  const [, list, index, name] = pointer.split("/");
  const isEntry = index !== undefined && (list === "sources" || list === "max_ages");
  let place = html("span", {}, isEntry ? `Entry ${Number(index) + 1}` : "Request");
  if (field) place = button("link", () => reveal(field), labelOf(field));
  else if (line && isEditable) place = button("link", () => selectLine(line), `Line ${line}`);
  else if (line) place = html("span", {}, `Line ${line}`);

  // Most details follow the name of their field; some are whole sentences.
  let subject = field ? "It" : pointer.slice(1);
  if (isEntry) subject = name ?? (list === "sources" ? "the row" : "the limit");
  if (isEntry && name && preview) {
    subject = printable(preview.columns[preview.chosen[name] - 1] || fieldName(name));
  }
  const isSentence = /^[A-Z]|^set /.test(detail);
  const sentence = isSentence ? message(detail) : [subject, ...message(` ${detail}.`)];
  const owner = id ? [html("strong", {}, userText(id)), ": "] : [];
  return html("li", {}, place, html("span", {}, ...owner, ...sentence));
}
