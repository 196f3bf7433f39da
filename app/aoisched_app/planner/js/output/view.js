// The stretch of slots that the grid and the age chart show.

import { number } from "../words.js";
import { Axis, LETTER_WIDTH } from "./axis.js";

export const LONGEST_LABEL = 12;
export const LONGEST_NAME = 20; // where there is room to choose
export const CHANNEL_LABEL_WIDTH = 62;
const NARROWEST_BAR = 4;
const LAST_SLOT = 2 ** 51; // sums of three such numbers are still exact

export class View {
  start = 0;
  left = CHANNEL_LABEL_WIDTH;
  width = 0;
  #wanted = 0; // slots in sight, if that is more than fit with their labels
  #labelLength;
  #schedule;

  constructor(schedule, width) {
    this.#schedule = schedule;
    this.width = width;
    const longest = schedule.sources.reduce((most, { id }) => Math.max(most, id.length), 3);
    this.#labelLength = Math.min(longest, LONGEST_NAME);
    this.#fitTransmissions();
    if (schedule.switch) this.showSwitch();
  }

  /** As many slots as fit across when each has a label. */
  get columns() {
    const label = Math.min(this.#labelLength, LONGEST_LABEL);
    return this.#labelsAcross(Math.max(label, number(this.start + 99).length));
  }

  get length() {
    return Math.max(this.columns, this.#wanted);
  }

  get end() {
    return this.start + this.length;
  }

  get axis() {
    return new Axis(this, this.#schedule.slotSeconds);
  }

  get showsEachSlot() {
    return this.#wanted <= this.columns;
  }

  get showsSwitch() {
    const change = this.#schedule.switch;
    return Boolean(change) && change.start < this.end && change.end >= this.start;
  }

  /** More transmissions than this in one row cannot be told apart. */
  get mostBars() {
    return (this.width - this.left) / NARROWEST_BAR;
  }

  goTo(slot) {
    this.start = Math.max(0, Math.min(Math.round(slot), LAST_SLOT));
  }

  /** Shows `length` slots around `middle`. */
  centre(middle, length = this.length) {
    this.#setLength(length);
    this.goTo(middle - this.length / 2);
  }

  zoom(factor) {
    this.#setLength(this.length * factor);
  }

  showCycle() {
    const { round, switch: change } = this.#schedule;
    this.goTo(Math.max(this.start - (this.start % round), change?.end ?? 0));
    this.#setLength(round);
  }

  showSwitch() {
    const { start, end } = this.#schedule.switch;
    this.goTo(start);
    this.#fitTransmissions();
    this.centre((start + end) / 2, Math.max(this.#wanted, 1.5 * (end - start)));
  }

  /** Long or rare transmissions would leave a view of single slots nearly empty. */
  #fitTransmissions() {
    const { sources, channelCount, round } = this.#schedule;
    const perSlot = sources.reduce((sum, s) => sum + s.transmissions.length / s.cycle_length, 0);
    const spacing = channelCount / perSlot;
    this.#setLength(
      spacing >= 2 ? Math.min(spacing * this.#labelsAcross(this.#labelLength), round) : 0,
    );
  }

  #labelsAcross(letters) {
    return Math.max(1, Math.floor((this.width - this.left) / (letters * LETTER_WIDTH + 10)));
  }

  #setLength(slots) {
    const length = Math.min(Math.ceil(slots), LAST_SLOT);
    this.#wanted = length > this.columns ? length : 0;
  }
}
