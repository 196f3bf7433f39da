// The user's recent jobs. They are fetched only on request, since that may need a key.

import { button, byId, tableRow, userText } from "../dom.js";
import { call, overNetwork } from "../service/api.js";
import { counted, shortened } from "../words.js";

const MOST_JOBS = 20;
const LONGEST_LABEL = 40;
const STATES = { queued: "waiting", succeeded: "done", cancelled: "stopped" };
const when = new Intl.DateTimeFormat("en", {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
});

/** `onOpen` gets the id of the job that the user picks. */
export async function showJobs(onOpen) {
  let jobs = [];
  let fault = null;
  try {
    const response = await call("GET", "jobs", { query: { limit: MOST_JOBS } });
    ({ jobs } = await overNetwork(response.json()));
  } catch (problem) {
    fault = `The jobs cannot be listed. ${problem.message}`;
  }
  const open = (id) => {
    byId("jobs").close();
    onOpen(id);
  };
  byId("job-rows").replaceChildren(
    ...jobs.map(({ id, label, created_at, status, progress, error }) =>
      tableRow(
        button(
          "link",
          () => open(id),
          userText(shortened(label ?? `Job ${id.slice(0, 8)}`, LONGEST_LABEL)),
        ),
        when.format(new Date(created_at)),
        error?.code === "does_not_fit" ? "does not fit" : (STATES[status] ?? status),
        progress && !error ? counted(progress.channel_count, "channel") : "",
      ),
    ),
  );
  byId("job-rows").parentElement.hidden = !jobs.length;
  byId("jobs-note").textContent = fault ?? (jobs.length ? "" : "You have no jobs yet.");
  if (!byId("jobs").open) byId("jobs").showModal();
}
