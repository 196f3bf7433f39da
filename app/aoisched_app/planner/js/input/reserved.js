// The option `reserved`, as one row of fields for each repeating cell.

import { button, byId, html } from "../dom.js";

const LABELS = { channel: "Channel", slot: "Slot", cycle_length: "Every … slots" };
const rows = byId("reserved");

/** JSON text, or nothing. What is not a number stays text, for the service to name. */
export function readReserved() {
  const placements = [...rows.children].map((row) => {
    const [channel, slot, cycle_length] = [...row.querySelectorAll("input")].map(({ value }) =>
      /^\s*\d+\s*$/.test(value) ? Number(value) : value.trim(),
    );
    return { cycle_length, transmissions: [channel === "" ? { slot } : { slot, channel }] };
  });
  return placements.length ? JSON.stringify(placements) : "";
}

export function setReserved(json = "[]") {
  rows.replaceChildren(
    ...JSON.parse(json).map(({ cycle_length, transmissions: [cell] }) =>
      row({ cycle_length, ...cell }),
    ),
  );
}

/** The field that the steps of a pointer below `/reserved` lead to. */
export function reservedField([index, ...steps]) {
  const fields = rows.children[index ?? 0]?.querySelectorAll("input");
  return fields?.[Math.max(0, Object.keys(LABELS).indexOf(steps.at(-1)))] ?? byId("add-reserved");
}

function row(values) {
  const fields = Object.entries(LABELS).map(([name, label]) =>
    html(
      "label",
      {},
      label,
      html("input", {
        inputmode: "numeric",
        value: values[name],
        placeholder: name === "channel" ? "all" : null,
      }),
    ),
  );
  const remove = button(
    null,
    () => {
      remove.parentElement.remove();
      byId("add-reserved").focus();
      changed();
    },
    "✕",
  );
  remove.setAttribute("aria-label", "Remove this reserved cell");
  return html("div", { class: "reservation" }, ...fields, remove);
}

const changed = () => rows.dispatchEvent(new Event("input", { bubbles: true }));

byId("add-reserved").addEventListener("click", () => {
  rows.append(row({ channel: 0, slot: rows.children.length, cycle_length: 10 }));
  rows.lastChild.querySelector("input").focus();
  changed();
});
