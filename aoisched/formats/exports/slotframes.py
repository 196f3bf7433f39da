"""Puts one radio's transmissions into TSCH slotframes, with few links."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from math import gcd, lcm
from typing import NamedTuple

from aoisched.model.schedule import Placement

LONGEST_SLOTFRAME = 65_535
# Contiki-NG has 5 slotframes and 32 links unless it is told otherwise. Beacons take one of each.
_USUAL_SLOTFRAMES, _USUAL_LINKS = 4, 31


class Link(NamedTuple):
    """The source with the index `source` transmits in slot `slot` of every `cycle`."""

    cycle: int
    slot: int
    channel: int
    source: int


def links_of(placements: Sequence[Placement]) -> list[Link]:
    """Each transmission, in the shortest cycle in which its source repeats on its channel."""
    links = []
    for source, (cycle, cells) in enumerate(placements):
        by_channel = defaultdict(list)
        for slot, channel in cells:
            by_channel[channel].append(slot)
        for channel, slots in by_channel.items():
            shortest = _shortest_cycle(cycle, slots)
            links += [Link(shortest, slot, channel, source) for slot in slots if slot < shortest]
    return links


def in_slotframes(links: Iterable[Link], exact: int | None) -> dict[int, list[Link]]:
    """The links by the length of their slotframe. With `exact`, there is one of that length."""
    by_cycle = defaultdict(list)
    for link in links:
        by_cycle[link.cycle].append(link)
    counts = {cycle: len(own) for cycle, own in by_cycle.items()}
    lengths = dict.fromkeys(counts, exact) if exact else _lengths(counts)
    frames: dict[int, list[Link]] = defaultdict(list)
    for cycle, length in lengths.items():
        for link in by_cycle[cycle]:
            slots = range(link.slot, length, cycle)
            frames[length] += [link._replace(cycle=length, slot=slot) for slot in slots]
    return {length: sorted(own) for length, own in sorted(frames.items())}


def _shortest_cycle(cycle: int, slots: Sequence[int]) -> int:
    most = gcd(cycle, len(slots))
    for repeats in (n for n in range(most, 1, -1) if most % n == 0):
        step, later = cycle // repeats, slots[len(slots) // repeats :]
        if all(first + step == second for first, second in zip(slots, later, strict=False)):
            return step
    return cycle


def _lengths(counts: dict[int, int]) -> dict[int, int]:
    """A slotframe for each cycle takes the fewest links. Some share one if the defaults then do."""
    apart = {cycle: cycle for cycle in counts}

    def links(lengths: dict[int, int]) -> int:
        return sum(count * lengths[cycle] // cycle for cycle, count in counts.items())

    lengths = apart
    while links(lengths) <= _USUAL_LINKS and max(lengths.values(), default=0) <= LONGEST_SLOTFRAME:
        if len(frames := sorted(set(lengths.values()))) <= _USUAL_SLOTFRAMES:
            return lengths
        merged = [
            {cycle: lcm(*pair) if own in pair else own for cycle, own in lengths.items()}
            for pair in combinations(frames, 2)
        ]
        lengths = min(merged, key=links)
    return apart
