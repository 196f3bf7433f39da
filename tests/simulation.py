"""A slot-by-slot simulation: slow, plain, and independent of the verifier."""

from fractions import Fraction
from itertools import pairwise
from math import lcm

from aoisched.model.options import Options
from aoisched.model.schedule import EVERY_CHANNEL


def simulate(sources, placements, options=Options()):  # noqa: B008
    """The kinds of violation that running the schedule shows; empty when it is valid."""
    kinds = set()
    for source, placement in zip(sources, placements, strict=True):
        kinds |= _run_source(source, placement, options)

    channels = {c for _, cells in [*placements, *options.reserved] for _, c in cells}
    channels.discard(EVERY_CHANNEL)
    for channel in channels:
        senders = _takers(sources, placements, lambda _, c, channel=channel: c == channel)
        blocked = [
            (cycle, {s for s, c in cells if c in (channel, EVERY_CHANNEL)})
            for cycle, cells in options.reserved
        ]
        kinds |= _run_medium(senders, blocked, "collision")
    for device in {source.device for source in sources} - {None}:
        senders = _takers(sources, placements, lambda s, _, device=device: s.device == device)
        kinds |= _run_medium(senders, [], "device_conflict")
        own = [p for s, p in zip(sources, placements, strict=True) if s.device == device]
        if options.one_channel_per_device and len({c for _, cells in own for _, c in cells}) > 1:
            kinds.add("device_changed_channel")

    for available in (options.max_channels, options.hopping_length):
        if available is not None and max(channels, default=0) >= available:
            kinds.add("too_many_channels")
    common = lcm(*(cycle for cycle, cells in placements if cells))
    if options.max_cycle_length is not None and common > options.max_cycle_length:
        kinds.add("cycle_too_long")
    return kinds


def window(source, options):
    return source.max_age - source.sample_period - source.duration * options.at_receiver


def late_share(source, slots, cycle, options):
    """Exactly, from its definition. The source starts in `slots` of each `cycle`."""
    rate = options.loss_rate if source.loss_rate is None else source.loss_rate
    length = window(source, options)
    tries = (sum((t - back) % cycle in slots for back in range(length)) for t in range(cycle))
    return sum(Fraction(str(rate)) ** n for n in tries) / cycle


def is_late_too_often(source, slots, cycle, options):
    target = source.max_late_share or options.max_late_share
    return bool(target) and late_share(source, slots, cycle, options) > Fraction(str(target))


def repeats_a_frequency(placement, hopping_length):
    cycle, cells = placement
    sent = [
        (lap * cycle + slot, c) for lap in range(hopping_length + 1) for slot, c in sorted(cells)
    ]
    return any(
        t < later and (t + channel) % hopping_length == (later + other) % hopping_length
        for (t, channel), (later, other) in pairwise(sent)
    )


def _run_source(source, placement, options):
    cycle, cells = placement
    if not cells:
        return {"never_scheduled"}
    kinds = set()
    slots = [slot for slot, _ in cells]
    on_air = [(slot + i) % cycle for slot in slots for i in range(source.duration)]
    if len(set(on_air)) < len(on_air):
        kinds.add("double_transmission")
    moves = len({channel for _, channel in cells}) > 1
    if options.fixed_channels and moves:
        kinds.add("channel_changed")
    if options.one_channel_per_device and moves:
        kinds.add("device_changed_channel")
    if options.exact_cycle_length and options.exact_cycle_length % cycle:
        kinds.add("wrong_cycle")
    if options.hopping_length and repeats_a_frequency(placement, options.hopping_length):
        kinds.add("same_frequency")

    own = set(slots)
    if is_late_too_often(source, own, cycle, options):
        kinds.add("late_too_often")
    losses = source.tolerated_losses
    sent = [t for t in range((losses + 3) * cycle) if t % cycle in own]
    gaps = {later - t for t, later in pairwise(sent)}
    if options.equal_gaps and len(gaps) > 1:
        kinds.add("unequal_gaps")
    if options.allowed_periods and not any(gaps == {gap} for gap in options.allowed_periods):
        kinds.add("period_not_allowed")
    if min(gaps) < source.min_gap or (options.exact_periods and min(gaps) < source.max_age):
        kinds.add("gap_too_short")

    # Lose a burst of transmissions, starting at each one of a cycle in turn.
    for first_lost in range(len(own) + 1 if losses else 1):
        arrived = set(sent) - set(sent[first_lost : first_lost + losses])
        age = 1
        for t in range(sent[-1] + 1):
            if age > window(source, options):
                return kinds | {"age_exceeded"}
            age = 1 if t in arrived else age + 1
    return kinds


def _takers(sources, placements, counts):
    """For each source, its cycle and every slot in it that its transmissions take."""
    return [
        (
            cycle,
            {
                (slot + i) % cycle
                for slot, channel in cells
                if counts(source, channel)
                for i in range(source.duration)
            },
        )
        for source, (cycle, cells) in zip(sources, placements, strict=True)
    ]


def _run_medium(senders, blocked, clash):
    """Plays one channel, or one device's radio."""
    senders, blocked = ([entry for entry in entries if entry[1]] for entries in (senders, blocked))
    length = lcm(*(cycle for cycle, _ in senders + blocked))
    assert length <= 50_000_000, f"{length} slots are too many to simulate"

    def played(entries):
        for cycle, slots in entries:
            for slot in slots:
                yield from range(slot, length, cycle)

    kinds = set()
    busy = bytearray(length)
    for t in played(senders):
        if busy[t]:
            kinds.add(clash)
        busy[t] = True
    if any(busy[t] for t in played(blocked)):
        kinds.add("reserved_cell")
    return kinds
