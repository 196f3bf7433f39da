"""The anytime search: a first schedule at once, then methods in turn until one closes the gap."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random

from aoisched.control import Stop
from aoisched.engine.task import Attempt, Candidate, Entry, Task
from aoisched.methods.durations import methods as durations
from aoisched.methods.lanes.greedy import first_schedule
from aoisched.methods.periods import methods as periods
from aoisched.methods.short_tables import short_tables
from aoisched.methods.table import LONG_LIST_METHODS, METHODS
from aoisched.model.bounds import Proof

DEMAND_METHODS: Mapping[str, Entry] = {**durations.METHODS, **periods.METHODS}
"""The methods for a `DemandTask`."""

_TIDYING_DELAY = 10
_LEADING_SHARE = 4.0
_SECONDS_PER_CELL = 4e-7  # to build it
_SOURCES_CHECKED_PER_MS = 200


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
        self._first, self._tidy = first, tidy
        self._tasks, self._seed, self._stop, self._report = list(tasks), seed, stop, report
        self.bound = bound
        self.task = tasks[0]
        self.best = first(self.task, bound.channel_count)
        self.channel_count = self.task.rank(self.best)[0]
        self._tidying = self._tidier()
        self._going_on: dict[tuple[int, str], Attempt] = {}
        self._building_seconds = self.task.cells(self.best) * _SECONDS_PER_CELL

    def add(self, task: Task) -> None:
        """States the problem in one more way."""
        self._tasks.append(task)
        hopeful = max(task.load - 1e-6, self.bound.channel_count) <= self.channel_count - 1
        if hopeful and not task.copies and not self._stop():
            self._offer(task, self._first(task, self.bound.channel_count))

    def out_of_time(self) -> bool:
        """Whether what is left of the time is needed to build the best schedule."""
        return self._stop() or self._stop.seconds_left < self._building_seconds

    def run(self, enough: int | None = None, effort: float = inf) -> None:
        """Searches until the bound is met or, with `enough`, until that many channels are settled.

        `effort` caps the nominal milliseconds.
        """
        while not self.out_of_time():
            self._report(self.channel_count, self.bound.channel_count)
            target = enough or self.channel_count - 1
            if not self.bound.channel_count <= target < self.channel_count:
                return
            runners = [
                self._runner(task, name, entry, target)
                for task in self._tasks
                if task.load + task.occupancy.load < target + 1e-6
                for name, entry in {**METHODS, **LONG_LIST_METHODS, **DEMAND_METHODS}.items()
                if entry.suits(task)
            ]
            if not enough:  # the time may run out, so the best schedule is tidied meanwhile
                runners.append(self._tidying)
            if not self._settle(runners, target, effort):
                return

    def run_and_tidy(self, enough: int | None, effort: float) -> bool:
        """Whether `run` used up the time. It tidies only a schedule that will be used."""
        self.run(enough, effort)
        timed_out = self.out_of_time()
        if effort == inf and self.channel_count <= (enough or inf):
            self.tidy()
        return timed_out

    def tidy(self) -> None:
        """Shortens the best schedule's tables, if that can be done quickly."""
        while not self.out_of_time() and self._step(self._tidying) is not None:
            pass

    def _runner(self, task: Task, name: str, entry: Entry, target: int) -> _Runner:
        attempt = entry.method(task, target, self._random(name), self._stop)
        if entry.goes_on:
            attempt = self._going_on.setdefault((id(task), name), attempt)
        if entry.leads_with & task.features:
            return _Runner(task, attempt, _LEADING_SHARE, 0)
        return _Runner(task, attempt, entry.share, entry.delay)

    def _settle(self, runners: list[_Runner], target: int, effort: float) -> bool:
        """Gives the methods turns; True once `target` channels are shown to suffice or not to."""
        while runners and effort > 0 and not self.out_of_time():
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
            self._believe(runner.task, outcome)
        elif isinstance(outcome, Candidate):
            if not self._offer(runner.task, outcome):  # checking it may have taken a build
                return (
                    0.1
                    + bool(runner.task.copies) * runner.task.source_count / _SOURCES_CHECKED_PER_MS
                )
        else:
            return outcome
        return 0.1

    def _believe(self, task: Task, proof: Proof) -> None:
        if task.proves and proof.channel_count > self.bound.channel_count:
            self.bound = proof

    def _offer(self, task: Task, candidate: Candidate) -> bool:
        """False if the candidate is better than the best, but cannot be used."""
        if (rank := task.rank(candidate)) >= self.task.rank(self.best):
            return True
        if not task.accepts(candidate) or (cells := task.cells(candidate)) > task.max_transmissions:
            return False
        seconds = cells * _SECONDS_PER_CELL
        if seconds > max(self._building_seconds, self._stop.seconds_left + 0.03):
            return False
        self.task, self.best, self._building_seconds = task, candidate, seconds
        if rank[0] < self.channel_count:
            self.channel_count = rank[0]
            self._tidying = self._tidier()
        return True

    def _tidier(self) -> _Runner:
        attempt = self._tidy(self.task, self.best, self._random("short_tables"), self._stop)
        return _Runner(self.task, attempt, share=2.0, clock=_TIDYING_DELAY)

    def _random(self, name: str) -> Random:
        return Random(f"{self._seed} {name}")
