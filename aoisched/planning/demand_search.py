"""From a problem to its demands, through the search, and back to its sources."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from random import Random
from typing import NamedTuple

from aoisched.control import Reporter, Stop
from aoisched.engine.demands import NO_DEVICE, Demand, DemandTask, WideOccupancy
from aoisched.engine.task import Attempt, Candidate, Task
from aoisched.errors import DoesNotFit
from aoisched.formats.faults import shown
from aoisched.limits import Limits
from aoisched.methods.devices.router import shorter_tables
from aoisched.methods.durations.common_cycles import by_slots
from aoisched.methods.durations.first import NoSchedule, first_schedule
from aoisched.methods.durations.tidying import tidied
from aoisched.model.bounds import Proof
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem
from aoisched.model.schedule import Group, Placement, common_cycle
from aoisched.model.source import Source
from aoisched.planning.auto import Search
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import Needs, option_bound
from aoisched.planning.outcome import Outcome, dealt

# A trial may search this many times its effort for the schedules of single devices.
_TRIAL_PATIENCE = 10
_as_demand = partial(tuple.__new__, Demand)


class Stated(NamedTuple):
    """A problem as a task."""

    task: DemandTask
    indices: list[int]  # the demand of each source that is not kept
    devices: list[str]  # the name of each numbered device


def search_demands(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float
) -> Outcome:
    options, split = problem.options, Kept(problem)
    with collector_paused():
        task, indices, devices = stated(problem, split.placements, limits)
        bound = _bound(task)
    if not indices:
        return Outcome(
            task.occupancy.channel_count, bound, False, lambda: split.joined([], []), split.moved
        )
    seed, patience = options.seed or 0, stop.within(_TRIAL_PATIENCE * effort / 1000)
    try:
        longest = options.exact_periods and options.max_cycle_length
        if longest and not common_cycle([source.max_age for source in problem.sources], longest):
            raise NoSchedule(NO_DEVICE, proven=True)
        first, apart = first_schedule(task, bound.channel_count, seed, patience)
    except NoSchedule as failure:
        detail = _why(problem, task, devices, failure)
        raise DoesNotFit(detail, proven=failure.proven, lower_bound=bound.channel_count) from None
    task = replace(task, apart=apart) if apart else task
    search = Search([task], bound, seed, stop, reporter, lambda *_: first, _tidy)
    timed_out = search.run_and_tidy(options.max_channels, effort)

    def build() -> tuple[list[Placement], list[Group]]:
        layout = search.best.build()
        return split.joined(dealt(layout, indices), layout.groups)

    return Outcome(search.channel_count, search.bound, timed_out, build, split.moved)


def _tidy(task: Task, best: Candidate, random: Random, stop: Stop) -> Attempt:
    return chain(shorter_tables(task, best, random, stop), tidied(task, best, random, stop))


def stated(problem: Problem, kept: Mapping[str, Placement], limits: Limits) -> Stated:
    options = problem.options
    sizes = Counter([source.device for source in problem.sources])
    devices = [name for name, size in sizes.items() if name is not None and size > 1]
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(devices)}

    device_of, has_gaps = numbers.get, not options.exact_periods

    def fields(sources: Sequence[Source]) -> list[tuple[int, ...]]:
        """Plain tuples, since they are three times as quick to make as demands."""
        return [
            (
                s.max_age,
                s.tolerated_losses,
                s.duration,
                s.min_gap if s.min_gap > s.duration and has_gaps else 0,
                device_of(s.device, NO_DEVICE),
            )
            for s in sources
        ]

    index_of: dict[tuple[int, ...], int] = {}
    new = [s for s in problem.sources if s.id not in kept] if kept else problem.sources
    indices = [index_of.setdefault(own, len(index_of)) for own in fields(new)]
    old = [s for s in problem.sources if s.id in kept] if kept else []
    held = [(_as_demand(own), kept[s.id]) for s, own in zip(old, fields(old), strict=True)]
    task = DemandTask(
        Counter(indices),
        WideOccupancy(held, options.reserved),
        None if options.exact_periods else options.max_cycle_length,
        options.equal_gaps and not options.exact_periods,
        options.fixed_channels,
        limits.max_transmissions - sum(len(p.transmissions) for p in kept.values()),
        demands=list(map(_as_demand, index_of)),
        kept=held,
        reserved=options.reserved,
        exact_periods=options.exact_periods,
    )
    return Stated(task, indices, devices)


def _bound(task: DemandTask) -> Proof:
    """A transmission needs as many cells as that many sources of one slot would."""
    new: Needs = defaultdict(int)
    for (max_age, losses, duration, _, _), count in zip(
        task.demands, task.numbers.tolist(), strict=True
    ):
        new[losses + 1, max_age] += duration * count
    whole = Counter(new) if task.kept else new
    for demand, _ in task.kept:
        whole[demand.tolerated_losses + 1, demand.max_age] += demand.duration
    shaped = task.equal_gaps or task.max_cycle_length
    return option_bound(whole, new, by_slots(task) if shaped else task)


def _why(problem: Problem, task: DemandTask, devices: Sequence[str], failure: NoSchedule) -> str:
    longest = problem.options.max_cycle_length
    if failure.device != NO_DEVICE:
        name = shown(devices[failure.device])
        has_kept = any(demand.device == failure.device for demand, _ in task.kept)
        beside = " beside its kept sources" if has_kept else ""
        within = f" within a max_cycle_length of {longest:,}" if longest else ""
        if failure.proven:
            return (
                f"The sources of the device {name} cannot share one radio{beside}{within}, on any "
                "number of channels. Loosen their limits, or give some of them another device."
            )
        return (
            f"No schedule was found in which the sources of the device {name} share one radio"
            f"{beside}{within}, though one may exist. Try a longer time_limit, or loosen their "
            "limits."
        )
    if task.exact_periods:
        return (
            f"max_cycle_length is {longest:,}, but with exact_periods the cycle is the least "
            "common multiple of the periods, which is longer."
        )
    gaps = "equal gaps" if task.equal_gaps else "gaps"
    kept = " and is a multiple of the kept sources' cycle" if task.kept else ""
    rule = f"allows every source {gaps} that meet its max_age, min_gap and duration{kept}"
    if failure.proven:
        return f"max_cycle_length is {longest:,}, but no cycle of at most that length {rule}."
    return f"max_cycle_length is {longest:,}, and no cycle was found that {rule}. One may exist."
