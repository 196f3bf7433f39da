// A schedule's transmissions, dealt out to a row for each channel, device or source.

import { Series, Timeline } from "./timeline.js";

const KEYS = {
  channel: ({ channel }) => channel,
  device: ({ device, owner }) => device ?? owner,
  source: ({ owner }) => owner,
};

export class Rows {
  #indices = new Map();
  #cells = []; // for each row: how its cells repeat -> [when, cells]
  #timelines = [];
  #onEveryRow = [];

  /** Each of `parts` holds `cells`, and says when they take place as a `Series` wants it. */
  constructor(by, parts, channelCount = 0) {
    this.by = by;
    for (let channel = 0; channel < channelCount; channel++) this.indexOf({ channel });
    for (const part of parts) {
      const when = `${part.cycle} ${part.from} ${part.until}`;
      for (const cell of part.cells) {
        if (cell.channel == null) this.#onEveryRow.push(new Series([cell], part));
        else {
          const series = this.#cells[this.indexOf(cell)];
          if (!series.has(when)) series.set(when, [part, []]);
          series.get(when)[1].push(cell);
        }
      }
    }
    this.names = [...this.#indices.keys()].map((key) =>
      by === "channel" ? `ch ${key}` : (key.id ?? key),
    );
  }

  indexOf(cell) {
    const key = KEYS[this.by](cell);
    if (!this.#indices.has(key)) this.#indices.set(key, this.#cells.push(new Map()) - 1);
    return this.#indices.get(key);
  }

  timeline(index) {
    this.#timelines[index] ??= new Timeline([
      ...[...this.#cells[index].values()].map(([when, cells]) => new Series(cells, when)),
      ...this.#onEveryRow,
    ]);
    return this.#timelines[index];
  }
}
