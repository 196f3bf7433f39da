// The request as a command for a POSIX shell.

import { byId, saveFile } from "../dom.js";
import { apiUrl } from "../service/api.js";
import { apiKey } from "../service/key.js";

const LONGEST_INLINE_BODY = 4000;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function showCurl({ request, jobId }) {
  const { body, type, query, filename } = request;
  byId("command").hidden = !body;
  // A terminal would act on control characters, a tab among them, when they are pasted.
  const inline =
    typeof body === "string" && body.length <= LONGEST_INLINE_BODY && !/(?!\n)\p{Cc}/u.test(body);
  byId("curl").textContent = [
    `curl ${quoted(apiUrl("schedules", query))}`,
    ...(apiKey() ? ['-H "Authorization: Bearer $AOISCHED_API_KEY"'] : []),
    `-H ${quoted(`Content-Type: ${type}`)}`,
    inline ? `--data-raw ${quoted(body)}` : `--data-binary ${quoted(`@${filename}`)}`,
  ].join(" \\\n  ");
  byId("curl-note").textContent = [
    apiKey() && "Set AOISCHED_API_KEY to your key first.",
    jobId && "The answer is a job: get /v1/jobs/ID?wait=30 until it has the result.",
  ].filter(Boolean).join(" ");

  const save = byId("save-body");
  save.hidden = inline;
  save.textContent = `Save ${filename}`;
  save.onclick = () => saveFile(new Blob([body]), filename);
  byId("copy").textContent = "Copy";
}

byId("copy").addEventListener("click", async ({ target }) => {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    target.textContent = "Copied";
  } catch {
    // Browsers offer the clipboard only on HTTPS and on loopback.
    getSelection().selectAllChildren(byId("curl"));
    target.textContent = "Selected: now copy it";
  }
});
