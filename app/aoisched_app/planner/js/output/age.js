// A source's age over time, with or without losses.

const MOST_STEPS = 200_000; // of a search through a source's transmissions

/** The age that the source's limit bounds. It falls when a transmission starts or, with
 * `at_receiver`, when it ends. A sensor's own timer counts with its whole period. */
export class Age {
  #timeline;
  #source;
  #atReceiver;
  #isLost;

  constructor(schedule, source, withLosses) {
    this.#timeline = schedule.timelineOf(source);
    this.#source = source;
    this.#atReceiver = schedule.options.at_receiver;
    // With hopping and no loss rate, the losses are those of a dead frequency.
    this.#isLost = (bar) =>
      withLosses &&
      (source.lossRate
        ? chance(bar.slot, source.index) < source.lossRate
        : schedule.frequencyOf(bar) === 0);
  }

  /** The `corners` of the curve as [slot, age], and the transmissions that are `sent` in sight,
   * each with its `isLost`. Null if those are more than `most`. */
  curve(start, end, most) {
    const sent = this.#timeline.between(start, end, most)?.map((bar) => this.#run(bar));
    if (!sent) return null;
    // A new source has no age until it first transmits.
    let last = this.#lastArrival(start);
    const ageAt = (slot) => [slot, slot - last.measured];
    const corners = last ? [ageAt(start)] : [];
    const drops = [];
    for (const next of sent) {
      if (next.isLost || next.arrives < start || next.arrives > end) continue;
      if (last) corners.push(ageAt(next.arrives));
      last = next;
      drops.push(ageAt(next.arrives));
      corners.push(drops.at(-1));
    }
    if (last) corners.push(ageAt(end));
    return { corners, drops, sent };
  }

  /** The first slot from `slot` on in which the age passes the limit, if the search gets there. */
  nextLate(slot) {
    let last = this.#lastArrival(slot);
    let bar = this.#timeline.firstFrom(last ? last.slot + 1 : slot);
    for (let step = 0; step < MOST_STEPS; step++) {
      const next = this.#run(bar);
      const due = last && last.measured + this.#source.max_age;
      if (last && due >= slot && next.arrives > due) return due;
      if (!next.isLost) last = next;
      bar = this.#timeline.firstFrom(bar.slot + 1);
    }
    return null;
  }

  #lastArrival(slot) {
    let bar = this.#timeline.lastBefore(slot);
    for (let step = 0; bar; step++) {
      const last = this.#run(bar);
      if ((!last.isLost && last.arrives < slot) || step === MOST_STEPS) return last;
      bar = this.#timeline.lastBefore(bar.slot);
    }
    return null;
  }

  #run(bar) {
    return {
      ...bar,
      measured: bar.slot - (this.#source.sample_period ?? 0),
      arrives: bar.slot + (this.#atReceiver ? bar.length : 0),
      isLost: this.#isLost(bar),
    };
  }
}

/** From 0 to 1, as if drawn at random. It is a hash, so that moving the view shows the same run. */
function chance(slot, index) {
  let bits = index + 1;
  for (const part of [slot / 2 ** 32, slot, 0]) {
    bits = Math.imul(bits ^ part, 0x9e3779b1);
    bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
    bits ^= bits >>> 13;
  }
  return (bits >>> 0) / 2 ** 32;
}
