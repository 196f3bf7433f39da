// The four algorithms side by side.

import { button, byId, html, meter } from "../dom.js";
import { algorithmName, number, solveTime } from "../words.js";
import { message, optionLinks } from "./message.js";

export function hideComparison() {
  byId("comparison").hidden = true;
}

/** `entries` maps each algorithm to its outcome, or to the words for why it has none. */
export function showComparison(entries, { ignored, shown, onShow }) {
  const results = Object.values(entries).flatMap((entry) => entry.result ?? []);
  const most = Math.max(...results.map((result) => result.channel_count));
  const bound = Math.max(...results.map((result) => result.lower_bound));

  const cells = (entry) => {
    if (!entry.result) return [html("td", { colspan: 4 }, ...message(entry))];
    const { channel_count: count, stop_reason } = entry.result;
    const show = button(null, () => onShow(entry), entry === shown ? "Shown" : "Show");
    show.setAttribute("aria-pressed", entry === shown);
    const channels = [html("strong", {}, number(count)), meter(count / most)];
    const cutShort = { time_limit: ", the time limit", cancelled: ", stopped" }[stop_reason] ?? "";
    return [
      html("td", {}, html("div", { class: "metered" }, ...channels)),
      html("td", { class: "optional" }, count > bound ? `+${number(count - bound)}` : "none"),
      html("td", { class: "optional" }, solveTime(entry.result) + cutShort),
      html("td", {}, show),
    ];
  };

  const body = byId("contenders");
  const focused = body.contains(document.activeElement) && document.activeElement.closest("tr");
  const focusedRow = focused ? focused.sectionRowIndex : -1;
  body.replaceChildren(
    ...Object.entries(entries).map(([algorithm, entry]) =>
      html("tr", {}, html("th", { scope: "row" }, algorithmName(algorithm)), ...cells(entry)),
    ),
  );
  body.rows[focusedRow]?.querySelector("button")?.focus();
  byId("comparison-note").replaceChildren(
    `The proven lower bound is ${number(bound)}.`,
    ...(ignored.length ? [" All four ran without ", ...optionLinks(ignored), "."] : []),
  );
  byId("comparison").hidden = false;
}
