"""The slots that repeating transmissions hold, without expanding their common cycle."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from math import gcd


class Held:
    """What one channel or one device carries.

    Slots of two cycles meet exactly when they are equal modulo the cycles' greatest common divisor.
    """

    def __init__(self) -> None:
        self._stretches: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._folded: dict[int, dict[int, _Ring]] = defaultdict(dict)

    def add(self, cycle: int, slot: int, duration: int) -> None:
        self._stretches[cycle].append((slot, duration))
        for ring in self._folded[cycle].values():
            ring.add(slot, duration)

    def meets(self, cycle: int, slot: int, duration: int) -> bool:
        for own, stretches in self._stretches.items():
            shared = gcd(own, cycle)
            if (ring := self._folded[own].get(shared)) is None:
                ring = self._folded[own][shared] = _Ring(shared)
                for stretch in stretches:
                    ring.add(*stretch)
            if ring.meets(slot, duration):
                return True
        return False


class _Ring:
    """Stretches of slots modulo `size`, as the rising list of their beginnings and ends."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._edges: list[int] = []

    def add(self, slot: int, duration: int) -> None:
        for begin, end in self._pieces(slot, duration):
            low, high = bisect_left(self._edges, begin), bisect_right(self._edges, end)
            self._edges[low:high] = [begin] * (1 - low % 2) + [end] * (1 - high % 2)

    def meets(self, slot: int, duration: int) -> bool:
        for begin, end in self._pieces(slot, duration):
            at = bisect_right(self._edges, begin)
            if at % 2 or (at < len(self._edges) and self._edges[at] < end):
                return True
        return False

    def _pieces(self, slot: int, duration: int) -> list[tuple[int, int]]:
        begin = slot % self._size
        end = begin + min(duration, self._size)
        return [(begin, end)] if end <= self._size else [(begin, self._size), (0, end - self._size)]
