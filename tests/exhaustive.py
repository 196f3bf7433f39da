"""The fewest channels for a tiny problem under every rule. It shares nothing with the solver.

`held` lists the transmissions that may not move, each as (source or None, placement).
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, count, pairwise, product
from math import lcm

from aoisched.model.schedule import EVERY_CHANNEL
from tests.naive import runs_for_ever
from tests.simulation import is_late_too_often, repeats_a_frequency, window

LONGEST_TRIED = 9  # of the tables in which uneven gaps are tried for a late share


def fits(sources, options, held, channels):
    """True is always right. False is right where `is_complete` says so."""
    channels = min(channels, options.hopping_length or channels)
    if any(channel >= channels for _, (_, cells) in held for _, channel in cells):
        return False
    kept = lcm(*(cycle for source, (cycle, _) in held if source))
    if exact := options.exact_cycle_length:
        cycles = (
            [exact] if exact % kept == 0 and exact <= (options.max_cycle_length or exact) else []
        )
    elif options.max_cycle_length:
        cycles = range(kept, options.max_cycle_length + 1, kept)
    elif any(
        _runs_forever(sources, options, gaps, allowed, held, channels)
        for gaps in product(*(_sure_gap_choices(source, options) for source in sources))
        for allowed in _channel_choices(sources, options, held, channels)
    ):
        return True
    else:
        cycles = () if is_complete(sources, options) else range(1, LONGEST_TRIED + 1)
    return any(
        _fits_table(sources, options, allowed, held, channels, cycle)
        for cycle in cycles
        for allowed in _channel_choices(sources, options, held, channels)
    )


def is_complete(sources, options):
    """A late share is a mean over a cycle of any length, so not every schedule can be tried."""
    has_targets = options.max_late_share or any(source.max_late_share for source in sources)
    is_bounded = options.exact_cycle_length or options.max_cycle_length
    return bool(not has_targets or is_bounded or _has_equal_gaps(options))


def _has_equal_gaps(options):
    return options.equal_gaps or options.exact_periods or options.allowed_periods


def _gap_choices(source, options):
    """Ranges, in one of which all of the source's gaps must lie."""
    gaps = range(max(source.min_gap, source.duration), window(source, options) + 1)
    if not _has_equal_gaps(options):
        return [gaps] if gaps else []
    return [
        range(gap, gap + 1)
        for gap in gaps
        if gap * (source.tolerated_losses + 1) <= window(source, options)
        and (gap == source.max_age or not options.exact_periods)
        and gap in (options.allowed_periods or gaps)
        and not is_late_too_often(source, {0}, gap, options)
    ]


def _sure_gap_choices(source, options):
    """The same, where any gaps within the range meet the late share."""
    choices = _gap_choices(source, options)
    target = source.max_late_share or options.max_late_share
    if not target or not choices or _has_equal_gaps(options):
        return choices
    rate = Fraction(str(options.loss_rate if source.loss_rate is None else source.loss_rate))
    tries = next(n for n in count(1) if rate**n <= Fraction(str(target)))
    gaps = range(choices[0].start, window(source, options) // tries + 1)
    return [gaps] if gaps else []


def _channel_choices(sources, options, held, channels):
    """Each way to give every source the channels that it may use."""
    if not (options.fixed_channels or options.one_channel_per_device):
        yield [range(channels)] * len(sources)
        return
    settled = [(s.device, c) for s, (_, cells) in held if s for _, c in cells]
    for homes in product(range(channels), repeat=len(sources)):
        used = {*settled, *((s.device, home) for s, home in zip(sources, homes, strict=True))}
        devices = [device for device, _ in used if device is not None]
        if not options.one_channel_per_device or len(set(devices)) == len(devices):
            yield [[home] for home in homes]


def _busy(held, slot, channels):
    """The channels and devices that `held` takes in that slot."""
    taken = set()
    for source, (cycle, cells) in held:
        for start, channel in cells:
            if (slot - start) % cycle < (source.duration if source else 1):
                taken |= set(range(channels) if channel == EVERY_CHANNEL else [channel])
                taken.add(source and source.device)
    return taken - {None}


def _runs_forever(sources, options, gaps, allowed, held, channels):
    """A source's state is the ages of its last starts, the slots run so far, and its channel."""
    cycle = lcm(*(own for _, (own, _) in held))
    busy = [_busy(held, slot, channels) for slot in range(cycle)]
    sources = [replace(source, max_age=window(source, options)) for source in sources]
    hops = options.hopping_length

    def choices(index, ages, waited, channel):
        source, own = sources[index], gaps[index]
        wanted = source.tolerated_losses + 1
        oldest = ages[-1] if len(ages) == wanted else waited + 1
        since = ages[0] if ages else waited + 1
        older = tuple(age + 1 for age in ages)
        if oldest < source.max_age and since < own[-1]:
            yield older, waited + 1 if len(ages) < wanted else 0, channel
        if not ages or ages[0] in own:
            started = (1, *older)[:wanted]
            if len(started) == wanted or waited + 1 < source.max_age:
                for chosen in allowed[index]:
                    if not (hops and ages and (ages[0] + chosen - channel) % hops == 0):
                        yield started, waited + 1 if len(started) < wanted else 0, chosen

    def following(state):
        phase, own = state

        def extended(index, taken):
            if index == len(sources):
                yield ()
                return
            source = sources[index]
            for choice in choices(index, *own[index]):
                ages, _, channel = choice
                on_air = ages and ages[0] <= source.duration
                needs = {channel, source.device} - {None} if on_air else set()
                if ages and ages[-1] > source.max_age:
                    continue
                if not needs & taken:
                    if ages and ages[0] >= source.duration and not hops:
                        choice = (*choice[:2], None)  # its channel no longer matters
                    yield from ((choice, *rest) for rest in extended(index + 1, taken | needs))

        return (((phase + 1) % cycle, later) for later in extended(0, busy[phase]))

    first = (0, (((), 0, None),) * len(sources))
    return runs_for_ever(first, following)


def _fits_table(sources, options, allowed, held, channels, cycle):
    length = lcm(cycle, *(own for _, (own, _) in held))
    taken = frozenset(
        (slot % cycle, what) for slot in range(length) for what in _busy(held, slot, channels)
    )
    ways = [_ways(s, options, own, cycle) for s, own in zip(sources, allowed, strict=True)]
    dead_ends = set()

    def place(index, taken):
        if index == len(sources):
            return True
        if (index, taken) in dead_ends:
            return False
        dead_ends.add((index, taken))
        return any(place(index + 1, taken | way) for way in ways[index] if not way & taken)

    return all(ways) and place(0, taken)


def _ways(source, options, channels, cycle):
    """Each set of (slot, channel or device) with which the source meets its rules."""
    ways = set()
    for slots in _rhythms(source, options, cycle):
        for chosen in product(channels, repeat=len(slots)):
            cells = list(zip(slots, chosen, strict=True))
            hops = options.hopping_length
            if not (hops and repeats_a_frequency((cycle, cells), hops)):
                ways.add(
                    frozenset(
                        ((slot + later) % cycle, what)
                        for slot, channel in cells
                        for later in range(source.duration)
                        for what in {channel, source.device} - {None}
                    )
                )
    return ways


def _rhythms(source, options, cycle):
    """The sets of starts that suit the source. Only with hopping can one more start help."""
    losses, found = source.tolerated_losses, []
    choices = [set(choice) for choice in _gap_choices(source, options)]
    for size in range(1, cycle + 1):
        for slots in combinations(range(cycle), size):
            starts = [slot + lap * cycle for lap in range(losses + 2) for slot in slots]
            gaps = {later - start for start, later in pairwise(starts)}
            spans = (
                later - start for start, later in zip(starts, starts[losses + 1 :], strict=False)
            )
            if (
                any(gaps <= choice for choice in choices)
                and max(spans) <= window(source, options)
                and (options.hopping_length or not any(set(own) <= set(slots) for own in found))
                and not is_late_too_often(source, slots, cycle, options)
            ):
                found.append(slots)
    return found
