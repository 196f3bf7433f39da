// Says what each drawing in the grid stands for, where it has no name on it.

import { byId, html, userText } from "../dom.js";
import { shortened } from "../words.js";

const LONGEST_ID = 32;
// Steps of the golden angle keep the colours of neighbours in the list apart.
const HUE_STEP = 137.508;
const KINDS = { crowded: "share of busy slots: click to zoom in", reserved: "reserved" };

export const colourOf = ({ index }) => ({
  "--hue": Math.round(20 + index * HUE_STEP) % 360,
  "--shade": [0, 0.11, -0.11][Math.floor(index / 5) % 3],
});

export function drawKey(owners, picked, onPick) {
  const kinds = Object.entries(KINDS)
    .filter(([kind]) => byId("grid").querySelector(`.${kind}`))
    .map(([kind, words]) => html("li", { class: kind }, words));
  const entry = (owner) => {
    const attributes = { class: owner === picked ? "picked" : null, onclick: () => onPick(owner) };
    return html(
      "li",
      { ...attributes, ...colourOf(owner) },
      userText(shortened(owner.id, LONGEST_ID)),
    );
  };
  const sorted = [...new Set(owners)].sort((one, other) => one.index - other.index);
  byId("colour-key").replaceChildren(...kinds, ...sorted.map(entry));
}
