"""Restates a problem about the age at the receiver as one about gaps."""

from dataclasses import replace
from itertools import repeat

from aoisched.model import receiver
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.source import Source, with_columns
from aoisched.model.wording import counted, percent


@collector_paused()
def windowed(problem: Problem) -> Problem:
    """The same problem, where each `max_age` is the window and each source has its own target.

    It has exactly the same schedules, and never `Rule.WINDOWS`.
    """
    if not problem.rules & (Rule.WINDOWS | Rule.LATE_SHARES):
        return problem
    options, asked = problem.options, problem.sources

    def target(source: Source) -> float | None:
        """The limit itself meets a target that one transmission in each window meets."""
        share = receiver.max_late_share(source, options)
        return share if share and share < (receiver.loss_rate(source, options) or 0) else None

    sources = with_columns(
        asked,
        max_age=[receiver.window(source, options) for source in asked],
        sample_period=repeat(0),
        loss_rate=[receiver.loss_rate(source, options) for source in asked],
        max_late_share=map(target, asked),
    )
    plain = replace(options, at_receiver=False, loss_rate=None, max_late_share=None)
    return replace(problem, sources=sources, options=plain)


def doubts(problem: Problem) -> list[str]:
    """Notes on shares that are valid, but may have been meant otherwise."""
    notes = []
    if doubted := _first(problem, "loss_rate", 0.5):
        rate, where = doubted
        notes.append(
            f"The loss_rate is {percent(rate)}{where}, so most transmissions are lost. If that is "
            f"the share that arrives, give {percent(1 - rate)} instead."
        )
    if doubted := _first(problem, "max_late_share", 0.5):
        share, where = doubted
        notes.append(
            f"The max_late_share is {percent(share)}{where}, which allows old data most of the "
            "time. It is the share of the time in which a source may be late, such as '0.1%'."
        )
    return notes


def _first(problem: Problem, name: str, above: float) -> tuple[float, str] | None:
    """The first value of the option or field that is so high, and the words for where it is."""
    if (share := getattr(problem.options, name) or 0) > above:
        return share, ""
    sources = problem.sources if name in problem.source_fields else ()
    if not (high := [source for source in sources if (getattr(source, name) or 0) > above]):
        return None
    more = f" (and above 50% for {counted(len(high) - 1, 'other source')})" * (len(high) > 1)
    return getattr(high[0], name), f" for {high[0].id!r}{more}"
