// The result as a file, in each format that the service exports.

import { byId, html, saveFile, tile } from "../dom.js";
import { call, overNetwork } from "../service/api.js";
import { message } from "./message.js";

const MOST_PARTS_OFFERED = 100;
const EXPORTS = [
  ["CSV", "spreadsheets", "csv", "schedule.csv"],
  ["Sources CSV", "transmissions", "sources", "schedule.sources.csv"],
  ["C header", "firmware", "c", "schedule.h"],
  ["Contiki-NG", "TSCH links", "contiki", "schedule-tsch.c"],
  ["SVG", "a picture", "svg", "schedule.svg"],
  ["Text", "terminals", "table", "schedule.txt"],
  ["JSON table", "slot by slot", "json", "schedule.json"],
];

/** With a running schedule, a list goes as JSON, and its result lacks the notes on its reading. */
function withReading(outcome) {
  const { result, reading } = outcome;
  if (result.reading || !reading?.notes.length) return outcome;
  return { result, text: JSON.stringify({ ...result, reading }) };
}

export function offerDownloads(shown) {
  const outcome = withReading(shown);
  const whole = () => new Blob([outcome.text ?? JSON.stringify(outcome.result)]);
  byId("download-fault").hidden = true;
  offerParts(outcome.result.sources);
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

/** Suggests values for `only`. Any other source's name can be typed. */
function offerParts(sources) {
  const devices = sources.flatMap(({ device }) => device ?? []);
  const parts = new Set([...devices, ...sources.map(({ id }) => id)]);
  const first = [...parts].slice(0, MOST_PARTS_OFFERED);
  byId("parts").replaceChildren(...first.map((value) => html("option", { value })));
  if (!parts.has(byId("export-only").value)) byId("export-only").value = "";
}

async function download({ jobId, text }, format, filename) {
  const query = { format };
  for (const name of ["start", "length", "only"]) {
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
    const name = query.only ? `${query.only}-${filename}` : filename;
    saveFile(await overNetwork(response.blob()), name);
  } catch (problem) {
    fault.replaceChildren(`${filename} was not made. `, ...message(problem.message));
    fault.hidden = false;
  }
}
