"""The anytime search: a first schedule at once, then methods in turn until one closes the gap."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from random import Random

from aoisched.control import Stop, this_thread
from aoisched.engine import statistics
from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Entry, Found, Goal, NoSchedule, Stage
from aoisched.engine.statistics import Record
from aoisched.engine.task import Task, plenty_of_channels
from aoisched.engine.views import Table, View, Views
from aoisched.model.bounds import Proof
from aoisched.model.rules import Rule

_LEADING_SHARE = 4.0
_SECONDS_PER_CELL = 4e-7  # to build it
_SOURCES_CHECKED_PER_MS = 200
# A first schedule that is further than this from the bound is worth more than the time limit.
_FAR = 1.25
_POOR = 3  # this far, it is worth a short search too
_GRACE_MS = 500
_MOST_GUESSES = 7


@dataclass
class _Runner:
    view: View
    record: Record
    attempt: Attempt
    share: float = 1.0
    clock: float = 0.0


class Search:
    """Holds the best schedule and the best proof."""

    def __init__(
        self,
        task: Task,
        table: Table,
        bound: Proof,
        stop: Stop,
        report: Callable[[int, int], None] = lambda *_: None,
    ) -> None:
        self.task, self.bound = task, bound
        self.best: Candidate | None = None
        self.records: dict[str, Record] = defaultdict(Record)
        self._table, self._views = table, Views(task, table)
        self._stop, self._report = stop, report
        # A first pass opens new channels above the goal's, so those must include the held ones.
        channels = max(bound.channel_count, task.held.channel_count)
        self.goal = Goal(channels, stop, subsearch=partial(_subsearch, table))
        self._plenty = plenty_of_channels(task.options, task.held.channel_count, task.source_count)
        self.channel_count = self._plenty + 1
        self._building_seconds = 0.0
        self._going_on: dict[str, _Runner] = {}
        self._turns = 0.0  # the clock of the runner that went last
        self._to_tidy: tuple[View, Candidate] | None = None
        self._tidiers: list[_Runner] = []
        self._last_offered = 0

    def start(
        self, enough: int | None = None, patience: Stop | None = None, insists: bool = True
    ) -> None:
        """Makes a first schedule, however short the time is.

        `patience` ends the search for it, where one is needed. With `insists`, not at once.

        Raises:
            NoSchedule: None was found on any number of channels.
        """
        failure, goal = NoSchedule(proven=False), self.goal
        goal.stop = patience or self._stop
        for guess in range(_MOST_GUESSES):
            try:
                needed = self._first_passes(goal, enough)
            except NoSchedule as error:
                if (failure := error).proven:
                    raise
                break
            missing = needed - goal.channels
            is_hopeless = guess and self._is_far(self.bound.channel_count + missing)
            if missing <= 0 or is_hopeless or not self._is_far(self.channel_count):
                break
            goal.channels += missing << guess
        grace = insists * (_GRACE_MS + self.task.source_count / 10)
        if not self.best:
            goal.channels = self._plenty
            runners = self._runners()
            self._settle(runners, grace, lambda: False)
            self._settle(runners, inf, goal.stop)
        elif self._is_poor() and self.channel_count > (enough or 0):
            goal.channels = self.channel_count // 2
            self._settle(
                self._runners(), grace, lambda: self._stop.cancelled or not self._is_poor()
            )
        goal.stop = self._stop
        if not self.best:
            raise NoSchedule(proven=True) if self.bound.channel_count > self._plenty else failure

    def run(self, enough: int | None = None, effort: float = inf) -> None:
        """Searches until the bound is met or, with `enough`, until that many channels are settled.

        `effort` caps the nominal milliseconds.
        """
        while not self.out_of_time():
            self._report(self.channel_count, self.bound.channel_count)
            self.goal.channels = enough or self.channel_count - 1
            if self._is_settled():
                return
            # The time may run out, so the best schedule is tidied meanwhile.
            runners = self._runners() + ([] if enough else self._tidying())
            self._settle(runners, effort, self.out_of_time)
            if not self._is_settled():
                return

    def tidy(self) -> None:
        """Shortens the best schedule's tables, if that can be done quickly."""
        while (tidiers := self._tidying()) and not self.out_of_time():
            if self._step(tidiers[0]) is None:
                del tidiers[0]

    def out_of_time(self) -> bool:
        """Whether what is left of the time is needed to build the best schedule."""
        return self._stop() or self._stop.seconds_left < self._building_seconds

    def log(self) -> None:
        if statistics.log.isEnabledFor(logging.DEBUG):
            ran = {name.split()[0] for name in self.records}
            absent = {
                name: Record(absence=entry.objection(self.task) or "it was not needed")
                for name, entry in self._table.methods.items()
                if name not in ran
            }
            statistics.report({**self.records, **absent})

    def _first_passes(self, goal: Goal, enough: int | None) -> int:
        """Returns the channels that a view wanted, if it was made for too few."""
        needed = goal.channels
        for view in self._views.for_goal(goal):
            for name, entry in self._views.entries(view, Stage.FIRST):
                if self._may_fit(view, self.channel_count - 1):
                    runner, self._last_offered = self._runner(view, name, entry, goal), 0
                    while self._step(runner) is not None:
                        pass
                    needed = max(needed, self._last_offered if view.channels else 0)
                if self.best and self.channel_count <= max(self.bound.channel_count, enough or 0):
                    return goal.channels
                if self.best and self._stop() and not self._is_far(self.channel_count):
                    return goal.channels
        return needed

    def _is_far(self, channels: int) -> bool:
        return channels > min(self._plenty, _FAR * self.bound.channel_count + 1)

    def _is_poor(self) -> bool:
        """Fixed gaps can really need many times the channels of their first bound."""
        may_be_right = self.task.rules & (Rule.EXACT_PERIODS | Rule.MIN_GAPS)
        return not may_be_right and self.channel_count > _POOR * (self.bound.channel_count + 1)

    def _is_settled(self) -> bool:
        return not self.bound.channel_count <= self.goal.channels < self.channel_count

    def _may_fit(self, view: View, channels: int) -> bool:
        if view.task.load + view.task.held.load < channels + 1e-6:  # far above the floats' error
            return True
        self._believe(view, Proof(channels + 1, "load"))
        return False

    def _runners(self) -> list[_Runner]:
        return [
            self._runner(view, name, entry, self.goal)
            for view in self._views.for_goal(self.goal)
            if self._may_fit(view, self.goal.channels)
            for name, entry in self._views.entries(view, Stage.SEARCH, Stage.BOUND)
        ]

    def _tidying(self) -> list[_Runner]:
        if self._to_tidy:
            stated, self._to_tidy = [self._to_tidy], None
            if stated[0][0].path and self.best:
                stated.append((self._views.whole, self.best))
            self._tidiers = [
                self._runner(view, name, entry, Goal(self.channel_count, self._stop, found))
                for view, found in stated
                for name, entry in self._views.entries(view, Stage.TIDY)
            ]
        return self._tidiers

    def _runner(self, view: View, name: str, entry: Entry, goal: Goal) -> _Runner:
        attempt = entry.method(view.task, goal, Random(f"{self.task.options.seed or 0} {name}"))
        record = self.records[name := view.name_of(name)]
        leads = bool(entry.leads_with & view.task.rules)
        share, delay = (_LEADING_SHARE, entry.lead_delay) if leads else (entry.share, entry.delay)
        runner = _Runner(view, record, attempt, share, self._turns + delay)
        if entry.goes_on and not view.channels:
            earlier = self._going_on.setdefault(name, runner)
            if leads:  # it is owed the time in which others took one channel after another
                return earlier
            runner.attempt = earlier.attempt
        return runner

    def _settle(self, runners: list[_Runner], effort: float, stop: Callable[[], bool]) -> None:
        """Gives the methods turns, until the goal's channels are shown to suffice or not to."""
        while runners and effort > 0 and not self._is_settled() and not stop():
            runner = min(runners, key=lambda runner: runner.clock)
            if (spent := self._step(runner)) is None:
                runners.remove(runner)
            else:
                runner.clock = self._turns = runner.clock + spent / runner.share
                effort -= spent
            if self.best:
                self._report(self.channel_count, self.bound.channel_count)

    def _step(self, runner: _Runner) -> float | None:
        """The nominal time of one slice of the runner's work; None when it has no more."""
        record, now, spent = runner.record, this_thread.clock.now, 0.1
        started = now()
        try:
            outcome = next(runner.attempt, None)
        except MemoryError:
            outcome = None
        if isinstance(outcome, Proof):
            record.proofs += self._believe(runner.view, outcome)
        elif isinstance(outcome, Candidate):
            spent += self._offer(runner, outcome)
        else:
            spent = outcome or 0.0
        record.nominal_ms += spent
        record.real_ms += 1000 * (now() - started)
        return None if outcome is None else spent

    def _believe(self, view: View, proof: Proof) -> bool:
        believe = view.restated.believe
        if not believe or (proof := believe(proof)).channel_count <= self.bound.channel_count:
            return False
        self.bound = proof
        return True

    def _offer(self, runner: _Runner, found: Candidate) -> float:
        """Takes the candidate if it is better. Returns the nominal time of the way back."""
        task, view, best = self.task, runner.view, self.best
        self._last_offered = found.channel_count
        if found.channel_count > self.channel_count:
            return 0
        lifted = view.restated.lift and view.restated.lift(found)
        spent = task.source_count / _SOURCES_CHECKED_PER_MS if view.path else 0
        if (
            not lifted
            or not task.accepts(lifted)
            or (best and lifted.cells > task.max_transmissions)
        ):
            return spent
        rank, seconds = task.rank(lifted), lifted.cells * _SECONDS_PER_CELL
        if best:
            is_slow = seconds > max(self._building_seconds, self._stop.seconds_left + 0.03)
            if rank >= task.rank(best) or (is_slow and self.channel_count < _FAR * rank[0] + 1):
                return 0
        if rank[0] < self.channel_count or not best:
            runner.record.improvements += 1
            self._to_tidy = view, found
        else:
            runner.record.tidier += 1
        self.best = self.goal.best = lifted
        self.channel_count, self._building_seconds = rank[0], seconds
        return spent


def _subsearch(
    table: Table, task: Task, stop: Stop, enough: int | None = None, effort: float = inf
) -> Found:
    search = Search(task, table, Proof(1, "load"), stop)
    if enough is None:
        try:
            search.start()
        except NoSchedule:
            return Found(None, search.bound)
    search.run(enough, effort)
    best = search.best if search.channel_count <= (enough or inf) else None
    return Found(best, search.bound, sum(own.nominal_ms for own in search.records.values()))
