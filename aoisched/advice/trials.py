"""Brief searches for variants of a request, within the time that is left."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar, cast

from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.model.bounds import Proof
from aoisched.model.problem import Problem
from aoisched.planning.outcome import Outcome, Planner

BRIEF_EFFORT_MS = 3.0
NEVER = 2**62  # the channels of a variant that has no schedule
# The paper's methods count no work, so a trial of theirs gets a share of the time.
_PAPER_SHARE = 0.05
_Answer = TypeVar("_Answer")


def _no_schedule() -> NoReturn:
    raise AssertionError("There is no schedule to build.")


class Trials:
    """A trial is the start of the search that the variant would get as a request of its own."""

    def __init__(self, plan: Planner, stop: Stop) -> None:
        self._plan, self.stop = plan, stop
        self._least_seconds = 0.0

    def over(self) -> bool:
        """Whether the time that is left is too short for the part of a trial that cannot stop."""
        return self.stop() or self.stop.seconds_left < self._least_seconds

    def outcome(self, variant: Problem, effort: float = BRIEF_EFFORT_MS) -> Outcome:
        """Its channels are `NEVER` if there is no schedule to give, on any number of them."""
        share = 1 if variant.options.algorithm == "auto" else _PAPER_SHARE
        seconds = min(share * variant.time_limit, self.stop.seconds_left - self._least_seconds)
        try:
            return self._plan(variant, self.stop.within(max(0, seconds)), Reporter(), effort)
        except (DoesNotFit, TooLarge) as error:
            proven = isinstance(error, DoesNotFit) and error.proven
            return Outcome(NEVER, Proof(NEVER if proven else 1, "load"), False, _no_schedule)

    def finished(self, work: Generator[float, None, _Answer]) -> _Answer | None:
        """What `work` returns, unless the time is over first."""
        try:
            while not self.over():
                next(work)
        except StopIteration as end:
            return cast(_Answer, end.value)
        return None

    @contextmanager
    def measuring(self, times: float = 1) -> Iterator[None]:
        """Keeps back `times` the time that the enclosed work takes."""
        before = self.stop.seconds_left
        yield
        self._least_seconds = times * max(0.0, before - self.stop.seconds_left)

    @contextmanager
    def sharing(self, share: float) -> Iterator[None]:
        """Gives the enclosed work that share of the time that is left."""
        whole = self.stop
        self.stop = whole.within(share * whole.seconds_left)
        try:
            yield
        finally:
            self.stop = whole
