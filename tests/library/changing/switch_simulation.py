"""Plays the old schedule, the switch and the new one slot by slot, apart from the verifier."""

from collections import defaultdict
from dataclasses import replace


def starts(placement, slot):
    return [channel for own, channel in placement.transmissions if own == slot % placement[0]]


def window(source, options):
    return source.max_age - source.sample_period - source.duration * options.at_receiver


def simulate_switch(old, new, switch, options):
    """The kinds of violation that it shows. `old` and `new` are (source, placement) pairs."""
    start, end = switch.start, switch.end
    reach = max(source.max_age for source, _ in [*old, *new]) + 1
    kinds, sent, carried = set(), defaultdict(list), defaultdict(list)
    for slot in range(max(0, start - 2 * reach), end + 2 * reach):
        for source, placement in old if slot < start else new:
            channels = starts(placement, slot)
            if start <= slot < end:
                if source.id in switch.sources:
                    channels = [c for own, c in switch.sources[source.id] if own == slot]
                if any(channel >= switch.channel_count for channel in channels):
                    kinds.add("too_many_channels")
            for channel in channels:
                sent[source.id].append((slot, channel))
                for on_air in range(max(slot, start), slot + source.duration):
                    carried["collision", channel, on_air].append(source.id)
                    carried["double_transmission", source.id, on_air].append(slot + channel / 1000)
                    if source.device is not None:
                        carried["device_conflict", source.device, on_air].append(source.id)
                    if any({channel, -1} & set(starts(r, on_air)) for r in options.reserved):
                        kinds.add("reserved_cell")
    kinds |= {kind for (kind, _, _), users in carried.items() if len(set(users)) > 1}
    if any(switch.channel_count > n for n in (options.max_channels, options.hopping_length) if n):
        kinds.add("too_many_channels")

    before = {source.id: source for source, _ in old}
    for source, _ in new:
        source = replace(source, max_age=window(source, options))
        own = sent[source.id]
        slots = sorted({slot for slot, _ in own})
        if earlier := before.get(source.id):
            earlier = replace(earlier, max_age=window(earlier, options))
            if _is_late(source, earlier, slots, start, end + reach):
                kinds.add("age_exceeded")
            if source.id not in switch.sources and own[0][0] < start:
                kinds |= _irregular(source, earlier, own, start, options)
        elif _too_old(slots, end - 1, source.tolerated_losses, source.max_age):
            kinds.add("age_exceeded")
    return kinds


def _is_late(source, earlier, slots, start, end):
    losses = min(source.tolerated_losses, earlier.tolerated_losses)
    past = [slot for slot in slots if slot < start][-losses - 1 :]
    past += [-1] * (len(past) <= losses)
    looser = max(source.max_age, earlier.max_age)
    return any(_too_old(slots, last, losses, looser) for last in past) or any(
        _too_old(slots, last, source.tolerated_losses, source.max_age)
        for last in slots
        if start <= last < end
    )


def _too_old(slots, last, losses, limit):
    """Whether the age exceeds the limit, if the next `losses` after `last` are lost."""
    for slot in range(last + 1, last + limit + 1):
        if slot in slots:
            if not losses:
                return False
            losses -= 1
    return True


def _irregular(source, earlier, own, start, options):
    last, old_channel = [cell for cell in own if cell[0] < start][-1]
    first, channel = next(cell for cell in own if cell[0] >= start)
    kinds = set()
    if first - last < min(source.min_gap, earlier.min_gap):
        kinds.add("gap_too_short")
    if options.fixed_channels and channel != old_channel:
        kinds.add("channel_changed")
    if options.one_channel_per_device and channel != old_channel:
        kinds.add("device_changed_channel")
    if (hops := options.hopping_length) and (last + old_channel) % hops == (first + channel) % hops:
        kinds.add("same_frequency")
    return kinds
