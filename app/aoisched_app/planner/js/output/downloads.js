// The result as a file, in each format that the service exports.

import { byId, saveFile, tile } from "../dom.js";
import { call, overNetwork } from "../service/api.js";

const EXPORTS = [
  ["CSV", "spreadsheets", "csv", "schedule.csv"],
  ["C header", "firmware", "c", "schedule.h"],
  ["SVG", "a picture", "svg", "schedule.svg"],
  ["Text", "terminals", "table", "schedule.txt"],
  ["JSON table", "slot by slot", "json", "schedule.json"],
];

export function offerDownloads(outcome) {
  const whole = () => new Blob([outcome.text ?? JSON.stringify(outcome.result)]);
  byId("download-fault").hidden = true;
  byId("downloads").replaceChildren(
    ...EXPORTS.map(([title, purpose, format, filename]) =>
      tile(title, purpose, async ({ currentTarget: pressed }) => {
        if (pressed.ariaDisabled === "true") return;
        pressed.ariaDisabled = true; // a long table takes seconds to write
        await download(outcome, format, filename);
        pressed.ariaDisabled = false;
      }),
    ),
    tile("JSON result", "everything", () => saveFile(whole(), "result.json")),
  );
}

async function download({ jobId, text }, format, filename) {
  const query = { format };
  for (const name of ["start", "length"]) {
    const value = byId(`export-${name}`).value.trim();
    if (value) query[name] = value;
  }
  const fault = byId("download-fault");
  fault.hidden = true;
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await (jobId
      ? call("GET", `jobs/${jobId}/export`, { query })
      : call("POST", "exports", { query, headers, body: text }));
    saveFile(await overNetwork(response.blob()), filename);
  } catch (problem) {
    fault.textContent = `${filename} was not made. ${problem.message}`;
    fault.hidden = false;
  }
}
