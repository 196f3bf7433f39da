// The API key, asked for only once the service wants one.

import { byId } from "../dom.js";
import { recall, remember } from "../storage.js";

const KEPT_NOTE = "It is sent only to this service, and forgotten when you close this tab.";
const dialog = byId("key-dialog");
let key = recall("key");

export const apiKey = () => key;

/** Whether a key was given. */
export async function askForKey(note = KEPT_NOTE) {
  byId("key-note").textContent = note;
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  return dialog.returnValue === "use";
}

dialog.addEventListener("close", () => {
  if (dialog.returnValue === "use") {
    key = byId("key").value.trim();
    remember("key", key);
    byId("change-key").hidden = false;
  }
  byId("key").value = "";
});

byId("change-key").hidden = !key;
byId("change-key").addEventListener("click", () => askForKey());
