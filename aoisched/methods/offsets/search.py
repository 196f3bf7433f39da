"""One timer and one channel for each source, however long the common cycle would be."""

from collections.abc import Generator
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints, warms_up
from aoisched.engine.cycles import divisors
from aoisched.engine.held import Runs
from aoisched.engine.method import Attempt, Goal, random_state, restart_lengths
from aoisched.engine.task import Task
from aoisched.methods.offsets import kernel
from aoisched.methods.offsets.kernel import CHANNEL, DEVICE, LENGTH, OFFSET, PERIOD
from aoisched.model.schedule import Placement

_MOST_RUNS = 30_000
_WORK_PER_MS = 600_000
_SLICE = 2 * _WORK_PER_MS


def offset_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """Places all sources at the first free place, and then empties one channel after another."""
    room = _MOST_RUNS - task.source_count
    if task.held.cell_count > room or len((held := task.held.runs).starts) > room:
        return
    for run, length in enumerate(restart_lengths()):
        timers = _Timers(task, held, random, varied=run > 0)
        yield 0.3 + len(task.numbers) / 500
        channels = task.held.channel_count + task.source_count
        patience = length * (1 + task.source_count / 50) ** 1.5
        # Only a device's sources can fail to fit while there are channels to spare.
        fits = yield from timers.settle(channels, 20 * patience, random, first_fit=True)
        while fits:
            channels = timers.channel_count
            if channels <= goal.channels:
                yield timers.candidate()
            if channels <= max(1, task.held.channel_count):
                break
            timers.empty_a_channel(task.held.channel_count)
            fits = yield from timers.settle(channels - 1, 2 * patience, random)


class _Timers:
    def __init__(self, task: Task, held: Runs, random: Random, varied: bool) -> None:
        self._demands = demands = np.arange(len(task.numbers)).repeat(task.numbers)
        (low, high), columns = task.period_ranges, task.columns
        count = len(demands)
        self._runs = runs = np.zeros((count + len(held.starts), kernel.COLUMNS), np.int64)
        self._own = own = runs[:count]
        liked = _liked_periods(task, random, varied)[demands]
        own[:, kernel.LEAST], own[:, kernel.MOST] = low[demands], high[demands]
        own[:, kernel.LIKED], own[:, LENGTH], own[:, CHANNEL] = liked, columns.duration[demands], -1
        runs[count:, :DEVICE] = np.stack((held.cycles, held.starts, held.lengths, held.channels), 1)
        devices = np.concatenate((columns.device[demands], held.devices))
        runs[:, DEVICE] = np.where(
            devices < 0, -1, np.unique(devices[devices >= 0]).searchsorted(devices)
        )
        self._weights = np.where(np.arange(len(runs)) < count, 1.0, kernel.HELD_WEIGHT)
        keys = [-own[:, LENGTH], liked]
        if varied and random.random() < 0.5:  # the periods with the fewest small factors first
            keys.append(np.gcd(liked, random.choice((6, 30, 210))))
        self._waiting = np.lexsort(keys)[::-1].copy()
        self._tally = np.array([count, 0, 0], np.int64)

    @property
    def channel_count(self) -> int:
        return int(self._runs[:, CHANNEL].max()) + 1

    def settle(
        self, channels: int, milliseconds: float, random: Random, first_fit: bool = False
    ) -> Generator[float, None, bool]:
        """Whether every source found a place in that much nominal time."""
        state, tally = random_state(random), self._tally
        timers = kernel.Timers(self._runs, self._weights, self._waiting, tally)
        while tally[kernel.WAITING] and milliseconds > 0:
            kernel.place(timers, channels, first_fit, _SLICE, state)
            milliseconds -= (spent := 0.02 + int(tally[kernel.WORK]) / _WORK_PER_MS)
            yield spent
        return not tally[kernel.WAITING]

    def empty_a_channel(self, held_channels: int) -> None:
        """Makes the sources of the lightest channel wait, and gives its number to the last."""
        channels, last = self._own[:, CHANNEL], self.channel_count - 1
        loads = np.bincount(channels, self._own[:, LENGTH] / self._own[:, PERIOD])
        lightest = held_channels + int(loads[held_channels:].argmin())
        out = np.flatnonzero(channels == lightest)
        channels[channels == last] = lightest
        channels[out] = -1
        self._waiting[: len(out)], self._tally[kernel.WAITING] = out, len(out)
        self._weights[: len(self._own)] = 1.0

    def candidate(self) -> Candidate:
        rows = self._own[:, (PERIOD, OFFSET, CHANNEL)].tolist()
        placements = [Placement(period, ((offset, channel),)) for period, offset, channel in rows]
        return Candidate.by_demand("offsets", self._demands.tolist(), placements)


def _liked_periods(task: Task, random: Random, varied: bool) -> Ints:
    """For each demand, a period that is a multiple of as much of one chain as its gaps allow."""
    (low, high), columns = task.period_ranges, task.columns
    model = random.choices(range(len(high)), (columns.duration / high).tolist())[0]
    model = model if varied else int(high.argmin())
    most = int(high[model])
    base = random.randint(max(int(low[model]), most * 3 // 4), most) if varied else most
    chain = [*divisors(base)[-24:].tolist(), base]
    limits, skipping = np.unique(high), random.random() * 0.7 if varied else 0.0
    while (at := int(limits.searchsorted(2 * chain[-1]))) < len(limits):
        while at + 1 < len(limits) and random.random() < skipping:
            at += 1
        chain.append(int(limits[at]) // chain[-1] * chain[-1])
    periods = high
    for link in chain:
        multiples = high // link * link
        periods = np.where(multiples >= low, multiples, periods)
    return periods


@warms_up
def _warm_up() -> None:
    task = Task.of({2: 1})
    list(_Timers(task, task.held.runs, Random(0), False).settle(1, 1, Random(0)))
