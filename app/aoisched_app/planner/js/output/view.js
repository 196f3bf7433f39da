// The stretch of slots that the grid and the age chart show, and where a slot lies on the screen.

import { number } from "../words.js";

export const LABEL_WIDTH = 62;
export const LETTER_WIDTH = 7;
export const LONGEST_LABEL = 12;
const NARROWEST_BAR = 3;
const LAST_SLOT = 2 ** 51; // sums of three such numbers are still exact

export class View {
  start = 0;
  width = 0;
  #wanted = 0; // slots in sight, if that is more than fit with their labels
  #labelLength;
  #schedule;

  constructor(schedule, width) {
    this.#schedule = schedule;
    this.width = width;
    const longest = schedule.sources.reduce((most, { id }) => Math.max(most, id.length), 3);
    this.#labelLength = Math.min(longest, LONGEST_LABEL);
    this.#fitTransmissions();
    if (schedule.switch) this.showSwitch();
  }

  /** As many slots as fit across when each has a label. */
  get columns() {
    const letters = Math.max(this.#labelLength, number(this.start + 99).length);
    return Math.max(1, Math.floor((this.width - LABEL_WIDTH) / (letters * LETTER_WIDTH + 10)));
  }

  get length() {
    return Math.max(this.columns, this.#wanted);
  }

  get end() {
    return this.start + this.length;
  }

  get showsEachSlot() {
    return this.#wanted <= this.columns;
  }

  get showsSwitch() {
    const change = this.#schedule.switch;
    return Boolean(change) && change.start < this.end && change.end >= this.start;
  }

  /** The slots that the narrowest bar stands for. */
  get grain() {
    return Math.ceil((NARROWEST_BAR * this.length) / (this.width - LABEL_WIDTH));
  }

  /** A function from a slot to its left edge in pixels. Slots out of sight are at the edges. */
  get scale() {
    const { start, length, width } = this;
    const share = (slot) => Math.max(0, Math.min(1, (slot - start) / length));
    return (slot) => LABEL_WIDTH + share(slot) * (width - LABEL_WIDTH);
  }

  goTo(slot) {
    this.start = Math.max(0, Math.min(Math.round(slot), LAST_SLOT));
  }

  zoom(factor) {
    this.#setLength(this.length * factor);
  }

  /** Where the common cycle is too long to count, it shows the longest cycle of a source. */
  showCycle() {
    const { cycleLength, sources } = this.#schedule;
    const cycle = cycleLength ?? sources.reduce((most, s) => Math.max(most, s.cycle_length), 1);
    this.goTo(Math.max(this.start - (this.start % cycle), this.#schedule.switch?.end ?? 0));
    this.#setLength(cycle);
  }

  showSwitch() {
    const { start, end } = this.#schedule.switch;
    this.goTo(start);
    this.#fitTransmissions();
    this.#setLength(Math.max(this.#wanted, 1.5 * (end - start)));
    this.goTo(start - (this.length - (end - start)) / 2);
  }

  /** Long or rare transmissions would leave a view of single slots nearly empty. */
  #fitTransmissions() {
    const { sources, channelCount, cycleLength } = this.#schedule;
    const perSlot = sources.reduce((sum, s) => sum + s.transmissions.length / s.cycle_length, 0);
    const spacing = channelCount / perSlot;
    this.#wanted = 0;
    if (spacing >= 2) this.#setLength(Math.min(spacing * this.columns, cycleLength ?? Infinity));
  }

  #setLength(slots) {
    const length = Math.min(Math.ceil(slots), LAST_SLOT);
    this.#wanted = length > this.columns ? length : 0;
  }
}
