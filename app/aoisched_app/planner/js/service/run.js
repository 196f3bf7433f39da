// One press of a button: the requests it takes, and the jobs they become.
//
// After a reload the run is played again from its draft. A step that became a job picks that job
// up, and the others are small enough to ask again.

import { recall, remember } from "../storage.js";
import { call, isCompiling, overNetwork, Problem, pause, post } from "./api.js";

const POLL_SECONDS = 0.5;
const COMPILER_POLL_MILLISECONDS = 1000;

const randomId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export class Run {
  /** `steps` maps the name of each step that has begun to its job's id, or to null. */
  constructor({ action, draft, id = randomId(), steps = {}, stopped = false }) {
    Object.assign(this, { action, draft, id, steps, stopped });
  }

  static recalled() {
    const saved = recall("run");
    return saved && new Run(saved);
  }

  forget() {
    remember("run", null);
  }

  stop() {
    this.stopped = true;
    this.#save();
  }

  /** Ends the run, and lets its job go on. */
  leave() {
    this.isLeft = true;
  }

  /** From now on, the run is the answer to `draft`. */
  adopt(draft) {
    Object.assign(this, { action: "solve", draft });
    this.#save();
  }

  /** Resolves to `{result, request, jobId}`; with no job, `text` is the result as it was sent. */
  async solve(step, request, onProgress) {
    if (!this.steps[step]) {
      this.#note(step, null);
      const response = await this.#submit(step, request, onProgress);
      const text = await overNetwork(response.text());
      if (response.status === 200) return { result: JSON.parse(text), request, text };
      this.#note(step, JSON.parse(text).id);
    }
    const job = await this.#follow(this.steps[step], onProgress);
    if (job.result) return { result: job.result, request, jobId: job.id };
    throw new Problem(job.error ?? { code: "stopped", detail: "It had no schedule yet." });
  }

  async #submit(step, request, onProgress) {
    const timer = setInterval(async () => {
      if ((await isCompiling()) && isWaiting) onProgress({ compiling: true });
    }, COMPILER_POLL_MILLISECONDS);
    let isWaiting = true;
    try {
      // With this key, neither a retry nor a reload can start the job twice.
      return await post("schedules", request, { "Idempotency-Key": `${this.id}-${step}` });
    } finally {
      isWaiting = false;
      clearInterval(timer);
    }
  }

  async #follow(jobId, onProgress) {
    for (;;) {
      if (this.isLeft) throw new Problem({ code: "stopped" });
      const stopping = this.stopped;
      try {
        const response = await (stopping
          ? call("POST", `jobs/${jobId}/cancel`)
          : call("GET", `jobs/${jobId}`, { query: { wait: POLL_SECONDS } }));
        const job = await overNetwork(response.json());
        if (job.finished_at) return job;
        onProgress(job);
      } catch (problem) {
        // The job outlives a restart of the service, so wait for it until told to stop.
        if (!problem.isTemporary || stopping) throw problem;
        onProgress({ status: "unreachable" });
        await pause();
      }
    }
  }

  #note(step, jobId) {
    this.steps[step] = jobId;
    this.#save();
  }

  #save() {
    if (remember("run", this)) return;
    // The list is too large for the browser's storage, but a job can be followed without it.
    const draft = { list: { text: "" }, options: this.draft.options, keep: null };
    if (Object.values(this.steps).some(Boolean)) remember("run", { ...this, draft });
  }
}
