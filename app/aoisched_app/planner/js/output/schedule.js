// A result, indexed for drawing. The common cycle is never spelt out: it can be astronomical.

import { counted, duration } from "../words.js";

export const RESERVED = Symbol("reserved");

export class Schedule {
  #tables; // for each channel: cycle length -> slot -> occupant

  constructor(result) {
    this.channelCount = result.channel_count;
    this.cycleLength = result.cycle_length;
    const [{ max_age, max_age_seconds }] = result.sources;
    this.slotSeconds = max_age_seconds ? max_age_seconds / max_age : null;
    this.sources = result.sources.map((source, index) => {
      const { peak_age, mean_age } = result.verification.sources[index];
      const worstAge = source.tolerated_losses ? longestWait(source) : peak_age;
      return { ...source, index, peak_age, mean_age, worstAge, margin: source.max_age - worstAge };
    });
    this.#tables = Array.from({ length: this.channelCount }, () => new Map());
    for (const source of this.sources) this.#place(source, source);
    for (const placement of result.options.reserved ?? []) this.#place(placement, RESERVED);
  }

  /** A source, `RESERVED`, or null for an idle cell. */
  occupant(channel, slot) {
    for (const [cycle, occupants] of this.#tables[channel]) {
      const occupant = occupants.get(slot % cycle);
      if (occupant) return occupant;
    }
    return null;
  }

  /** A number of slots in words: as a time, where the slot length is known. */
  span(slots) {
    return this.slotSeconds ? duration(slots * this.slotSeconds) : counted(slots, "slot");
  }

  #place({ cycle_length, transmissions }, occupant) {
    for (const { slot, channel } of transmissions) {
      const table = this.#tables[channel];
      if (!table.has(cycle_length)) table.set(cycle_length, new Map());
      table.get(cycle_length).set(slot, occupant);
    }
  }
}

/** A source's transmissions in order and without end, from the last one before `start`. */
export function* transmissionsAround({ cycle_length, transmissions }, start) {
  const cells = transmissions.toSorted((one, other) => one.slot - other.slot);
  const offset = start % cycle_length;
  const before = cells.findLastIndex(({ slot }) => slot < offset);
  for (let count = before; ; count++) {
    const { slot, channel } = cells.at(count % cells.length);
    const rounds = Math.floor(count / cells.length);
    yield { slot: start - offset + rounds * cycle_length + slot, channel };
  }
}

/** The greatest age when as many transmissions in a row are lost as the source tolerates. */
function longestWait({ cycle_length, transmissions, tolerated_losses }) {
  const slots = transmissions.map(({ slot }) => slot).sort((one, other) => one - other);
  return slots.reduce((longest, slot, index) => {
    const arrival = index + tolerated_losses + 1;
    const rounds = Math.floor(arrival / slots.length);
    return Math.max(longest, rounds * cycle_length + slots[arrival % slots.length] - slot);
  }, 0);
}
