// Transmissions over time. Each is found by a binary search, so idle slots cost nothing.

/** Cells `{slot, channel, length, owner}` that repeat every `cycle` slots, or never if that is
 * null. Only those that start from slot `from` and before slot `until` take place. */
export class Series {
  #cells;
  #cycle;
  #from;
  #until;
  #sums = [0]; // the length of the first n cells

  constructor(cells, { cycle, from = -Infinity, until = Infinity }) {
    this.#cells = cells.sort((one, other) => one.slot - other.slot);
    this.#cycle = cycle ?? 0;
    this.#from = from;
    this.#until = until;
    for (const { length } of cells) this.#sums.push(this.#sums.at(-1) + length);
  }

  firstFrom(slot) {
    return this.#near(Math.max(slot, this.#from), 0);
  }

  lastBefore(slot) {
    return this.#near(Math.min(slot, this.#until), -1);
  }

  /** A running count of busy slots. Only the difference of two counts has a meaning. */
  busyBefore(slot) {
    const [rounds, index] = this.#place(Math.max(this.#from, Math.min(slot, this.#until)));
    const last = this.lastBefore(slot);
    const toCome = last ? Math.max(0, last.slot + last.length - slot) : 0;
    return rounds * this.#sums.at(-1) + this.#sums[index] - toCome;
  }

  /** The first that starts at or after `slot`, or with a `step` of -1 the one before that. */
  #near(slot, step) {
    const cells = this.#cells;
    const [rounds, index] = this.#place(slot);
    const carry = Math.floor((index + step) / cells.length);
    if (!cells.length || (carry && !this.#cycle)) return null;
    const cell = cells.at((index + step) % cells.length);
    const start = (rounds + carry) * this.#cycle + cell.slot;
    return start >= this.#from && start < this.#until ? { ...cell, slot: start } : null;
  }

  /** The whole cycles before `slot`, and the number of cells that start after those. */
  #place(slot) {
    const rounds = this.#cycle && Math.floor(slot / this.#cycle);
    let [low, high] = [0, this.#cells.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#cells[middle].slot < slot - rounds * this.#cycle) low = middle + 1;
      else high = middle;
    }
    return [rounds, low];
  }
}

/** All that one channel carries, or all that one device or source sends. */
export class Timeline {
  #series;

  constructor(series) {
    this.#series = series;
  }

  firstFrom(slot) {
    return this.#least((series) => series.firstFrom(slot), 1);
  }

  lastBefore(slot) {
    return this.#least((series) => series.lastBefore(slot), -1);
  }

  /** Those that are under way from `start` up to `end`, or null if they are more than `most`. */
  between(start, end, most) {
    const found = [];
    const last = this.lastBefore(start);
    let next = last && last.slot + last.length > start ? last : this.firstFrom(start);
    for (; next && next.slot < end; next = this.firstFrom(next.slot + next.length)) {
      if (found.push(next) > most) return null;
    }
    return found;
  }

  /** The share of busy slots between each of `edges` and the next. */
  load(edges) {
    const busy = edges.map((slot) => this.#series.reduce((n, one) => n + one.busyBefore(slot), 0));
    // Two reservations may name the same cell.
    return edges.slice(1).map((end, i) => Math.min(1, (busy[i + 1] - busy[i]) / (end - edges[i])));
  }

  #least(find, sign) {
    let best = null;
    for (const series of this.#series) {
      const found = find(series);
      if (found && (!best || sign * found.slot < sign * best.slot)) best = found;
    }
    return best;
  }
}
