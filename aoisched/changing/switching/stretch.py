"""Negotiates the first slots of the switch, where idle cells alone are not enough."""

from random import Random

import numpy as np

from aoisched.changing.routing.board import Board, Traveller
from aoisched.changing.switching.handover import Change, Changes, Handover
from aoisched.control import Stop
from aoisched.engine.compiled import Ints


class Stretch:
    """Within `length` slots any source may leave the new schedule; after them it is back in it.

    With `serves_all`, no source is late afterwards. Otherwise one that can wait for longer is left
    as it is.
    """

    def __init__(self, handover: Handover, channels: int, length: int, serves_all: bool) -> None:
        self._indices: list[int] = []
        self._travellers: list[Traveller] = []
        needed = 0
        for index, home in enumerate(_homes(handover, length)):
            if len(home) or index in handover.late:
                traveller = _traveller(handover, index, home, length, serves_all)
                if len(home) or not traveller.may_stay:
                    self._indices.append(index)
                    self._travellers.append(traveller)
                    needed += traveller.duration * sum(
                        max(0, -((deadline - goal) // traveller.longest))
                        for deadline, goal in traveller.ends
                    )
        blocked = handover.busy(channels, length + handover.longest_duration - 1, length, {})
        self._board = None
        if self._travellers and needed <= np.count_nonzero(~blocked[:channels]):
            rows = [
                t._replace(device=channels + t.device) if t.device >= 0 else t
                for t in self._travellers
            ]
            self._board = Board(rows, blocked, channels)
        self.has_room = not self._travellers or self._board is not None

    @property
    def spent(self) -> float:
        """Nominal milliseconds."""
        return 0.2 + len(self._indices) / 80 + (self._board.spent if self._board else 0)

    def settled(self, penalty: float, effort: float, random: Random, stop: Stop) -> Changes | None:
        """The higher the `penalty`, the fewer sources are disturbed, and the longer it takes."""
        if self._board is None:
            return {} if self.has_room else None
        if not self._board.settle(penalty, effort, random, stop):
            return None
        self._board.tidy(random, stop)
        changes = {}
        for at in self._board.away():
            home = {(slot, channel) for slot, channel in self._travellers[at].home.tolist()}
            route = set(self._board.cells(at))
            changes[self._indices[at]] = Change(route - home, home - route)
        return changes


def _homes(handover: Handover, length: int) -> list[Ints]:
    """Each source's starts in the first `length` slots of the new schedule."""
    cells = handover.cells[:, handover.cells[0] < length]
    counts = (length - 1 - cells[0]) // cells[2] + 1
    firsts, channels, cycles, owners = np.repeat(cells, counts, axis=1)
    slots = firsts + cycles * (np.arange(len(firsts)) - np.repeat(counts.cumsum() - counts, counts))
    starts = np.stack([slots, channels], axis=1)[np.lexsort((slots, owners))]
    return np.split(starts, np.bincount(owners, minlength=len(handover.sources)).cumsum()[:-1])


def _traveller(
    handover: Handover,
    index: int,
    home: Ints,
    length: int,
    serves_all: bool,
) -> Traveller:
    source, due = handover.sources[index], handover.deadlines(index)
    earliest = handover.busy_until.get(index, 0)
    may_stay = not len(home) or home[0, 0] >= earliest
    if index in handover.late:
        regular = handover.following(index, 0, len(due))
        if not serves_all:
            due = [d if d < length else max(d, r) for d, r in zip(due, regular, strict=True)]
        may_stay = may_stay and all(map(int.__le__, regular, due))
    goals = handover.following(index, length, max(1, len(due)))
    return Traveller(
        least=source.duration,
        longest=source.max_age,
        duration=source.duration,
        device=int(handover.radios[index]),
        ends=list(zip(due, goals, strict=False)),  # an added source has none, and may be silent
        home=home,
        may_stay=bool(may_stay),
        earliest=earliest,
        latest=min(length - 1, goals[0] - source.duration),
    )
