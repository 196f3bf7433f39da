"""The slots that repeating transmissions hold, without expanding their common cycle."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from math import gcd


class Stretches:
    """Stretches of slots, as the rising list of their beginnings and ends."""

    def __init__(self) -> None:
        self.edges: list[int] = []

    def mark(self, begin: int, end: int, is_taken: bool = True) -> None:
        if begin < end:
            low, high = bisect_left(self.edges, begin), bisect_right(self.edges, end)
            self.edges[low:high] = [begin] * (low % 2 != is_taken) + [end] * (high % 2 != is_taken)

    def meets(self, begin: int, end: int) -> bool:
        at = bisect_right(self.edges, begin)
        return at % 2 == 1 or (at < len(self.edges) and self.edges[at] < end)


class Carried:
    """What one channel or one device carries.

    Slots of two cycles meet exactly when they are equal modulo the cycles' greatest common divisor.
    """

    def __init__(self) -> None:
        self._runs: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._folded: dict[int, dict[int, Stretches]] = defaultdict(dict)

    def add(self, cycle: int, slot: int, duration: int) -> None:
        self._runs[cycle].append((slot, duration))
        for size, ring in self._folded[cycle].items():
            for piece in _pieces(slot, duration, size):
                ring.mark(*piece)

    def meets(self, cycle: int, slot: int, duration: int) -> bool:
        for own, runs in self._runs.items():
            size = gcd(own, cycle)
            if (ring := self._folded[own].get(size)) is None:
                ring = self._folded[own][size] = Stretches()
                for piece in (piece for run in runs for piece in _pieces(*run, size)):
                    ring.mark(*piece)
            if any(ring.meets(*piece) for piece in _pieces(slot, duration, size)):
                return True
        return False


def _pieces(slot: int, duration: int, size: int) -> list[tuple[int, int]]:
    begin = slot % size
    end = begin + min(duration, size)
    return [(begin, end)] if end <= size else [(begin, size), (0, end - size)]
