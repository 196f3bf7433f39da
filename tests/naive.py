"""Exhaustive searches that are plain enough to trust. They share nothing with the solver."""

from collections import Counter
from functools import cache
from itertools import combinations, count, product
from math import lcm


def fewest_channels(limits):
    return next(channels for channels in count(1) if fits(limits, channels))


def fewest_fixed_channels(limits):
    """Where no source may change channel."""

    @cache
    def fewest(rest):
        if not rest:
            return 0
        parts = (own for size in range(len(rest)) for own in combinations(rest[1:], size))
        return 1 + min(
            fewest(tuple((Counter(rest[1:]) - Counter(own)).elements()))
            for own in set(parts)
            if fits((rest[0], *own), 1)
        )

    return fewest(tuple(sorted(limits)))


def fits(limits, channels):
    """Whether some endless run of slots keeps every age within its limit."""
    choices = list(combinations(range(len(limits)), min(channels, len(limits))))

    def following(ages):
        due = {source for source, age in enumerate(ages) if age == limits[source]}
        for sent in choices:
            if due.issubset(sent):
                yield tuple(1 if source in sent else age + 1 for source, age in enumerate(ages))

    return runs_for_ever((1,) * len(limits), following)


def runs_for_ever(first, following):
    """Whether some path from the state `first` comes back to a state that it has been in."""
    on_path, seen, stack = {first}, {first}, [(first, following(first))]
    while stack:
        state, rest = stack[-1]
        later = next(rest, None)
        if later is None:
            on_path.remove(state)
            stack.pop()
        elif later in on_path:
            return True
        elif later not in seen:
            seen.add(later)
            on_path.add(later)
            stack.append((later, following(later)))
    return False


def fits_cycle(sources, options, held, channels, cycle):
    """Whether the sources fit beside the `held` placements, in a table of `cycle` slots."""
    free = {(slot, channel) for slot in range(cycle) for channel in range(channels)}
    for own_cycle, cells in held:
        for slot, channel in cells:
            if channel >= channels:
                return False
            free -= {(t % cycle, channel) for t in range(slot, lcm(cycle, own_cycle), own_cycle)}
    rhythms = [_rhythms(source, options, cycle) for source in sources]
    dead_ends = set()

    def place(index, free):
        if index == len(sources):
            return True
        for slots in rhythms[index] if (index, free) not in dead_ends else ():
            room = [[c for c in range(channels) if (slot, c) in free] for slot in slots]
            if options.fixed_channels:
                ways = [way for way in product(*room) if len(set(way)) == 1]
            else:  # the channels of one slot are then all alike
                ways = [[own[0] for own in room]] if all(room) else []
            if any(place(index + 1, free - set(zip(slots, way, strict=True))) for way in ways):
                return True
        dead_ends.add((index, free))
        return False

    return place(0, frozenset(free))


def _rhythms(source, options, cycle):
    """The sets of slots that suit the source, and have no smaller such set inside them."""
    found = []
    for size in range(1, cycle + 1):
        for slots in combinations(range(cycle), size):
            windows = (range(start, start + source.max_age) for start in range(cycle))
            gaps = {(slots[at] - slots[at - 1]) % cycle for at in range(size)}
            if (
                not any(set(smaller) <= set(slots) for smaller in found)
                and (len(gaps) == 1 or not options.equal_gaps)
                and all(
                    sum(t % cycle in slots for t in w) > source.tolerated_losses for w in windows
                )
            ):
                found.append(slots)
    return found
