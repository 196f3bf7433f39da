"""Gives every free cell of a cycle to a source, for the least weighted mean age."""

from collections.abc import Iterator, Sequence
from heapq import heapreplace
from math import inf

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.engine.seating import Seating, shortest
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.spare.best import CLOSE_ENOUGH, Best
from aoisched.spare.filling import Filling, dealt_counts, filled
from aoisched.spare.ideal import Ideal, least_mean_ages
from aoisched.spare.kernel import Members

_EITHER = Rule.LOSSES | Rule.MIN_GAPS | Rule.DEVICES | Rule.LATE_SHARES
_STAYING = Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES
_HELD = Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS | Rule.KEPT_CELLS
# One table for all channels, or a sequence for each.
_TABLE_RULES = _EITHER | _HELD | Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH
_SEQUENCE_RULES = _EITHER | _STAYING | Rule.DURATIONS
_ON_ONE_CHANNEL = _STAYING | Rule.MAX_CYCLE_LENGTH

_MOST_CELLS = 40_000
_MOST_ESTIMATES = 400_000
_MOST_SEQUENCES = 32
_CYCLES, _TABLE_ROUNDS = 12, 8
_SHARINGS, _SEQUENCE_ROUNDS = 6, 60
_RETRIES = 5


def full_tables(best: Best, ideal: Ideal) -> Iterator[float]:
    """Yields the milliseconds of each slice of work."""
    more = _ON_ONE_CHANNEL if best.channels == 1 else Rule.NONE
    if best.problem.rules in _TABLE_RULES | more:
        yield from _one_table(best, ideal)
    elif best.problem.rules in _SEQUENCE_RULES | more and best.channels <= _MOST_SEQUENCES:
        yield from _sequences(best, ideal)


def _one_table(best: Best, ideal: Ideal) -> Iterator[float]:
    """Tries the most promising cycles in turn, with ever more effort."""
    needs = best.needs
    members, cycles = needs.members(slice(None)), _promising_cycles(best, ideal)
    for turn, cycle in ((turn, cycle) for turn in range(_TABLE_ROUNDS) for cycle in cycles):
        free, busy = needs.free_cells(cycle), needs.busy_radios(cycle)
        room, fewest = free.sum(axis=0, dtype=np.int64), -(-cycle // members.most)
        for _ in range(_RETRIES):
            counts = _counts(members, cycle, fewest, room.sum(), needs.device_room)
            if counts is None or _value(members, cycle / counts) * 1.0002 > best.value:
                yield 1.0
                break
            found = yield from filled(members, counts, room, busy.copy(), 60 << turn, best.random)
            if not found.excess.any():
                if found.value < best.value * CLOSE_ENOUGH:
                    seating = Seating(list(range(best.channels)), free)
                    # The most frequent first, since they can then stay on one channel.
                    order = np.argsort(-counts, kind="stable").tolist()
                    seated = {at: seating.seat(sorted(found.starts[at].tolist())) for at in order}
                    best.offer_own({at: shortest(own) for at, own in seated.items()}, "full_table")
                break
            fewest = np.where(found.excess, counts + 1 + counts // 50, fewest)


def _promising_cycles(best: Best, ideal: Ideal) -> list[int]:
    """Those in which whole numbers of transmissions come nearest to the ideal gaps."""
    needs, members = best.needs, best.needs.members(slice(None))
    longest = min(needs.longest_cycle, LONGEST_TABLE, _MOST_CELLS // best.channels)
    steps = [needs.exact_cycle or 1, *(cycle for cycle, _ in needs.taken)]
    if not (step := common_cycle(steps, longest)):
        return []
    cycles = np.arange(step, longest + 1, step)
    cycles = cycles[cycles * needs.room >= len(needs.indices) - 1e-6]
    # Where there are too many to estimate, those with the most divisors.
    cycles = cycles[np.argsort(-np.gcd(cycles, 2**6 * 3**3 * 5**2 * 7) / cycles**0.5)]
    cycles, estimates, fewest = ideal.in_cycles(cycles, needs.safe, _MOST_ESTIMATES)
    # A longer table takes longer to fill, and more room to store.
    lengthy = 1 + cycles * best.channels / 2e6
    order = np.argsort((estimates - ideal.price * needs.room) * lengthy, kind="stable")
    order = order[(fewest <= cycles * needs.room + 1e-6)[order]]
    scored = []
    for at in order[: 4 * _CYCLES if len(needs.indices) < 1_000 else 4]:
        cycle, cells = int(cycles[at]), int(cycles[at] * needs.room + 1e-6)
        counts = _counts(members, cycle, -(-cycle // members.most), cells, needs.device_room)
        if counts is not None:
            scored.append((_value(members, cycle / counts) * lengthy[at], cycle))
    return [cycle for _, cycle in sorted(scored)[:_CYCLES]]


def _counts(
    members: Members,
    cycle: float,
    fewest: Ints,
    cells: float,
    radios: Sequence[float] | Floats = (),
) -> Ints | None:
    """Each source's best number of transmissions; None if the fewest are too many."""
    most = (cycle // members.least).astype(np.int64)
    if (fewest > most).any() or fewest @ members.duration > cells:
        return None
    if len(radios) > 1:
        device_cells = np.floor(np.multiply(radios, cycle) + 1e-6)
        if (np.bincount(members.device, fewest, len(radios)) > device_cells).any():
            return None
        most = dealt_counts(members, fewest, most, members.device, device_cells)
    return dealt_counts(members, fewest, most, np.zeros_like(most), np.array([float(cells)]))


def _value(members: Members, mean_gaps: Floats) -> float:
    return float(members.weight @ least_mean_ages(mean_gaps))


class _Sequence:
    """The best order found for the sources `at` on a channel of their own, with no idle slot."""

    def __init__(self, best: Best, at: Ints) -> None:
        self.at, self._random, self._longest = at, best.random, best.needs.longest_cycle
        self._members = own = best.needs.members(at)._replace(device=np.zeros_like(at))
        # Gaps are never quite even, so their mean must stay this far below the limit.
        self._slack = np.zeros(len(at))
        self.found, self.tries = Filling(inf, 0, [], at), 0
        shares = np.sqrt(own.weight * own.duration)
        self._gaps = np.minimum(own.duration / shares * shares.sum(), own.most)

    def improved(self) -> Iterator[float]:
        own = self._members
        self.tries += 1
        self._slack *= 0.8
        for _ in range(_RETRIES):
            drawn = list(filter(None, (self._drawn_counts() for _ in range(4))))
            yield 2 + len(self.at) / 200
            estimate, counts = min(drawn, key=lambda found: found[0], default=(inf, self.at))
            if estimate >= self.found.value:
                self._slack *= 1 if drawn else 0.5
                return
            room, radios = np.ones(counts.sum(), np.int64), np.zeros((1, counts.sum()), np.int16)
            sweeps = min(3_000, 100 + 50 * self.tries)
            found = yield from filled(own, counts, room, radios, sweeps, self._random)
            if not found.excess.any():
                self.found = found if found.value < self.found.value else self.found
                return
            # Sources that are alike would be the next to be late.
            for most in np.unique(own.most[found.excess > 0]).tolist():
                alike = own.most == most
                more = most - found.cycle / counts[alike] + found.excess[alike].max() / 4
                self._slack[alike] = np.minimum(more, most / 2)

    def _drawn_counts(self) -> tuple[float, Ints] | None:
        """The counts for a random cycle, and the value that even gaps would give them."""
        own, random = self._members, self._random
        most = np.maximum(own.most - self._slack, own.least)
        cycle = self._gaps.max() * random.uniform(1, 2.5) ** 2
        if random.random() < 0.7:  # a whole number of the gaps of a tight source
            (tight,) = random.choices(most, ((own.duration / most) ** 4).tolist())
            cycle = tight * np.ceil(cycle / tight)
        cycle = min(cycle, self._longest, _MOST_CELLS / 2 / (1 / self._gaps).sum())
        counts = _counts(own, cycle, np.ceil(cycle / most * (1 - 1e-12)).astype(np.int64), cycle)
        if counts is None or counts.sum() > _MOST_CELLS:
            return None
        means = counts @ own.duration / counts
        return None if (means < own.least).any() else (_value(own, means), counts)


def _sequences(best: Best, ideal: Ideal) -> Iterator[float]:
    """Shares the sources out among the channels in a few ways, and works on the best of them."""

    def standing(sharing: list[_Sequence]) -> tuple[float, int]:
        return sum(own.found.value for own in sharing), max(own.tries for own in sharing)

    sharings: list[list[_Sequence]] = []
    for turn in range(_SEQUENCE_ROUNDS):
        if len(sharings) < (_SHARINGS if best.channels > 1 else 1) and turn % 2 == 0:
            homes = _shared_out(best, ideal.mean_gaps(), len(sharings))
            chosen = [_Sequence(best, np.flatnonzero(homes == home)) for home in np.unique(homes)]
            sharings.append(chosen)
        else:
            chosen = min(sharings, key=standing)
        for sequence in [own for own in chosen if own.found.value == inf] or chosen:
            yield from sequence.improved()
        if standing(chosen)[0] < best.value:
            placements = {
                at: Placement(own.found.cycle, tuple([(s, home) for s in sorted(starts.tolist())]))
                for home, own in enumerate(chosen)
                for at, starts in zip(own.at.tolist(), own.found.starts, strict=True)
            }
            best.offer_own(placements, "full_sequence")


def _shared_out(best: Best, gaps: Floats, number: int) -> Ints:
    """A channel for each source, with about equal loads. A device stays on one channel."""
    needs, random = best.needs, best.random
    alone = np.arange(len(gaps)) + len(needs.device_room)
    _, unit = np.unique(np.where(needs.device > 0, needs.device, alone), return_inverse=True)
    loads = np.bincount(unit, needs.duration / gaps)
    if number % 2:  # long transmissions apart from short ones, whose gaps they would upset
        lengths = np.bincount(unit, needs.duration) / np.bincount(unit)
        order = np.argsort(lengths * [random.uniform(1, number) for _ in loads])
        middles = (loads[order].cumsum() - loads[order] / 2)[order.argsort()]
        homes: Ints = (middles * best.channels / loads.sum()).astype(np.int64)
        return np.minimum(homes, best.channels - 1)[unit]
    # Sources at their limits first, so that each channel gets its part of them.
    tight = np.bincount(unit, gaps >= needs.safe) > 0
    noise = [random.uniform(1, 1 + number / 4) for _ in loads]
    channels, lightest = np.empty(len(loads), np.int64), [(0.0, c) for c in range(best.channels)]
    for at in np.lexsort((-loads * noise, ~tight)).tolist():
        load, channels[at] = lightest[0]
        heapreplace(lightest, (load + loads[at], lightest[0][1]))
    return channels[unit]
