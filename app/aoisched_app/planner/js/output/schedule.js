// A result, indexed for drawing. The common cycle is never spelt out: it can be astronomical.

import { counted, duration } from "../words.js";
import { Rows } from "./rows.js";
import { Series, Timeline } from "./timeline.js";

export const RESERVED = Symbol("reserved");

export class Schedule {
  #reserved;
  #rows = {};

  /** The request's `keep` runs until a switch starts. */
  constructor(result, keep) {
    const previous = keep && keptSources(keep);
    this.options = result.options;
    this.switch = result.switch;
    this.cycleLength = result.cycle_length;
    this.knowsPrevious = Boolean(previous);
    /** A result does not hold the schedule that ran before its switch. */
    this.knownFrom = this.switch ? ((keep?.result ?? keep ?? result).switch?.start ?? 0) : 0;
    const [{ max_age, max_age_seconds }] = result.sources;
    this.slotSeconds = max_age_seconds ? max_age_seconds / max_age : null;
    this.sources = sourcesOf(result, previous);
    const ids = new Set(this.sources.map(({ id }) => id));
    this.dropped = (previous ?? [])
      .filter(({ id }) => !ids.has(id))
      .map((old, index) => ({ id: old.id, index: ids.size + index, old, status: "dropped" }));
    const reserving = { from: this.switch?.start }; // the old schedule may use those cells
    this.#reserved = (this.options.reserved ?? []).map((cells) => part(RESERVED, cells, reserving));
    this.channelCount = (previous && this.switch ? previous : [])
      .flatMap(({ transmissions }) => transmissions)
      .reduce(
        (count, { channel }) => Math.max(count, channel + 1),
        Math.max(result.channel_count, this.switch?.channel_count ?? 0),
      );
    /** The common cycle or, where that is too long to count, the longest cycle of a source. */
    this.round = this.cycleLength ?? this.sources.reduce((n, s) => Math.max(n, s.cycle_length), 1);
  }

  /** `by` is "channel", "device" or "source". */
  rows(by) {
    const parts = () => [...this.sources, ...this.dropped].flatMap((one) => this.#partsOf(one));
    this.#rows[by] ??=
      by === "channel"
        ? new Rows(by, [...parts(), ...this.#reserved], this.channelCount)
        : new Rows(by, parts());
    return this.#rows[by];
  }

  timelineOf(source) {
    return new Timeline(this.#partsOf(source).map((each) => new Series(each.cells, each)));
  }

  /** Null where the channels do not hop. */
  frequencyOf({ slot, channel }) {
    const { hopping_length } = this.options;
    return hopping_length ? (slot + channel) % hopping_length : null;
  }

  /** A number of slots in words: as a time, where the slot length is known. */
  span(slots, rounding) {
    if (this.slotSeconds) return duration(slots * this.slotSeconds, rounding);
    return counted(slots, "slot", rounding);
  }

  #partsOf(source) {
    if (!this.switch) return source.status === "dropped" ? [] : [part(source, source)];
    const { start, end } = this.switch;
    const { old, oneOffs, duration, device } = source;
    return [
      old && part(source, old, { from: old.running_since, until: start }),
      old?.oneOffs && part(source, { ...old, cycle_length: null, transmissions: old.oneOffs }),
      oneOffs && part(source, { transmissions: oneOffs, duration, device }),
      source.transmissions && part(source, source, { from: oneOffs ? end : start }),
    ].filter(Boolean);
  }
}

function part(owner, { cycle_length, transmissions, duration, device }, when = {}) {
  const length = duration ?? 1;
  const cells = transmissions.map(({ slot, channel }) => ({
    slot,
    channel,
    length,
    device,
    owner,
  }));
  return { cells, cycle: cycle_length, ...when };
}

const oneOffsById = (change) => new Map(change?.sources.map((one) => [one.id, one.transmissions]));

/** `keep` is a list of sources, a result or a job. A result may have had a switch of its own. */
function keptSources(keep) {
  const { sources = keep, moved, switch: change } = keep.result ?? keep;
  if (!change) return sources;
  const [listed, movedIds] = [oneOffsById(change), new Set(moved)];
  return sources.map((old) => {
    if (listed.has(old.id))
      return { ...old, oneOffs: listed.get(old.id), running_since: change.end };
    return movedIds.has(old.id) ? { ...old, running_since: change.start } : old;
  });
}

function sourcesOf({ sources, options, verification, moved, switch: change }, previous) {
  const olds = new Map(previous?.map((old) => [old.id, old]));
  const listed = oneOffsById(change);
  const movedIds = new Set(moved);
  return sources.map((source, index) => {
    const report = verification.sources[index];
    const old = olds.get(source.id);
    let status = movedIds.has(source.id) ? "moved" : null;
    if (previous && !old) status = "added";
    // The report counts from start to start. The page shows the age that the limit bounds.
    const leastAge =
      (source.sample_period ?? 0) + (options.at_receiver ? (source.duration ?? 1) : 0);
    const worstAge = leastAge + (source.tolerated_losses ? longestWait(source) : report.peak_age);
    return {
      ...source,
      index,
      old,
      status,
      oneOffs: listed.get(source.id),
      leastAge,
      worstAge,
      peakAge: leastAge + report.peak_age,
      meanAge: leastAge + report.mean_age,
      margin: source.max_age - worstAge,
      lateShare: report.late_share,
      lossRate: shareOf(source.loss_rate ?? options.loss_rate),
      lateTarget: shareOf(source.max_late_share ?? options.max_late_share),
    };
  });
}

const shareOf = (value) => (/%/.test(value) ? Number.parseFloat(value) / 100 : Number(value ?? 0));

/** The longest gap when as many transmissions in a row are lost as the source tolerates. */
export function longestWait({ cycle_length, transmissions, tolerated_losses }) {
  const slots = transmissions.map(({ slot }) => slot).sort((one, other) => one - other);
  return slots.reduce((longest, slot, index) => {
    const arrival = index + (tolerated_losses ?? 0) + 1;
    const rounds = Math.floor(arrival / slots.length);
    return Math.max(longest, rounds * cycle_length + slots[arrival % slots.length] - slot);
  }, 0);
}
