// The service's messages in the words of this page.

import { OPTIONS, SOURCE_FIELDS } from "../declarations.js";
import { button, html } from "../dom.js";
import { hasText, selectLine } from "../input/editor.js";
import { fieldAt, reveal, shortLabelOf } from "../input/options.js";
import { fieldName } from "../words.js";

const anyOf = (names) => `(?:${names.join("|")})(?![\\p{L}\\w/-]|\\.\\w)`;
const coined = (fields) => anyOf(Object.keys(fields).filter((name) => /_|^repack$/.test(name)));
const ANY_OPTION = anyOf(Object.keys(OPTIONS));
const PIECE = new RegExp(
  `(?<![\\p{L}\\w/.-])(?:${[
    // The service quotes a user's own text, and that stays as it is. So do the names for JSON.
    /(?<quote>['"])(?:\\.|(?!\k<quote>).)*\k<quote>|is not a known field[^.]*/.source,
    coined(OPTIONS),
    `(?<field>${coined(SOURCE_FIELDS)})`,
    // Names such as "slot" and "unit" are also ordinary words, so their place must show an option.
    `(?<=\\b(?:option|(?<!is )[Ss]et) )${ANY_OPTION}`,
    `(?<=^|[.:] )${ANY_OPTION}(?= (?:is|must|needs|has|holds|cannot) )`,
    /(?<=\b(?:as|in|of|[Ww]ith|that) )(?:keep|reserved)(?=[,.:]| (?:is|are|holds|lasts|twice|or) )/
      .source,
    /[Ll]ine (?<line>\d+)\b/.source,
  ].join("|")})`,
  "gu",
);

/** The parts of `text`. Each option is the label of its control, and leads there; each line
 * number leads to its line. */
export function message(text) {
  const parts = [];
  let done = 0;
  for (const { 0: found, index, groups } of text.matchAll(PIECE)) {
    let part = found;
    if (Object.hasOwn(OPTIONS, found)) part = optionLink(found);
    else if (groups.field) part = fieldName(found);
    else if (groups.line && hasText()) part = button("link", () => selectLine(+groups.line), found);
    parts.push(text.slice(done, index), part);
    done = index + found.length;
  }
  return [...parts, text.slice(done)].filter(Boolean);
}

export const note = (text) => html("p", { class: "note" }, ...message(text));

export const optionLinks = (names) => names.flatMap((name) => [", ", optionLink(name)]).slice(1);

/** Pointing at it shows the option's name in the API, which scripts and the manual use. */
function optionLink(name) {
  const field = fieldAt(`/${name}`);
  const label = name === "keep" ? "the running schedule" : shortLabelOf(field);
  if (label.toLowerCase() === name) return button("link", () => reveal(field), name);
  const link = button("link option", () => reveal(field), html("code", {}, name), label);
  link.ariaLabel = `${label}, option ${name}`;
  return link;
}
