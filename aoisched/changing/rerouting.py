"""Routes sources through one common cycle, with uneven gaps where the free cells ask for them."""

from collections import Counter
from collections.abc import Mapping
from math import gcd
from random import Random

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.cycle_choice import routing_cycle
from aoisched.changing.routing.board import MOST_CELLS, NO_CELLS, Board, Traveller
from aoisched.changing.timing import deadlines
from aoisched.control import Stop
from aoisched.problem import Problem
from aoisched.schedule import Placement
from aoisched.search.cycles import divisors
from aoisched.search.seating import shortest
from aoisched.search.task import restart_lengths
from aoisched.source import Source

_LONGEST_CYCLE = 100_000
_PENALTIES = (4.0, 16.0, 8.0, 2.0, 32.0)
_IMPROVING_EFFORT = 60.0


def rerouted(
    problem: Problem,
    stay: Mapping[str, Placement],
    channels: int,
    may_move: bool,
    effort: float,
    stop: Stop,
) -> list[Placement] | None:
    """A placement for each source on `channels`, within `effort` nominal milliseconds.

    With `may_move`, as few of `stay` as can be found make room for the others.
    """
    stay = {name: p for name, p in stay.items() if max(c for _, c in p.transmissions) < channels}
    radios = Counter(s.device for s in problem.sources if s.device is not None)
    rows = channels + sum(users > 1 for users in radios.values())
    if not (
        cycle := routing_cycle(problem, stay, channels, min(_LONGEST_CYCLE, MOST_CELLS // rows))
    ):
        return None
    ring = _Ring(problem, stay, channels, may_move, cycle, [d for d, n in radios.items() if n > 1])
    if not ring.sources or not ring.has_room or ring.first_pass > effort:
        return None

    board, random = ring.board(), Random(f"{problem.options.seed or 0} rerouting")
    unplaced = sum(source.id not in stay for source in ring.sources)
    best: dict[int, list[tuple[int, int]]] | None = None
    for run, length in enumerate(restart_lengths()):
        allowed = min(ring.first_pass + length * ring.negotiation, effort - board.spent)
        if allowed <= 0 or stop():
            break
        if board.settle(_PENALTIES[run % len(_PENALTIES)], allowed, random, stop):
            if best is None:
                effort = min(effort, 2 * board.spent + _IMPROVING_EFFORT)
            if best is None or len(board.away()) < len(best):
                best = {index: board.route(index) for index in board.away()}
            if len(best) == unplaced:
                break
    if best is None:
        return None
    found = {ring.sources[index].id: ring.placement(cells) for index, cells in best.items()}
    return [found.get(source.id) or stay[source.id] for source in problem.sources]


class _Ring:
    """One cycle, beginning at `switch_slot`, so that a source can be routed to start in time."""

    def __init__(
        self,
        problem: Problem,
        stay: Mapping[str, Placement],
        channels: int,
        may_move: bool,
        cycle: int,
        devices: list[str],
    ) -> None:
        self._problem, self._stay, self._cycle = problem, stay, cycle
        self._start = problem.options.switch_slot or 0
        self.sources: list[Source] = []
        taken = np.zeros((channels, cycle), np.bool_)
        radios = {device: np.zeros(cycle, np.bool_) for device in devices}
        for placement in problem.options.reserved:
            self._hold(placement, 1, taken, None)
        for source in problem.sources:
            own = stay.get(source.id)
            if own is None or (may_move and cycle % own.cycle_length == 0):
                self.sources.append(source)
            else:
                self._hold(own, source.duration, taken, radios.get(source.device or ""))

        # Channels with no free cell are left off the board, unless a source has its home there.
        self._channels = [c for c in range(channels) if not taken[c].all()]
        used = dict.fromkeys(s.device for s in self.sources if s.device in radios)
        self._rows = {device: len(self._channels) + row for row, device in enumerate(used)}
        self._blocked = np.vstack([taken[self._channels], *(radios[d or ""] for d in used)])
        needed = sum(
            s.duration * -(-cycle * (s.tolerated_losses + 1) // s.max_age) for s in self.sources
        )
        self.has_room = needed <= np.count_nonzero(~taken)
        # Nominal milliseconds, to route each new source twice, and for a short negotiation.
        route = cycle * (len(self._channels) + 16) / 1e6
        self.first_pass = 0.1 + 5 * route * (len(problem.sources) - len(stay))
        self.negotiation = 0.2 + route * (200 + 2 * len(self.sources))

    def board(self) -> Board:
        options = self._problem.options
        return Board(
            [self._traveller(source) for source in self.sources],
            self._blocked,
            len(self._channels),
            divisors(self._cycle)[::-1].tolist(),
            one_channel=options.fixed_channels,
            only_lanes=options.equal_gaps or options.exact_periods,
        )

    def placement(self, route: list[tuple[int, int]]) -> Placement:
        cells = [((slot + self._start) % self._cycle, self._channels[row]) for slot, row in route]
        return shortest(Placement(self._cycle, tuple(sorted(cells))))

    def _traveller(self, source: Source) -> Traveller:
        limit, chains = source.max_age, source.tolerated_losses + 1
        least = (
            limit if self._problem.options.exact_periods else max(source.duration, source.min_gap)
        )
        due = deadlines(self._problem, source) or [limit] * chains
        home = NO_CELLS
        if own := self._stay.get(source.id):
            cells = np.array(own.transmissions)
            slots = cells[:, 0] - self._start % self._cycle
            slots = (slots + np.arange(0, self._cycle, own.cycle_length)[:, None]) % self._cycle
            rows = np.tile(np.searchsorted(self._channels, cells[:, 1]), len(slots))
            home = np.stack([slots.ravel(), rows], axis=1)[slots.ravel().argsort()]
        ends = [(min(deadline, limit - 1), 0) for deadline in due]
        device = self._rows.get(source.device, -1)
        return Traveller(least, limit, source.duration, device, ends, home, may_stay=bool(own))

    def _hold(
        self,
        placement: Placement,
        duration: int,
        taken: NDArray[np.bool_],
        radio: NDArray[np.bool_] | None,
    ) -> None:
        """Marks every slot of the cycle that meets the placement in some lap."""
        step = gcd(placement.cycle_length, self._cycle)
        for slot, channel in placement.transmissions:
            first = (slot - self._start) % step
            for row in (taken[channel],) if radio is None else (taken[channel], radio):
                laps = row.reshape(-1, step)
                laps[:, first : first + duration] = True
                if first + duration > step:
                    laps[:, : first + duration - step] = True
