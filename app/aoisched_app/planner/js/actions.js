// What the two buttons do, from the first request to what the page then shows.

import { ALGORITHMS, CONSTRAINTS } from "./declarations.js";
import { byId } from "./dom.js";
import { hideComparison, showComparison } from "./output/comparison.js";
import { clearProblem, showProblem } from "./output/problem.js";
import { hideProgress, showProgress } from "./output/progress.js";
import { hideReading, showReading } from "./output/reading.js";
import { hideResult, showResult } from "./output/result.js";
import { showSettings } from "./output/settings.js";
import { showSuggestion } from "./output/suggestion.js";
import { Problem } from "./service/api.js";
import { changesIn } from "./service/loosened.js";
import { FIRST_ROWS, readList } from "./service/reading.js";
import { isList, keeping, optionsOf, requestOf, unconstrained } from "./service/request.js";
import { algorithmName } from "./words.js";

const JOB_TIME_LIMIT = 10;

/** Carries a run out. `onShown` hears of each result. The answer's buttons call `onOptions` with
 * options to set, and `onLimits` with the changes and the limits of a suggestion. */
export async function perform(run, { onShown, onOptions, onLimits }) {
  const { list, keep } = run.draft;
  const request = requestOf(run.draft);
  const solve = (step, sent) => solveWithProgress(run, step, sent);
  let read = null;
  const show = (outcome) => {
    clearProblem();
    byId("welcome").hidden = true;
    showResult({ ...outcome, reading: read?.reading }, onOptions);
    showSettings(run.draft, onOptions, outcome.ignored);
    return onShown(outcome.result);
  };
  try {
    const isEmpty = !list.name && !list.text.trim();
    if (isEmpty && !Object.keys(run.steps).length) {
      throw new Problem({ code: "empty", detail: "Paste a list, open a file or pick an example." });
    }
    if (!isEmpty && isList(request)) read = await readList(request, FIRST_ROWS);
    if (read?.preview) showReading(read, onOptions);
    else hideReading();
    if (run.action === "compare") return await compare(run, request, solve, show);
    const outcome = await solve("solve", keep ? await keeping(request, read, keep) : request);
    hideComparison();
    await show(outcome);
  } catch (error) {
    if (run.isLeft) return;
    const problem = showFailure(error, run.draft, onOptions);
    showSettings(run.draft, onOptions);
    if (problem.preview) showReading(problem, onOptions);
    else if (!read) hideReading();
    // A suggestion changes the form, which does not hold the list of an earlier job.
    if (problem.suggestion && run.action !== "open") {
      const changes = await changesIn(problem.suggestion, request);
      showSuggestion(problem.suggestion, changes, { onOptions, onLimits });
    } else if (!problem.isTemporary && problem.code !== "unauthorized") {
      // What may yet have a job behind it, or advice to apply, comes back after a reload.
      run.forget();
    }
  } finally {
    hideProgress();
  }
}

/** Shows any error in place of the answer, and returns it as a `Problem`. */
export function showFailure(error, draft, onOptions) {
  if (!(error instanceof Problem)) console.error(error);
  const problem = error instanceof Problem ? error : new Problem({ detail: error.message });
  byId("welcome").hidden = problem.code !== "empty";
  hideResult();
  byId("settings").hidden = true;
  showProblem(problem, draft, onOptions);
  return problem;
}

async function solveWithProgress(run, step, request) {
  const options = await optionsOf(request);
  const title = step === "solve" ? "Searching for a schedule" : `Running ${algorithmName(step)}`;
  const outcome = await run.solve(step, request, (job) => {
    // Only at first, since the user may open the examples while the job runs.
    if (byId("progress").hidden) byId("welcome").hidden = true;
    showProgress(job, title, run.action !== "open" && Number(options.time_limit ?? JOB_TIME_LIMIT));
  });
  return { ...outcome, keep: options.keep };
}

/** One after another, so that none takes processor time from the others. */
async function compare(run, request, solve, show) {
  const options = { ...(await optionsOf(request)), ...(run.draft.keep && { keep: true }) };
  const ignored = CONSTRAINTS.filter((name) => options[name]);
  const entries = Object.fromEntries(ALGORITHMS.map((algorithm) => [algorithm, "Waiting…"]));
  let shown;
  const draw = () => showComparison(entries, { ignored, shown, onShow });
  const onShow = (outcome) => {
    shown = outcome;
    show({ ...outcome, ignored });
    draw();
  };
  for (const algorithm of ALGORITHMS) {
    try {
      entries[algorithm] =
        run.stopped && !(algorithm in run.steps)
          ? "Not run: the comparison was stopped."
          : await solve(algorithm, await unconstrained(request, { algorithm }));
    } catch (problem) {
      if (!shown || run.isLeft || !(problem instanceof Problem)) throw problem;
      const [first] = problem.errors;
      entries[algorithm] = first
        ? `${first.pointer.split("/").pop()} ${first.detail}.`
        : problem.message;
    }
    if (shown) draw();
    else onShow(entries[algorithm]);
  }
}
