// Completes the form from the declarations, so that a new field or option has a control at once.

import { COLUMN_OPTIONS, LIST_OPTIONS, OPTIONS } from "../declarations.js";
import { byId, html } from "../dom.js";
import { algorithmName, capitalized, fieldName } from "../words.js";

const form = byId("form");

/** Call it once, before the fields are looked up. */
export function completeForm() {
  for (const [field, name] of Object.entries(COLUMN_OPTIONS)) {
    const input = html("input", { name, list: "headers" });
    const title = `${capitalized(fieldName(field))} column`;
    byId("column-options").append(html("label", {}, title, input));
  }
  for (const [name, option] of Object.entries(OPTIONS)) {
    if (name === "reserved") continue; // reserved.js has a row of fields for each cell
    const section = byId(LIST_OPTIONS.includes(name) ? "list-options" : "search-options");
    if (!form.elements[name]) section.append(labelled(name, option));
    describe(form.elements[name], option);
  }
}

function labelled(name, { kind }) {
  const title = capitalized(fieldName(name));
  if (kind !== "Flag") {
    return html("label", {}, title, html(kind === "Choice" ? "select" : "input", { name }));
  }
  const box = html("input", { type: "checkbox", name });
  return html("label", { class: "check" }, box, html("span", {}, title));
}

function describe(field, { kind, description, choices, default: usual }) {
  const plain = description.replaceAll("`max_age`", "limit").replaceAll("`", "");
  field.title = `${field.name}: ${plain}`;
  if (kind === "Flag" && !field.parentElement.querySelector("small")) {
    field.nextElementSibling.append(" ", html("small", {}, plain));
  }
  if (!choices) return;
  const texts = new Map([...field.options].map(({ value, text }) => [value, text]));
  const option = (choice) =>
    // The default is the empty value, so that a JSON request's own choice holds.
    html(
      "option",
      { value: choice === usual ? "" : choice },
      texts.get(choice) ?? algorithmName(choice),
    );
  field.replaceChildren(...choices.map(option));
}
