// What would make a list fit: another slot length, another bit rate, or looser limits.

import { button, byId, html, offer, tableRow, userText } from "../dom.js";
import { counted, number } from "../words.js";

const MOST_CHANGES_LISTED = 200;
const ALTERNATIVES = { slot: "slot length", bit_rate: "bit rate" };

/** `changes` holds the `{id, from, to}` of each limit to loosen. */
export function showSuggestion(suggestion, changes, { onOptions, onLimits }) {
  const alternatives = Object.entries(ALTERNATIVES).filter(([option]) => suggestion[option]);
  byId("alternatives").replaceChildren(
    ...alternatives.map(([option, words]) => {
      const value = suggestion[option];
      return offer(
        [`With a ${words} of `, html("strong", {}, value), ", every limit fits as you gave it."],
        button("primary", () => onOptions({ [option]: value }), `Use this ${words}`),
      );
    }),
  );
  if (!changes.length) return;

  const limit = (value) => (typeof value === "number" ? counted(value, "slot") : value);
  const rows = changes
    .slice(0, MOST_CHANGES_LISTED)
    .map(({ id, from, to }) => tableRow(userText(id), limit(from), html("strong", {}, limit(to))));
  const more = changes.length - rows.length;
  if (more) rows.push(html("tr", {}, html("td", { colspan: 3 }, `and ${number(more)} more`)));
  const fits = alternatives.length ? "It also fits" : "It fits";
  byId("suggestion-title").textContent =
    `${fits} if you loosen ${counted(changes.length, "limit")}`;
  byId("changes").replaceChildren(...rows);
  byId("apply").classList.toggle("primary", !alternatives.length);
  byId("apply").onclick = () => onLimits(changes, suggestion.max_ages);
  byId("suggestion").hidden = false;
}
