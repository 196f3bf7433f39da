// The service's messages in the words of this page.

import { OPTIONS } from "../declarations.js";
import { button, html } from "../dom.js";
import { hasText, selectLine } from "../input/editor.js";
import { fieldAt, reveal, shortLabelOf } from "../input/options.js";

const names = Object.keys(OPTIONS);
const coined = names.filter((name) => /_|^repack$/.test(name)).join("|");
const PIECE = new RegExp(
  [
    // The service quotes a user's own text, and that stays as it is.
    /(?<![\p{L}\d])(?<quote>['"])(?:\\.|(?!\k<quote>).)*\k<quote>/u.source,
    `\`?\\b(?<name>${coined})\\b\`?`,
    // Names such as "slot" and "unit" are also ordinary words, so their place must show an option.
    `(?<=\\b(?:options?|[Ss]et|[Ww]ith(?:out)?(?= \\w+[,.])) |\`|^|\\. )(?<word>${names.join("|")})\\b`,
    /\b[Ll]ine (?<line>\d+)\b/.source,
  ].join("|"),
  "gu",
);

/** The parts of `text`. Each option is the label of its control, and leads there; each line
 * number leads to its line. */
export function message(text) {
  const parts = [];
  let done = 0;
  for (const { 0: found, index, groups } of text.matchAll(PIECE)) {
    const option = groups.name ?? groups.word;
    const link = option ? optionLink(option) : groups.line && lineLink(found, Number(groups.line));
    if (!link) continue;
    parts.push(text.slice(done, index), link);
    done = index + found.length;
  }
  return [...parts, text.slice(done)].filter(Boolean);
}

export const note = (text) => html("p", { class: "note" }, ...message(text));

/** Pointing at it shows the option's name in the API, which scripts and the manual use. */
export function optionLink(name) {
  const field = fieldAt(`/${name}`);
  const label = shortLabelOf(field);
  if (label.toLowerCase() === name) return button("link", () => reveal(field), name);
  const link = button("link option", () => reveal(field), html("code", {}, name), label);
  link.ariaLabel = `${label}, option ${name}`;
  return link;
}

const lineLink = (words, line) => hasText() && button("link", () => selectLine(line), words);
