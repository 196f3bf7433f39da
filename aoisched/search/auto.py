"""The anytime search: a first schedule at once, then methods in turn until one closes the gap."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random

from aoisched.bounds import Proof
from aoisched.control import Stop
from aoisched.search.bounds.crowded_window import crowded_window_bound
from aoisched.search.bounds.idle_rate import idle_rate_bound
from aoisched.search.durations import methods as durations
from aoisched.search.exact.partition import partition_search
from aoisched.search.exact.search import exact_search
from aoisched.search.fixed_cycle.search import fixed_cycle_search
from aoisched.search.lanes.greedy import annealed_lanes, first_schedule
from aoisched.search.lanes.ilp import lane_ilp
from aoisched.search.lanes.remainder import remainder_search
from aoisched.search.periods import methods as periods
from aoisched.search.short_tables import short_tables
from aoisched.search.task import Attempt, Candidate, Entry, Feature, Task

_SHAPES = Feature.MAX_CYCLE_LENGTH | Feature.EQUAL_GAPS | Feature.FIXED_CHANNELS
_ONE_SLOT = _SHAPES | Feature.HELD_CELLS | Feature.COPIES

METHODS: Mapping[str, Entry] = {
    "annealed_lanes": Entry(annealed_lanes, share=1.0, delay=0, supports=_ONE_SLOT),
    "exact_search": Entry(exact_search, share=0.7, delay=2, supports=_ONE_SLOT),
    "crowded_window": Entry(crowded_window_bound, share=1.0, delay=0, supports=_ONE_SLOT),
    "fixed_cycle": Entry(fixed_cycle_search, share=0.3, delay=5, supports=_ONE_SLOT),
    "partition": Entry(partition_search, share=1.0, delay=5, supports=_ONE_SLOT),
    "idle_rate": Entry(idle_rate_bound, share=0.5, delay=5, supports=_ONE_SLOT),
    "remainder": Entry(remainder_search, share=0.7, delay=15, supports=_ONE_SLOT),
    # One run of HiGHS can take seconds, which pays only in a long search.
    "lane_ilp": Entry(lane_ilp, share=0.2, delay=1_000, supports=_ONE_SLOT),
    **durations.METHODS,
    **periods.METHODS,
}
_TIDYING_DELAY = 10


@dataclass
class _Runner:
    task: Task
    attempt: Attempt
    share: float
    clock: float


class Search:
    """Holds the best schedule and the best proof.

    `tasks` state one problem in different ways, and a schedule for any of them will do. The first
    must accept what `first` gives. `tidy` shortens the tables of a schedule.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        bound: Proof,
        seed: int,
        stop: Stop,
        report: Callable[[int, int], None],
        first: Callable[[Task, int], Candidate] = first_schedule,
        tidy: Callable[[Task, Candidate, Random, Stop], Attempt] = short_tables,
    ) -> None:
        self._tidy = tidy
        self._tasks, self._seed, self._stop, self._report = tasks, seed, stop, report
        self.bound = bound
        self.task = tasks[0]
        self.best = first(self.task, bound.channel_count)
        self.channel_count = self.task.rank(self.best)[0]
        self._tidying = self._tidier()

    def run(self, enough: int | None = None, effort: float = inf) -> None:
        """Searches until the bound is met or, with `enough`, until that many channels are settled.

        `effort` caps the nominal milliseconds.
        """
        while not self._stop():
            self._report(self.channel_count, self.bound.channel_count)
            target = enough or self.channel_count - 1
            if not self.bound.channel_count <= target < self.channel_count:
                return
            runners = [
                _Runner(
                    task,
                    entry.method(task, target, self._random(name), self._stop),
                    entry.share,
                    entry.delay,
                )
                for task in self._tasks
                if task.load + task.occupancy.load < target + 1e-6
                for name, entry in METHODS.items()
                if entry.suits(task)
            ]
            if not enough:  # the time may run out, so the best schedule is tidied meanwhile
                runners.append(self._tidying)
            if not self._settle(runners, target, effort):
                return

    def tidy(self) -> None:
        """Shortens the best schedule's tables, if that can be done quickly."""
        while not self._stop() and self._step(self._tidying) is not None:
            pass

    def _settle(self, runners: list[_Runner], target: int, effort: float) -> bool:
        """Gives the methods turns; True once `target` channels are shown to suffice or not to."""
        while runners and effort > 0 and not self._stop():
            runner = min(runners, key=lambda runner: runner.clock)
            if (spent := self._step(runner)) is None:
                runners.remove(runner)
            else:
                runner.clock += spent / runner.share
                effort -= spent
            if not self.bound.channel_count <= target < self.channel_count:
                return True
            self._report(self.channel_count, self.bound.channel_count)
        return False

    def _step(self, runner: _Runner) -> float | None:
        """The nominal time of one slice of the runner's work; None when it has no more."""
        try:
            outcome = next(runner.attempt, None)
        except MemoryError:
            return None
        if isinstance(outcome, Proof):
            if runner.task.proves and outcome.channel_count > self.bound.channel_count:
                self.bound = outcome
        elif isinstance(outcome, Candidate):
            self._offer(runner.task, outcome)
        else:
            return outcome
        return 0.1

    def _offer(self, task: Task, candidate: Candidate) -> None:
        if (rank := task.rank(candidate)) < self.task.rank(self.best) and task.accepts(candidate):
            self.task, self.best = task, candidate
            if rank[0] < self.channel_count:
                self.channel_count = rank[0]
                self._tidying = self._tidier()

    def _tidier(self) -> _Runner:
        attempt = self._tidy(self.task, self.best, self._random("short_tables"), self._stop)
        return _Runner(self.task, attempt, share=2.0, clock=_TIDYING_DELAY)

    def _random(self, name: str) -> Random:
        return Random(f"{self._seed} {name}")
