// The form as a whole: what it holds, replacing that, and undoing the replacement.

import { LIST_OPTIONS } from "../declarations.js";
import { byId } from "../dom.js";
import { without } from "../service/request.js";
import { recall, remember } from "../storage.js";
import { currentList, setList } from "./editor.js";
import { currentOptions, setOptions } from "./options.js";
import { runningSchedule, setRunning } from "./running.js";

let answered = null; // the draft that the answer on the page belongs to
let beforeReplacing = null;
let carried = {}; // the options that were set for another list
let borrowed = {}; // the options that came with an example or a job

const formState = () => ({ list: currentList(), options: currentOptions(), carried, borrowed });
const sameAs = (options) => Object.keys(options).filter((n) => options[n] === currentOptions()[n]);

export function currentDraft() {
  const { list, options } = formState();
  return { list, options, keep: runningSchedule(), carried: sameAs(carried) };
}

export const isBlank = ({ name, text }) => !(name || text.trim());

/** Whatever overwrites a list can be undone. */
export function replaceList(note, state) {
  beforeReplacing = { ...formState(), running: runningSchedule() };
  setForm({ ...formState(), ...state });
  byId("replaced-by").textContent = note;
  byId("replaced").hidden = isBlank(beforeReplacing.list) && !beforeReplacing.running;
}

/** A list that comes with all of its options, and has nothing to do with the running schedule. */
export function replaceAll(note, list, options = {}) {
  replaceList(note, { list, options, carried: {}, borrowed: options, running: null });
}

/** The options that read the last list would misread this one. The user's others stay. */
export function replaceFile(note, list) {
  if (isBlank(currentList())) return replaceList(note, { list });
  const options = without(currentOptions(), [...LIST_OPTIONS, ...sameAs(borrowed)]);
  return replaceList(note, { list, options, carried: options, borrowed: {} });
}

export function setAnswered(draft) {
  answered = draft;
  showWhetherStale();
}

function setForm(state) {
  ({ carried = {}, borrowed = {} } = state);
  setList(state.list);
  setOptions(state.options);
  if (state.running !== undefined) setRunning(state.running);
  byId("replaced").hidden = true;
  showWhetherStale();
}

function showWhetherStale() {
  if (!answered) return;
  const { list, options } = formState();
  const sameList = list.text === answered.list.text && list.base64 === answered.list.base64;
  const sameOptions = JSON.stringify(options) === JSON.stringify(answered.options);
  const stillKept = !answered.keep || runningSchedule();
  byId("stale").hidden = Boolean(sameList && sameOptions && stillKept);
}

byId("form").addEventListener("input", showWhetherStale);
byId("undo").addEventListener("click", () => {
  setForm(beforeReplacing);
  byId("solve").focus();
});
byId("remove-file").addEventListener("click", () => {
  replaceFile("The file was removed.", { text: "" });
  byId("list").focus();
});
addEventListener("pagehide", () => remember("form", formState()));
setForm(recall("form") ?? { list: { text: "" }, options: {} });
