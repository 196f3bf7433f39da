// The settings behind an answer that the user could overlook.

import { button, byId, html, userText } from "../dom.js";
import { fieldAt, keepBox, labelOf } from "../input/options.js";
import { without } from "../service/request.js";
import { shortened } from "../words.js";

const LONGEST_VALUE = 24;

/** Lists those of the draft's `options` that stand in a section, which may be closed, and those
 * that were `carried` over from another list. A comparison has `ignored` some of them. */
export function showSettings({ options, keep, carried = [] }, onOptions, ignored = []) {
  const chips = Object.entries(without(options, ignored)).flatMap(([name, value]) => {
    const field = fieldAt(`/${name}`);
    const isCarried = carried.includes(name);
    if (!(isCarried || field.closest("details"))) return [];
    const hasValue = field.name && field.type !== "checkbox";
    const shown = shortened(field.selectedOptions?.[0]?.text ?? value, LONGEST_VALUE);
    const clear = button("link", () => onOptions({ [name]: "" }), "✕");
    clear.ariaLabel = `Clear “${labelOf(field)}” and solve again`;
    const words = hasValue ? [": ", html("strong", {}, userText(shown))] : [];
    return html("li", { class: isCarried ? "carried" : null }, labelOf(field), ...words, clear);
  });
  if (keep && !ignored.includes("keep")) chips.push(html("li", {}, labelOf(keepBox)));
  byId("settings-list").replaceChildren(...chips);
  byId("carried").hidden = !carried.length;
  byId("clear-carried").onclick = () => onOptions(Object.fromEntries(carried.map((n) => [n, ""])));
  byId("settings").hidden = !chips.length;
}
