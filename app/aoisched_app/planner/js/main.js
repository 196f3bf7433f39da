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
let answered = null; // the form that the answer on the page belongs to, as text
let previousSources = null;
let beforeSuggestion = null;

const formState = () => ({ list: currentList(), options: currentOptions() });

function setForm({ list, options }) {
  setList(list);
  setOptions(options);
  byId("replaced").hidden = true;
  showWhetherStale();
}

/** The options for reading one list would misread the next. */
function replaceList(list) {
  setForm({ list, options: without(currentOptions(), LIST_OPTIONS) });
}

function showWhetherStale() {
  byId("stale").hidden = JSON.stringify(formState()) === answered;
}

function start(action) {
  if (running) return byId("stop").focus();
  const keep = keepBox.checked ? previousSources : null;
  return carryOut(new Run({ action, draft: { ...formState(), keep } }));
}

async function carryOut(run) {
  const { list, options } = run.draft;
  const onShown = (result) => {
    previousSources = result.sources;
    keepBox.disabled = false;
    answered = JSON.stringify({ list, options });
    showWhetherStale();
    output.classList.remove("waiting");
  };
  setRunning(run);
  if (output.offsetTop > form.offsetTop) output.scrollIntoView(); // below the form, if narrow
  try {
    await perform(run, { onShown, onApply: applySuggestion });
  } finally {
    setRunning(null);
  }
  byId("announcement").textContent = byId(byId("problem").hidden ? "headline" : "problem-title").textContent;
  // The button that was pressed may be gone, and the keyboard must not lose its place.
  const focused = document.activeElement;
  if (focused === document.body || !focused.offsetParent) output.focus({ preventScroll: true });
  if (output.offsetTop > form.offsetTop || output.getBoundingClientRect().top < 0) {
    output.scrollIntoView();
  }
}

function setRunning(run) {
  running = run;
  output.classList.toggle("waiting", Boolean(run));
  for (const id of ["solve", "compare", "apply"]) byId(id).setAttribute("aria-disabled", Boolean(run));
  byId("stop").setAttribute("aria-disabled", Boolean(run?.stopped));
  if (run) byId("announcement").textContent = "Searching…";
}

function applySuggestion(text) {
  if (running) return;
  beforeSuggestion = formState();
  replaceList({ text });
  byId("replaced").hidden = false;
  start("solve");
}

function openExample({ text, options }) {
  keepBox.checked = false;
  setForm({ list: { text }, options });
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
  setForm(beforeSuggestion);
  byId("solve").focus();
});
byId("remove-file").addEventListener("click", () => {
  replaceList({ text: "" });
  byId("list").focus();
});

onFile(async (reading) => {
  try {
    replaceList(await reading);
  } catch (error) {
    return showProblem(new Problem({ code: "malformed_body", detail: error.message }));
  }
  return start("solve");
});

for (const [index, example] of EXAMPLES.entries()) {
  byId("examples").append(new Option(example.title, index));
  byId("example-cards").append(tile(example.title, example.description, () => openExample(example)));
}
byId("examples").addEventListener("change", ({ target }) => {
  const example = EXAMPLES[target.value];
  target.value = "";
  openExample(example);
});

addEventListener("pagehide", () => remember("form", formState()));
setForm(recall("form") ?? { list: { text: "" }, options: {} });
const unfinished = Run.recalled();
if (unfinished) carryOut(unfinished);
