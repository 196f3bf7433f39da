"""The fewest channels for a tiny problem under every rule. It shares nothing with the solver.

`held` lists the transmissions that may not move, each as (source or None, placement).
"""

from itertools import combinations, pairwise, product
from math import lcm

from tests.naive import runs_for_ever


def fits(sources, options, held, channels):
    if any(channel >= channels for _, (_, cells) in held for _, channel in cells):
        return False
    if options.max_cycle_length:
        kept = lcm(*(cycle for source, (cycle, _) in held if source))
        cycles = range(kept, options.max_cycle_length + 1, kept)
        return any(_fits_table(sources, options, held, channels, cycle) for cycle in cycles)
    anywhere = [range(channels)]
    homes = [[channel] for channel in range(channels)] if options.fixed_channels else anywhere
    return any(
        _runs_forever(sources, gaps, allowed, held)
        for gaps in product(*(_gap_choices(source, options) for source in sources))
        for allowed in product(homes, repeat=len(sources))
    )


def _gap_choices(source, options):
    """Ranges, in one of which all of the source's gaps must lie."""
    gaps = range(max(source.min_gap, source.duration), source.max_age + 1)
    if options.exact_periods:
        return [gaps[-1:]]
    if options.equal_gaps:
        losses = source.tolerated_losses
        return [range(gap, gap + 1) for gap in gaps if gap * (losses + 1) <= source.max_age]
    return [gaps]


def _busy(held, slot):
    """The channels and devices that `held` takes in that slot."""
    taken = set()
    for source, (cycle, cells) in held:
        for start, channel in cells:
            if (slot - start) % cycle < (source.duration if source else 1):
                taken |= {channel, source and source.device}
    return taken - {None}


def _runs_forever(sources, gaps, allowed, held):
    """A source's state is the ages of its last starts, the slots run so far, and its channel."""
    cycle = lcm(*(own for _, (own, _) in held))
    busy = [_busy(held, slot) for slot in range(cycle)]

    def choices(index, ages, waited, channel):
        source, own = sources[index], gaps[index]
        wanted = source.tolerated_losses + 1
        oldest = ages[-1] if len(ages) == wanted else waited + 1
        since = ages[0] if ages else waited + 1
        may_wait = oldest < source.max_age and since < own[-1]
        older = tuple(age + 1 for age in ages)
        if may_wait:
            channel = channel if ages and ages[0] < source.duration else None
            yield older, waited + 1 if len(ages) < wanted else 0, channel
        if not ages or ages[0] in own:
            started = (1, *older)[:wanted]
            if len(started) == wanted or waited + 1 < source.max_age:
                for chosen in allowed[index]:
                    yield started, waited + 1 if len(started) < wanted else 0, chosen

    def following(state):
        phase, own = state

        def extended(index, taken):
            if index == len(sources):
                yield ()
                return
            for choice in choices(index, *own[index]):
                ages, _, channel = choice
                needs = set() if channel is None else {channel, sources[index].device} - {None}
                if ages and ages[-1] > sources[index].max_age:
                    continue
                if not needs & taken:
                    if ages and ages[0] >= sources[index].duration:
                        choice = (*choice[:2], None)  # its transmission ends with this slot
                    yield from ((choice, *rest) for rest in extended(index + 1, taken | needs))

        return (((phase + 1) % cycle, later) for later in extended(0, busy[phase]))

    first = (0, (((), 0, None),) * len(sources))
    return runs_for_ever(first, following)


def _fits_table(sources, options, held, channels, cycle):
    length = lcm(cycle, *(own for _, (own, _) in held))
    taken = frozenset((slot % cycle, what) for slot in range(length) for what in _busy(held, slot))
    ways = [set(_ways(source, options, channels, cycle)) for source in sources]
    dead_ends = set()

    def place(index, taken):
        if index == len(sources):
            return True
        if (index, taken) in dead_ends:
            return False
        dead_ends.add((index, taken))
        return any(place(index + 1, taken | way) for way in ways[index] if not way & taken)

    return place(0, taken)


def _ways(source, options, channels, cycle):
    """Each set of (slot, channel or device) with which the source meets its rules."""
    losses = source.tolerated_losses
    for size in range(1, cycle + 1):
        for slots in combinations(range(cycle), size):
            starts = [slot + lap * cycle for lap in range(losses + 2) for slot in slots]
            gaps = {later - start for start, later in pairwise(starts)}
            spans = [
                later - start for start, later in zip(starts, starts[losses + 1 :], strict=False)
            ]
            suits = any(gaps <= set(choice) for choice in _gap_choices(source, options))
            if not suits or max(spans) > source.max_age:
                continue
            for chosen in product(range(channels), repeat=size):
                if not options.fixed_channels or len(set(chosen)) == 1:
                    yield frozenset(
                        ((slot + later) % cycle, what)
                        for slot, channel in zip(slots, chosen, strict=True)
                        for later in range(source.duration)
                        for what in {channel, source.device} - {None}
                    )
