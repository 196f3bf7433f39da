// The form as a whole: what it holds, replacing that, and undoing the replacement.

import { LIST_OPTIONS } from "../declarations.js";
import { byId } from "../dom.js";
import { without } from "../service/request.js";
import { recall, remember } from "../storage.js";
import { currentList, setList } from "./editor.js";
import { currentOptions, setOptions } from "./options.js";
import { runningSources } from "./running.js";

let answered = null; // the draft that the answer on the page belongs to
let beforeReplacing = null;

const formState = () => ({ list: currentList(), options: currentOptions() });

export const currentDraft = () => ({ ...formState(), keep: runningSources() });

export const isBlank = ({ name, text }) => !(name || text.trim());

/** Whatever overwrites a list can be undone. The options that read it would misread the next. */
export function replaceList(note, list, options = without(currentOptions(), LIST_OPTIONS)) {
  beforeReplacing = formState();
  setForm({ list, options });
  byId("replaced-by").textContent = note;
  byId("replaced").hidden = isBlank(beforeReplacing.list);
}

export function setAnswered(draft) {
  answered = draft;
  showWhetherStale();
}

function setForm({ list, options }) {
  setList(list);
  setOptions(options);
  byId("replaced").hidden = true;
  showWhetherStale();
}

function showWhetherStale() {
  if (!answered) return;
  const { list, options } = formState();
  const sameList = list.text === answered.list.text && list.base64 === answered.list.base64;
  const sameOptions = JSON.stringify(options) === JSON.stringify(answered.options);
  const stillKept = !answered.keep || runningSources();
  byId("stale").hidden = Boolean(sameList && sameOptions && stillKept);
}

byId("form").addEventListener("input", showWhetherStale);
byId("undo").addEventListener("click", () => {
  setForm(beforeReplacing);
  byId("solve").focus();
});
byId("remove-file").addEventListener("click", () => {
  replaceList("The file was removed.", { text: "" });
  byId("list").focus();
});
addEventListener("pagehide", () => remember("form", formState()));
setForm(recall("form") ?? { list: { text: "" }, options: {} });
