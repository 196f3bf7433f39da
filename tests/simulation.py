"""A slot-by-slot simulation: slow, plain, and independent of the verifier."""

from itertools import pairwise
from math import lcm

from aoisched.options import Options


def simulate(sources, placements, options=Options()):  # noqa: B008
    """The kinds of violation that running the schedule shows; empty when it is valid."""
    kinds = set()
    for source, placement in zip(sources, placements, strict=True):
        kinds |= _run_source(source, placement, options)

    channels = {c for _, cells in [*placements, *options.reserved] for _, c in cells}
    for channel in channels:
        kinds |= _run_channel(channel, placements, options.reserved)

    if options.max_channels is not None and max(channels, default=0) >= options.max_channels:
        kinds.add("too_many_channels")
    common = lcm(*(cycle for cycle, cells in placements if cells))
    if options.max_cycle_length is not None and common > options.max_cycle_length:
        kinds.add("cycle_too_long")
    return kinds


def _run_source(source, placement, options):
    cycle, cells = placement
    if not cells:
        return {"never_scheduled"}
    kinds = set()
    slots = [slot for slot, _ in cells]
    if len(set(slots)) < len(slots):
        kinds.add("double_transmission")
    if options.fixed_channels and len({channel for _, channel in cells}) > 1:
        kinds.add("channel_changed")

    own = set(slots)
    losses = source.tolerated_losses
    sent = [t for t in range((losses + 3) * cycle) if t % cycle in own]
    if options.equal_gaps and len({later - t for t, later in pairwise(sent)}) > 1:
        kinds.add("unequal_gaps")

    # Lose a burst of transmissions, starting at each one of a cycle in turn.
    for first_lost in range(len(own) + 1 if losses else 1):
        arrived = set(sent) - set(sent[first_lost : first_lost + losses])
        age = 1
        for t in range(sent[-1] + 1):
            if age > source.max_age:
                return kinds | {"age_exceeded"}
            age = 1 if t in arrived else age + 1
    return kinds


def _run_channel(channel, placements, reserved):
    def on_channel(entries):
        own = [(cycle, {slot for slot, c in cells if c == channel}) for cycle, cells in entries]
        return [(cycle, slots) for cycle, slots in own if slots]

    senders, blocked = on_channel(placements), on_channel(reserved)
    length = lcm(*(cycle for cycle, _ in senders + blocked))
    assert length <= 50_000_000, f"channel {channel} takes {length} slots: too many to simulate"

    def played(entries):
        for cycle, slots in entries:
            for slot in slots:
                yield from range(slot, length, cycle)

    kinds = set()
    busy = bytearray(length)
    for t in played(senders):
        if busy[t]:
            kinds.add("collision")
        busy[t] = True
    if any(busy[t] for t in played(blocked)):
        kinds.add("reserved_cell")
    return kinds
