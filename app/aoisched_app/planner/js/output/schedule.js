// A result, indexed for drawing. The common cycle is never spelt out: it can be astronomical.

import { counted, duration } from "../words.js";
import { Series, Timeline } from "./timeline.js";

export const RESERVED = Symbol("reserved");

export class Schedule {
  #cells = []; // for each channel: how its cells repeat -> [when, cells]
  #channels = [];

  /** `previous` is the request's `keep`. With a switch, it runs until the switch starts. */
  constructor(result, previous) {
    this.switch = result.switch;
    this.cycleLength = result.cycle_length;
    const [{ max_age, max_age_seconds }] = result.sources;
    this.slotSeconds = max_age_seconds ? max_age_seconds / max_age : null;
    this.sources = sourcesOf(result, previous);
    const ids = new Set(this.sources.map(({ id }) => id));
    this.dropped = (previous ?? [])
      .filter(({ id }) => !ids.has(id))
      .map((old, index) => ({ id: old.id, index: ids.size + index, old, status: "dropped" }));
    const reserving = { from: this.switch?.start }; // the old schedule may use those cells
    const parts = [
      ...[...this.sources, ...this.dropped].flatMap((source) => this.#partsOf(source)),
      ...(result.options.reserved ?? []).map((placement) => part(RESERVED, placement, reserving)),
    ];
    for (const each of parts) this.#place(each);
    this.channelCount = Math.max(result.channel_count, this.#cells.length);
  }

  channel(number) {
    const series = () => [...(this.#cells[number]?.values() ?? [])];
    this.#channels[number] ??= new Timeline(series().map(([when, c]) => new Series(c, when)));
    return this.#channels[number];
  }

  timelineOf(source) {
    return new Timeline(this.#partsOf(source).map((each) => new Series(cellsOf(each), each)));
  }

  /** A number of slots in words: as a time, where the slot length is known. */
  span(slots, rounding) {
    if (this.slotSeconds) return duration(slots * this.slotSeconds, rounding);
    return counted(slots, "slot", rounding);
  }

  #partsOf(source) {
    if (!this.switch) return source.status === "dropped" ? [] : [part(source, source)];
    const { start, end } = this.switch;
    const { old, oneOffs, duration } = source;
    return [
      old && part(source, old, { from: old.running_since, until: start }),
      oneOffs && part(source, { transmissions: oneOffs, duration }),
      source.transmissions && part(source, source, { from: oneOffs ? end : start }),
    ].filter(Boolean);
  }

  #place(each) {
    const key = `${each.cycle} ${each.from} ${each.until}`;
    for (const cell of cellsOf(each)) {
      this.#cells[cell.channel] ??= new Map();
      const series = this.#cells[cell.channel];
      if (!series.has(key)) series.set(key, [each, []]);
      series.get(key)[1].push(cell);
    }
  }
}

function part(owner, { cycle_length, transmissions, duration }, when = {}) {
  return { owner, transmissions, length: duration ?? 1, cycle: cycle_length, ...when };
}

function cellsOf({ owner, transmissions, length }) {
  return transmissions.map(({ slot, channel }) => ({ slot, channel, length, owner }));
}

function sourcesOf(result, previous) {
  const olds = new Map(previous?.map((old) => [old.id, old]));
  const listed = new Map(result.switch?.sources.map((one) => [one.id, one.transmissions]));
  const moved = new Set(result.moved);
  return result.sources.map((source, index) => {
    const { peak_age, mean_age } = result.verification.sources[index];
    const worstAge = source.tolerated_losses ? longestWait(source) : peak_age;
    const old = olds.get(source.id);
    let status = moved.has(source.id) ? "moved" : null;
    if (previous && !old) status = "added";
    const ages = { peak_age, mean_age, worstAge, margin: source.max_age - worstAge };
    return { ...source, ...ages, index, old, status, oneOffs: listed.get(source.id) };
  });
}

/** The greatest age when as many transmissions in a row are lost as the source tolerates. */
export function longestWait({ cycle_length, transmissions, tolerated_losses }) {
  const slots = transmissions.map(({ slot }) => slot).sort((one, other) => one - other);
  return slots.reduce((longest, slot, index) => {
    const arrival = index + (tolerated_losses ?? 0) + 1;
    const rounds = Math.floor(arrival / slots.length);
    return Math.max(longest, rounds * cycle_length + slots[arrival % slots.length] - slot);
  }, 0);
}
