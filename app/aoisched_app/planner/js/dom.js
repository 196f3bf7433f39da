// Building elements. Children are nodes or plain text, so an id can never become markup.

import { printable } from "./words.js";

export const byId = (id) => document.getElementById(id);

export function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The content security policy forbids style attributes, but not the style object.
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child != null));
  return element;
}

export function button(className, onclick, ...children) {
  return html("button", { type: "button", class: className, onclick }, ...children);
}

/** A user's own text, which cannot reorder or hide the words around it. */
export const userText = (text) => html("bdi", {}, printable(text));

export function tableRow(...cells) {
  return html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
}

/** A sentence with the button that acts on it. */
export function offer(sentence, action) {
  return html("div", { class: "bar offer" }, html("p", {}, ...sentence), action);
}

export function tile(title, description, onclick) {
  return button("tile", onclick, html("strong", {}, title), " ", html("small", {}, description));
}

/** A bar filled to `share`. It only repeats a number that stands beside it. */
export function meter(share, className = "") {
  return html("span", { class: `meter ${className}`, "--share": `${100 * share}%` });
}

export function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
