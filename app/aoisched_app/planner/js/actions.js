// What the two buttons do, from the first request to what the page then shows.

import { byId } from "./dom.js";
import { hideComparison, showComparison } from "./output/comparison.js";
import { clearProblem, showProblem, showSuggestion } from "./output/problem.js";
import { hideProgress, showProgress } from "./output/progress.js";
import { showResult } from "./output/result.js";
import { Problem } from "./service/api.js";
import { loosenedList } from "./service/loosened.js";
import {
  CONSTRAINTS,
  keeping,
  optionsOf,
  requestOf,
  sourcesOf,
  unconstrained,
} from "./service/request.js";
import { ALGORITHM_NAMES } from "./words.js";

const JOB_TIME_LIMIT = 10;

/** Carries a run out. `onShown` hears of each result, and `onApply` gets the loosened list. */
export async function perform(run, { onShown, onApply }) {
  const show = (outcome) => {
    clearProblem();
    byId("welcome").hidden = true;
    showResult(outcome);
    onShown(outcome.result);
  };
  const solve = (step, request) => solveWithProgress(run, step, request);
  const request = requestOf(run.draft);
  try {
    if (!run.draft.list.name && !run.draft.list.text.trim() && !Object.keys(run.steps).length) {
      throw new Problem({ code: "empty", detail: "Paste a list, open a file or pick an example." });
    }
    if (run.action === "compare") return await compare(run, request, solve, show);
    const { keep } = run.draft;
    const outcome = await solve("solve", keep ? await keeping(request, keep, solve) : request);
    hideComparison();
    show(outcome);
  } catch (error) {
    if (!(error instanceof Problem)) console.error(error);
    const problem = error instanceof Problem ? error : new Problem({ detail: error.message });
    const loosened = problem.suggestion && (await suggested(problem, request, solve));
    // What may yet have a job behind it, or limits to apply, comes back after a reload.
    if (!loosened && !problem.isPassing && problem.code !== "unauthorized") run.forget();
    byId("welcome").hidden = problem.code !== "empty";
    byId("result").hidden = true;
    showProblem(problem, run.draft.list);
    if (loosened) showSuggestion(loosened.changes, () => onApply(loosened.text));
  } finally {
    hideProgress();
  }
}

async function solveWithProgress(run, step, request) {
  const timeLimit = Number((await optionsOf(request)).time_limit ?? JOB_TIME_LIMIT);
  const title = { read: "Reading the list", solve: "Searching for fewer channels" }[step];
  return run.solve(step, request, (job) => {
    byId("welcome").hidden = true;
    showProgress(job, title ?? `Running ${ALGORITHM_NAMES[step]}`, timeLimit);
  });
}

async function suggested({ suggestion }, request, solve) {
  try {
    return await loosenedList(request, await sourcesOf(request, solve), suggestion.max_ages);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    return null; // that the list does not fit is still the thing to say
  }
}

/** One after another, so that none takes processor time from the others. */
async function compare(run, request, solve, show) {
  const options = { ...(await optionsOf(request)), ...(run.draft.keep && { keep: true }) };
  const ignored = CONSTRAINTS.filter((name) => options[name]);
  const algorithms = Object.keys(ALGORITHM_NAMES);
  const entries = Object.fromEntries(algorithms.map((algorithm) => [algorithm, "Waiting…"]));
  let shown;
  const draw = () => showComparison(entries, { ignored, shown, onShow });
  const onShow = (outcome) => {
    shown = outcome;
    show(outcome);
    draw();
  };
  for (const algorithm of algorithms) {
    try {
      entries[algorithm] =
        run.stopped && !(algorithm in run.steps)
          ? "Not run: the comparison was stopped."
          : await solve(algorithm, await unconstrained(request, { algorithm }));
    } catch (problem) {
      if (!shown || !(problem instanceof Problem)) throw problem;
      const [first] = problem.errors;
      entries[algorithm] = first
        ? `${first.pointer.split("/").pop()} ${first.detail}.`
        : problem.message;
    }
    if (shown) draw();
    else onShow(entries[algorithm]);
  }
}
