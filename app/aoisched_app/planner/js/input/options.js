// The option fields. Each is named as in the API, and the service judges what is typed.

import { byId } from "../dom.js";
import { readReserved, reservedField, setReserved } from "./reserved.js";

const form = byId("form");
const fields = [...form.querySelectorAll("[name]:not([name=keep])")];
const valueOf = (field) =>
  field.type === "checkbox" ? field.checked && "true" : field.value.trim();

export const keepBox = form.elements.keep;

/** The options that are set, as the text of a query string. */
export function currentOptions() {
  const all = [
    ...fields.map((field) => [field.name, valueOf(field)]),
    ["reserved", readReserved()],
  ];
  return Object.fromEntries(all.filter(([, value]) => value));
}

export function setOptions(options) {
  for (const field of fields) {
    if (field.type === "checkbox") field.checked = field.name in options;
    else field.value = options[field.name] ?? "";
  }
  setReserved(options.reserved);
  showCounts();
}

/** The field that a JSON pointer leads to, if any. */
export function fieldAt(pointer) {
  const [, name, ...steps] = pointer.split("/");
  if (name === "reserved") return reservedField(steps);
  return [...fields, keepBox].find((field) => field.name === name);
}

export function labelOf(field) {
  const label = field.closest("label");
  return (label.querySelector("span") ?? label).firstChild.textContent.trim();
}

export function markFields(faulty) {
  for (const field of form.querySelectorAll("input, select")) {
    field.setAttribute("aria-invalid", faulty.includes(field));
  }
  for (const field of faulty) field.closest("details")?.setAttribute("open", "");
}

/** A closed section must not hide that it holds options. */
function showCounts() {
  for (const section of form.querySelectorAll("details")) {
    const count = [
      ...section.querySelectorAll("[name], .reservation input:not(label + label *)"),
    ].filter(valueOf).length;
    const { dataset } = section.querySelector("summary");
    if (count) dataset.count = count;
    else delete dataset.count;
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.matches("input, select")) target.setAttribute("aria-invalid", false);
  showCounts();
});
