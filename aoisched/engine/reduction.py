"""What a reduction is: a task stated as a simpler one, and the way back for what is found there."""

from collections.abc import Callable, Collection
from dataclasses import replace
from math import inf
from typing import NamedTuple

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.method import Goal, objection
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.layout import Layout
from aoisched.model.rules import Rule

Lift = Callable[[Candidate], Candidate | None]


def as_it_is(proof: Proof) -> Proof:
    return proof


class Restated(NamedTuple):
    """`lift` turns a schedule for `task` into one for the original, or else gives None.

    No proof passes unless `believe` is given. That is sound only if each schedule of the original
    gives one for `task`. A mistake here is silent, so hold it against brute force. Without `lift`,
    only the methods for bounds run.
    """

    task: Task
    lift: Lift | None
    believe: Callable[[Proof], Proof] | None = None

    def then(self, inner: "Restated") -> "Restated":
        """`inner` states this one's task in yet another way."""
        task, its_lift, its_belief = inner
        _, own_lift, own_belief = self

        def lift(candidate: Candidate) -> Candidate | None:
            found = its_lift(candidate) if its_lift and task.accepts(candidate) else None
            return own_lift(found) if own_lift and found else None

        believe = (
            (lambda proof: own_belief(its_belief(proof))) if own_belief and its_belief else None
        )
        return Restated(task, lift if own_lift and its_lift else None, believe)


class Reduction(NamedTuple):
    """Its entry in the table. Only the `methods` that it names run on the task that it gives."""

    restate: Callable[[Task, Goal], Restated | None]
    obeys: Rule
    needs: Rule
    methods: Collection[str]
    most_sources: float = inf
    # Its task depends on the goal's channels, so it is made again for each count.
    for_each_count: bool = False

    def objection(self, task: Task) -> str | None:
        return objection(task, self.obeys, self.needs, self.most_sources)


def reordered(ranks: Callable[[], Ints]) -> Callable[[Candidate], Candidate]:
    """The lift where only the order of the sources has changed."""

    def lift(candidate: Candidate) -> Candidate:
        def build() -> Layout:
            layout = candidate.build()
            return layout.holding(layout.dealt(ranks()))

        return replace(candidate, build=build)

    return lift
