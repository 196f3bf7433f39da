"""Routes sources through one common cycle, with uneven gaps where the free cells ask for them."""

from collections.abc import Mapping
from itertools import chain
from math import gcd
from random import Random

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.cycle_choice import device_channels, periods_in, routed_as, shared_devices
from aoisched.changing.routing.board import NO_CELLS, Board, Traveller, route_effort
from aoisched.changing.routing.kernel import PINNED
from aoisched.changing.timing import Deadlines
from aoisched.control import Stop
from aoisched.engine.seating import shortest
from aoisched.model.problem import Problem
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source

_PENALTY = 6.0
_MOST_LOSSES = 64  # each one costs a path
_IMPROVING_EFFORT = 250.0  # nominal milliseconds


def rerouted(
    problem: Problem,
    stay: Mapping[str, Placement],
    channels: int,
    cycle: int,
    may_move: bool,
    effort: float,
    stop: Stop,
) -> list[Placement] | None:
    """A placement for each source on `channels`, within `effort` nominal milliseconds.

    With `may_move`, as few of `stay` as can be found make room for the others.
    """
    homes = device_channels(problem, stay, channels, may_move)
    stay = {
        source.id: own
        for source in problem.sources
        if (own := stay.get(source.id))
        and homes.get(source.device or "") in (None, own.transmissions[0][1])
    }
    ring = _Ring(problem, stay, channels, may_move, cycle)
    if (
        not periods_in(cycle, problem.options).size
        or not ring.sources
        or not ring.has_room
        or ring.first_pass > effort
    ):
        return None
    board, random = ring.board(homes), Random(f"{problem.options.seed or 0} rerouting")
    if not board.settle(_PENALTY if may_move else PINNED, effort, random, stop):
        return None
    improving = max(_IMPROVING_EFFORT, effort / 2)
    board.bring_most_home(improving, random, stop.within(0.9 * stop.seconds_left))
    board.tidy(random, stop)
    found = {ring.sources[i].id: ring.placement(board.cells(i)) for i in board.away()}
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
    ) -> None:
        self._problem, self._stay, self._cycle = problem, stay, cycle
        self._start = problem.options.switch_slot or 0
        self.sources: list[Source] = []
        taken = np.zeros((channels, cycle), np.bool_)
        radios = {device: np.zeros(cycle, np.bool_) for device in shared_devices(problem)}
        for placement in problem.options.reserved:
            self._hold(placement, 1, taken, None)
        for source in problem.sources:
            own = stay.get(source.id)
            can_move = may_move and source.tolerated_losses < min(cycle, _MOST_LOSSES)
            if own is None or (can_move and cycle % own.cycle_length == 0):
                self.sources.append(source)
            else:
                self._hold(own, source.duration, taken, radios.get(source.device or ""))

        # Full channels are left off the board, but with hopping a row must be its channel.
        hops = problem.options.hopping_length
        self._channels = [c for c in range(channels) if hops or not taken[c].all()]
        used = dict.fromkeys(s.device for s in self.sources if s.device in radios)
        self._rows = {device: len(self._channels) + row for row, device in enumerate(used)}
        self._blocked = np.vstack([taken[self._channels], *(radios[d or ""] for d in used)])
        needed = sum(
            s.duration * -(-cycle * (s.tolerated_losses + 1) // s.max_age) for s in self.sources
        )
        self.has_room = needed <= np.count_nonzero(~taken)
        new = sum(s.tolerated_losses + 1 for s in self.sources if s.id not in stay)
        self.first_pass = 5 * new * route_effort(len(self._channels), cycle)  # with the tidying

    def board(self, homes: Mapping[str, int]) -> Board:
        options = self._problem.options
        # A full channel is not on the board, so a device that has it finds no route.
        row_of = {channel: row for row, channel in enumerate(self._channels)}
        rows = {device: row_of.get(channel, len(row_of)) for device, channel in homes.items()}
        return Board(
            [self._traveller(source, rows.get(source.device or "", -1)) for source in self.sources],
            self._blocked,
            len(self._channels),
            periods_in(self._cycle, options)[::-1].tolist(),
            one_channel=options.fixed_channels or options.one_channel_per_device,
            only_lanes=options.equal_gaps or options.exact_periods or bool(options.allowed_periods),
        )

    def placement(self, route: list[tuple[int, int]]) -> Placement:
        cells = [((slot + self._start) % self._cycle, self._channels[row]) for slot, row in route]
        return shortest(Placement(self._cycle, tuple(sorted(cells))))

    def _traveller(self, source: Source, channel: int) -> Traveller:
        plain = routed_as(source, self._problem.options)
        limit, chains = plain.max_age, plain.tolerated_losses + 1
        least = (
            limit if self._problem.options.exact_periods else max(source.duration, source.min_gap)
        )
        if (hopping := self._problem.options.hopping_length or 0) and self._cycle % hopping == 0:
            limit = min(limit, self._cycle - 1)  # one start in each cycle would keep its frequency
        due = Deadlines(self._problem, source).of_chains()[:chains] or [limit] * chains
        home = NO_CELLS
        if own := self._stay.get(source.id):
            slots, channels = _columns(own)
            slots = slots - self._start % self._cycle
            slots = (slots + np.arange(0, self._cycle, own.cycle_length)[:, None]) % self._cycle
            rows = np.tile(np.searchsorted(self._channels, channels), len(slots))
            home = np.stack([slots.ravel(), rows], axis=1)[slots.ravel().argsort()]
        ends = [(min(deadline, limit - 1), 0) for deadline in due]
        device = self._rows.get(source.device or "", -1)
        rules = least, limit, source.duration, device, ends, home
        return Traveller(*rules, may_stay=bool(own), hopping=hopping, channel=channel)

    def _hold(
        self,
        placement: Placement,
        duration: int,
        taken: NDArray[np.bool_],
        radio: NDArray[np.bool_] | None,
    ) -> None:
        """Marks every slot of the cycle that meets the placement in some lap."""
        step = gcd(placement.cycle_length, self._cycle)
        slots, channels = _columns(placement)
        slots = (slots[:, None] - self._start % step + np.arange(min(duration, step))) % step
        laps, is_closed = taken.reshape(len(taken), -1, step), channels == EVERY_CHANNEL
        laps[channels[~is_closed, None], :, slots[~is_closed]] = True
        laps[:, :, slots[is_closed]] = True
        if radio is not None:
            radio.reshape(-1, step)[:, slots] = True


def _columns(placement: Placement) -> NDArray[np.int64]:
    """The slots, and the channels."""
    cells = placement.transmissions
    return np.fromiter(chain.from_iterable(cells), np.int64, 2 * len(cells)).reshape(-1, 2).T
