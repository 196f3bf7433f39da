"""The one place that decides what runs: which statements of a task, and which methods on each."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from aoisched.engine.method import Entry, Goal, Stage
from aoisched.engine.reduction import Reduction, Restated, as_it_is
from aoisched.engine.task import Task


class Table(NamedTuple):
    """Each reduction is tried on the task, and on what the reductions before it gave."""

    methods: Mapping[str, Entry]
    reductions: Mapping[str, Reduction]


class View(NamedTuple):
    """The task after the reductions of `path`, and the methods that all of those name."""

    path: tuple[str, ...]
    restated: Restated
    methods: Collection[str]
    channels: int | None = None  # the only number of channels for which it was made

    @property
    def task(self) -> Task:
        return self.restated.task

    def name_of(self, method: str) -> str:
        return " after ".join((method, *reversed(self.path)))


class Views:
    """Makes each view when it is first asked for, so that an easy list pays for none."""

    def __init__(self, task: Task, table: Table) -> None:
        self._table = table
        self.whole = View((), Restated(task, lambda found: found, as_it_is), table.methods)
        self._made: dict[tuple[tuple[str, ...], int | None], View | None] = {}

    def for_goal(self, goal: Goal) -> Iterator[View]:
        views = [self.whole]
        yield self.whole
        for name, reduction in self._table.reductions.items():
            for outer in views.copy():
                if view := self._reduced(outer, name, reduction, goal):
                    views.append(view)
                    yield view

    def entries(self, view: View, *stages: Stage) -> Iterator[tuple[str, Entry]]:
        for name, entry in self._table.methods.items():
            if entry.stage in stages and name in view.methods:
                passes = view.restated.believe if entry.stage == Stage.BOUND else view.restated.lift
                if passes and not entry.objection(view.task):
                    yield name, entry

    def _reduced(self, outer: View, name: str, reduction: Reduction, goal: Goal) -> View | None:
        path = (*outer.path, name)
        count = goal.channels if reduction.for_each_count else outer.channels
        if (path, count) not in self._made:
            self._made[path, count] = None
            methods = [method for method in reduction.methods if method in outer.methods]
            may_try = methods and not reduction.objection(outer.task)
            if may_try and (inner := reduction.restate(outer.task, goal)):
                self._made[path, count] = View(path, outer.restated.then(inner), methods, count)
        return self._made[path, count]
