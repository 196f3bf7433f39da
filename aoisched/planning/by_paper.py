"""Runs `gd`, `aion` or `tga` on a problem."""

from collections import Counter
from collections.abc import Iterable

from aoisched.control import Reporter, Stop
from aoisched.model.bounds import Proof, load_bound
from aoisched.model.layout import Layout
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.paper import aion, gd, tga
from aoisched.planning.outcome import Outcome


def plan_by_paper(problem: Problem, stop: Stop, reporter: Reporter) -> Outcome:
    options = problem.options
    max_ages = [source.max_age for source in problem.sources]
    counts = Counter(max_ages)
    bound = load_bound(counts)
    own_stop = stop.within(stop.seconds_left)

    def report(channel_count: int) -> None:
        reporter(channel_count, bound)
        if options.max_channels and not bound <= options.max_channels < channel_count:
            own_stop.expire()

    if options.algorithm == "gd":
        layout = gd(counts)
    elif options.algorithm == "aion":
        layout = aion(counts, own_stop, report)
    else:
        layout = tga(counts, options.gamma, own_stop, report)
    return Outcome(
        layout.channel_count,
        Proof(bound, "load"),
        timed_out=options.algorithm != "gd" and stop(),
        build=lambda: (_dealt(layout, max_ages), layout.groups),
    )


def _dealt(layout: Layout, max_ages: Iterable[int]) -> list[Placement]:
    """One of the layout's placements for each of `max_ages`, in that order."""
    waiting = {limit: iter(placements) for limit, placements in layout.placements.items()}
    return [next(waiting[limit]) for limit in max_ages]
