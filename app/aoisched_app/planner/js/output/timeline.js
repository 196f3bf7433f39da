// Transmissions over time. Each is found by a binary search, so idle slots cost nothing.

/** Cells `{slot, channel, length, owner}` that repeat every `cycle` slots, or never if that is
 * null. Only those that start from slot `from` and before slot `until` take place. */
export class Series {
  #cells;
  #cycle;
  #from;
  #until;

  constructor(cells, { cycle = null, from = -Infinity, until = Infinity }) {
    this.#cells = cells.sort((one, other) => one.slot - other.slot);
    this.#cycle = cycle;
    this.#from = from;
    this.#until = until;
  }

  firstFrom(slot) {
    return this.#near(Math.max(slot, this.#from), 0);
  }

  lastBefore(slot) {
    return this.#near(Math.min(slot, this.#until), -1);
  }

  /** The first that starts at or after `slot`, or with a `step` of -1 the one before that. */
  #near(slot, step) {
    const cells = this.#cells;
    const cycle = this.#cycle ?? 0;
    const offset = cycle ? ((slot % cycle) + cycle) % cycle : slot;
    let [low, high] = [0, cells.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (cells[middle].slot < offset) low = middle + 1;
      else high = middle;
    }
    const rounds = Math.floor((low + step) / cells.length);
    if (!cells.length || (rounds && !cycle)) return null;
    const cell = cells.at((low + step) % cells.length);
    const start = slot - offset + rounds * cycle + cell.slot;
    return start >= this.#from && start < this.#until ? { ...cell, slot: start } : null;
  }
}

/** All that one channel carries, or all that one source sends. No two of them overlap. */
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

  /** Those that are under way from `start` up to `end`. Of those that start within `grain` slots
   * of each other it gives only the first, and any other that lasts beyond those slots. */
  *between(start, end, grain = 1) {
    let slot = start;
    while (slot < end) {
      const last = this.lastBefore(slot);
      const next = last && last.slot + last.length > slot ? last : this.firstFrom(slot);
      if (!next || next.slot >= end) return;
      yield next;
      slot = Math.max(next.slot + next.length, Math.max(next.slot, slot) + grain);
    }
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
