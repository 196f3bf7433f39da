// The option fields. Each is named as in the API, and the service judges what is typed.

import { byId } from "../dom.js";
import { completeForm } from "./controls.js";
import { readReserved, reservedField, setReserved } from "./reserved.js";

completeForm();

const form = byId("form");
const fields = [...form.querySelectorAll("[name]:not([name=keep])")];
const textOf = (field) =>
  !field.disabled && (field.type === "checkbox" ? field.checked && "true" : field.value.trim());

export const keepBox = form.elements.keep;

/** The options that are set, as the text of a query string. */
export function currentOptions() {
  const all = [...fields.map((field) => [field.name, textOf(field)]), ["reserved", readReserved()]];
  return Object.fromEntries(all.filter(([, value]) => value));
}

export function setOptions(options) {
  for (const field of fields) {
    if (field.type === "checkbox") field.checked = Boolean(options[field.name]);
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
  const label = field.closest("fieldset")?.firstElementChild ?? field.closest("label");
  return (label.querySelector("span") ?? label).firstChild.textContent.trim();
}

/** The label without the remark after its comma. */
export const shortLabelOf = (field) => labelOf(field).split(",")[0];

export function markFields(faulty) {
  for (const field of form.querySelectorAll("input, select")) {
    field.setAttribute("aria-invalid", faulty.includes(field));
  }
  for (const field of faulty) openSection(field);
}

export function reveal(field) {
  openSection(field);
  field.focus();
}

function openSection(field) {
  const section = field.closest("details");
  if (section) Object.assign(section, { open: true, hidden: false });
}

/** A closed section must not hide that it holds options. */
export function showCounts() {
  for (const section of form.querySelectorAll("details")) {
    const count = [
      ...section.querySelectorAll("[name], .reservation label:nth-child(2) input"),
    ].filter(textOf).length;
    const { dataset } = section.querySelector("summary");
    if (count) dataset.count = count;
    else delete dataset.count;
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.matches("input, select")) target.setAttribute("aria-invalid", false);
  showCounts();
});
