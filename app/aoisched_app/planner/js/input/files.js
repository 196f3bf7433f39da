// Picking or dropping a file.

import { byId } from "../dom.js";

// A browser's text box is slow to type in beyond this.
const MOST_EDITABLE_BYTES = 500_000;

/** Calls `open` with a promise of each file's content: `{list}`, or `{result}` for a saved one. */
export function onFile(open) {
  const picker = byId("file");
  byId("open-file").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files.length) open(contentOf(picker.files[0]));
    picker.value = ""; // so that the same file can be picked again once it is mended
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") open(contentOf(event.dataTransfer.files[0]));
    });
  }
}

async function contentOf(file) {
  const result = /\.json$/i.test(file.name) && savedResult(await file.text());
  return result ? { result } : { list: await listOf(file) };
}

/** The result in the JSON text of a result or of a job, if it is one. */
function savedResult(text) {
  try {
    const saved = JSON.parse(text);
    const result = saved.result ?? saved;
    return result.channel_count && result.sources[0].transmissions ? result : null;
  } catch {
    return null; // the service says what is wrong with it
  }
}

export async function listOf(file) {
  const text = file.size <= MOST_EDITABLE_BYTES ? utf8Text(await file.arrayBuffer()) : null;
  return text === null ? { name: file.name, base64: await base64Of(file) } : { text };
}

/** Null for a workbook or another encoding: the service reads those from their bytes. */
function utf8Text(bytes) {
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return text.includes("\0") || text.includes("\x1b") ? null : text;
  } catch {
    return null;
  }
}

function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}
