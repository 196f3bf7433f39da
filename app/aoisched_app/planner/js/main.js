// Wires the form to the actions, and brings both back after a reload.

import { perform } from "./actions.js";
import { byId, tile } from "./dom.js";
import { currentList, setList } from "./input/editor.js";
import { EXAMPLES } from "./input/examples.js";
import { onFile } from "./input/files.js";
import { currentOptions, keepBox, setOptions } from "./input/options.js";
import { showProblem } from "./output/problem.js";
import { Problem } from "./service/api.js";
import { LIST_OPTIONS, without } from "./service/request.js";
import { Run } from "./service/run.js";
import { recall, remember } from "./storage.js";

const form = byId("form");
const output = byId("output");
let running = null;
let answered = null; // the draft that the answer on the page belongs to
let previousSources = null;
let beforeReplacing = null;

const formState = () => ({ list: currentList(), options: currentOptions() });

function setForm({ list, options }) {
  setList(list);
  setOptions(options);
  byId("replaced").hidden = true;
  showWhetherStale();
}

/** Whatever overwrites a list can be undone. The options that read it would misread the next. */
function replaceList(note, list, options = without(currentOptions(), LIST_OPTIONS)) {
  beforeReplacing = formState();
  setForm({ list, options });
  const { name, text } = beforeReplacing.list;
  byId("replaced-by").textContent = note;
  byId("replaced").hidden = !(name || text.trim());
}

function showWhetherStale() {
  if (!answered) return;
  const { list, options } = formState();
  const sameList = list.text === answered.list.text && list.base64 === answered.list.base64;
  byId("stale").hidden = sameList && JSON.stringify(options) === JSON.stringify(answered.options);
}

function start(action) {
  if (running) return byId("stop").focus();
  const keep = keepBox.checked ? previousSources : null;
  return carryOut(new Run({ action, draft: { ...formState(), keep } }));
}

async function carryOut(run) {
  const onShown = (result) => {
    previousSources = result.sources;
    keepBox.disabled = false;
    answered = run.draft;
    showWhetherStale();
    output.classList.remove("waiting");
  };
  setRunning(run);
  revealOutput();
  try {
    await perform(run, { onShown, onApply: applySuggestion });
  } finally {
    setRunning(null);
  }
  const headline = byId(byId("problem").hidden ? "headline" : "problem-title");
  byId("announcement").textContent = headline.textContent;
  // The button that was pressed may be gone, and the keyboard must not lose its place.
  const focused = document.activeElement;
  if (focused === document.body || !focused.offsetParent) output.focus({ preventScroll: true });
  revealOutput();
}

function revealOutput() {
  const isBelowForm = output.offsetTop > form.offsetTop;
  if (isBelowForm || output.getBoundingClientRect().top < 0) output.scrollIntoView();
}

function setRunning(run) {
  running = run;
  output.classList.toggle("waiting", Boolean(run));
  for (const id of ["solve", "compare", "apply"])
    byId(id).setAttribute("aria-disabled", Boolean(run));
  byId("stop").setAttribute("aria-disabled", Boolean(run?.stopped));
  if (run) byId("announcement").textContent = "Searching…";
}

function applySuggestion(text) {
  if (running) return;
  replaceList("The list now has the suggested limits.", { text });
  start("solve");
}

function openExample({ text, options }) {
  keepBox.checked = false;
  replaceList("The example replaced the list.", { text }, options);
  start("solve");
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  start("solve");
});
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  start("solve");
});
form.addEventListener("input", showWhetherStale);
byId("compare").addEventListener("click", () => start("compare"));
byId("stop").addEventListener("click", () => {
  running.stop();
  setRunning(running);
});
byId("undo").addEventListener("click", () => {
  setForm(beforeReplacing);
  byId("solve").focus();
});
byId("remove-file").addEventListener("click", () => {
  replaceList("The file was removed.", { text: "" });
  byId("list").focus();
});

onFile(async (reading) => {
  try {
    replaceList("The file replaced the list.", await reading);
  } catch (error) {
    return showProblem(new Problem({ code: "malformed_body", detail: error.message }));
  }
  return start("solve");
});

for (const example of EXAMPLES) {
  byId("example-cards").append(
    tile(example.title, example.description, () => openExample(example)),
  );
}
byId("examples").addEventListener("click", () => {
  byId("welcome").hidden = false;
  byId("example-cards").firstChild.focus();
});

addEventListener("pagehide", () => remember("form", formState()));
setForm(recall("form") ?? { list: { text: "" }, options: {} });
const lastRun = Run.recalled();
keepBox.checked = Boolean(lastRun?.draft.keep);
keepBox.disabled = !keepBox.checked;
previousSources = lastRun?.draft.keep ?? null;
if (lastRun) carryOut(lastRun);
