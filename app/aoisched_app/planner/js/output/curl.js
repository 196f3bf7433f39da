// The request as a command for a POSIX shell.

import { byId, saveFile } from "../dom.js";
import { apiUrl } from "../service/api.js";
import { apiKey } from "../service/key.js";

const LONGEST_INLINE_BODY = 4000;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const escaped = (text) => text.replaceAll("\\", "\\\\").replaceAll("\t", "\\t");

export function showCurl({ request, jobId }) {
  const { body, type, query, filename } = request;
  byId("command").hidden = !body;
  // A terminal acts on control characters when they are pasted. Tabs are common, so printf makes
  // those; a body with any other goes in a file.
  const inline =
    typeof body === "string" &&
    body.length <= LONGEST_INLINE_BODY &&
    !/(?![\n\t])\p{Cc}/u.test(body);
  const piped = inline && body.includes("\t");
  let data = inline ? `--data-raw ${quoted(body)}` : `--data-binary ${quoted(`@${filename}`)}`;
  if (piped) data = "--data-binary @-";
  byId("curl").textContent = [
    `${piped ? `printf %b ${quoted(escaped(body))} |\n` : ""}curl ${quoted(apiUrl("schedules", query))}`,
    ...(apiKey() ? ['-H "Authorization: Bearer $AOISCHED_API_KEY"'] : []),
    `-H ${quoted(`Content-Type: ${type}`)}`,
    data,
  ].join(" \\\n  ");
  byId("curl-note").textContent = [
    apiKey() && "Set AOISCHED_API_KEY to your key first.",
    jobId && `The answer is a job. Get ${apiUrl("jobs/ID", { wait: 30 })} until it has the result.`,
  ]
    .filter(Boolean)
    .join(" ");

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
