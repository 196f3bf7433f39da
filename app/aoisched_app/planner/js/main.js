// Wires the form to the actions, and brings a run back after a reload.

import { perform, showFailure } from "./actions.js";
import { button, byId, tile } from "./dom.js";
import { currentList } from "./input/editor.js";
import { EXAMPLES } from "./input/examples.js";
import { listOf, onFile } from "./input/files.js";
import {
  currentDraft,
  isBlank,
  replaceAll,
  replaceFile,
  replaceList,
  setAnswered,
} from "./input/form.js";
import { currentOptions, reveal, setOptions } from "./input/options.js";
import { offerAsRunning, takeAsRunning } from "./input/running.js";
import { showJobs } from "./output/jobs.js";
import { showFirstRows } from "./output/reading.js";
import { Problem } from "./service/api.js";
import { loosenedDraft } from "./service/loosened.js";
import { requestTextOf } from "./service/request.js";
import { Run } from "./service/run.js";

const form = byId("form");
const output = byId("output");
let active = null;
let next = null; // what to do when the active run has ended

function start(action) {
  if (active) return byId("stop").focus();
  return carryOut(new Run({ action, draft: currentDraft() }));
}

/** Solves what the form holds now. A search for what it held before is of no more use, but an
 * earlier job that the user only looks at must go on. */
function solveAgain() {
  if (!active) return start("solve");
  next = () => start("solve");
  return active.action === "open" ? active.leave() : active.stop();
}

function openJob(id) {
  const draft = { list: { text: "" }, options: {} };
  const open = () => carryOut(new Run({ action: "open", draft, steps: { solve: id } }));
  if (!active) return open();
  next = open;
  return active.leave();
}

async function carryOut(run) {
  const onShown = async (result) => {
    if (run.action === "open") {
      const list = await listOf(new File([requestTextOf(result)], "request.json"));
      replaceAll("The sources of the job replaced the list.", list);
      run.adopt(currentDraft());
    }
    offerAsRunning(result);
    setAnswered(run.draft);
    output.classList.remove("waiting");
  };
  const onLimits = (changes, maxAges) => applyLimits(run.draft, changes, maxAges);
  setActive(run);
  revealOutput();
  try {
    await perform(run, { onShown, onOptions: applyOptions, onLimits });
  } finally {
    setActive(null);
  }
  if (next) return takeNext()();
  const headline = byId(byId("problem").hidden ? "headline" : "problem-title");
  byId("announcement").textContent = headline.textContent;
  // The button that was pressed may be gone, and the keyboard must not lose its place.
  const focused = document.activeElement;
  if (focused === document.body || !focused.offsetParent) output.focus({ preventScroll: true });
  revealOutput();
}

function takeNext() {
  const taken = next;
  next = null;
  return taken;
}

function revealOutput() {
  if (byId("reading").contains(document.activeElement)) return; // more columns may follow
  const isBelowForm = output.offsetTop > form.offsetTop;
  if (isBelowForm || output.getBoundingClientRect().top < 0) output.scrollIntoView();
}

function setActive(run) {
  active = run;
  output.classList.toggle("waiting", Boolean(run));
  for (const id of ["solve", "compare", "apply"]) {
    byId(id).setAttribute("aria-disabled", Boolean(run));
  }
  byId("stop").setAttribute("aria-disabled", Boolean(run?.stopped));
  if (run) byId("announcement").textContent = "Searching…";
}

function applyOptions(changed) {
  setOptions({ ...currentOptions(), ...changed });
  solveAgain();
}

async function applyLimits(draft, changes, maxAges) {
  if (active) return;
  setActive(new Run({ draft }));
  try {
    const { list, options, isJson } = await loosenedDraft(draft, changes, maxAges);
    const remark = isJson ? " It is JSON now, with only the columns that were used." : "";
    replaceList(`The list now has the suggested limits.${remark}`, { list, options });
  } catch (error) {
    return showFailure(error, draft, applyOptions);
  } finally {
    setActive(null);
    next = null;
  }
  return start("solve");
}

function openExample({ text, options }) {
  replaceAll("The example replaced the list.", { text }, options);
  showFirstRows(false);
  solveAgain();
}

async function openFile(opening) {
  let content;
  try {
    content = await opening;
  } catch (error) {
    return showFailure(new Problem({ code: "malformed_body", detail: error.message }));
  }
  if (content.result) {
    if (isBlank(currentList())) replaceList("", { list: { text: requestTextOf(content.result) } });
    return takeAsRunning(content.result);
  }
  replaceFile("The file replaced the list.", content.list);
  showFirstRows(true);
  return solveAgain();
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
byId("compare").addEventListener("click", () => start("compare"));
byId("stop").addEventListener("click", () => {
  active.stop();
  setActive(active);
});
onFile(openFile);

byId("show-jobs").addEventListener("click", () => showJobs(openJob));
byId("choose-receiver").addEventListener("click", (event) => {
  event.preventDefault();
  setOptions({ ...currentOptions(), at_receiver: "true" });
  reveal(form.elements.at_receiver);
});

for (const example of EXAMPLES) {
  const { title, description } = example;
  const open = () => openExample(example);
  if (description) byId("example-cards").append(tile(title, description, open));
  else byId("more-examples").append(button("link", open, title));
}
byId("examples").addEventListener("click", () => {
  byId("welcome").hidden = false;
  byId("example-cards").firstChild.focus();
});

const lastRun = Run.recalled();
if (lastRun) carryOut(lastRun);
