"""Runs `auto` on a problem."""

from collections.abc import Sequence
from math import inf
from operator import attrgetter

from aoisched.control import Reporter, Stop
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import NoSchedule
from aoisched.engine.search import Search
from aoisched.engine.task import Task
from aoisched.errors import DoesNotFit, InvalidRequest
from aoisched.formats.faults import shown
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import Group, Placement, common_cycle
from aoisched.planning import table
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import crowded_device, open_slot_bound, option_bound
from aoisched.planning.outcome import Outcome
from aoisched.planning.stating import stated

# A trial may search this many times its effort for a first schedule.
_TRIAL_PATIENCE = 10


def plan_by_search(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    """With a finite `effort`, in nominal milliseconds, only the channel count is worked on.

    Raises:
        DoesNotFit: No schedule was found on any number of channels.
    """
    split, enough = Kept(problem), problem.options.max_channels
    with collector_paused():
        task, ranks, devices = stated(problem, split.placements, limits)
        bound = max(option_bound(task), open_slot_bound(task), key=attrgetter("channel_count"))
    if not task.source_count:
        channels = task.held.channel_count
        return Outcome(channels, bound, False, lambda: split.joined([], []), split.moved)
    if unknown := task.rules & ~table.KNOWN_RULES:
        raise InvalidRequest(f"No method can yet make a schedule under the rule {unknown.name}.")

    search = Search(task, table.TABLE, bound, stop, reporter)
    try:
        if _periods_exceed_cycle(task):
            raise NoSchedule(proven=True)
        if (device := crowded_device(task)) != NO_DEVICE:
            raise NoSchedule(proven=True, device=device)
        search.start(enough, stop.within(_TRIAL_PATIENCE * effort / 1000), insists=effort == inf)
    except NoSchedule as failure:
        detail = _why(task, devices, failure)
        raise DoesNotFit(detail, proven=failure.proven, lower_bound=bound.channel_count) from None
    search.run(enough, effort)
    timed_out = search.out_of_time()
    if effort == inf and search.channel_count <= (problem.options.most_channels or inf):
        search.tidy()
    search.log()
    best = search.best

    def build() -> tuple[list[Placement], list[Group]]:
        assert best
        layout = best.build()
        return split.joined(layout.dealt(ranks), layout.groups)

    return Outcome(search.channel_count, search.bound, timed_out, build, split.moved)


def _periods_exceed_cycle(task: Task) -> bool:
    longest = task.exact_periods and task.longest_cycle
    return bool(longest and not common_cycle([*task.counts, task.cycle_step or 1], longest))


def _why(task: Task, devices: Sequence[str], failure: NoSchedule) -> str:
    longest, is_exact = task.longest_cycle, task.options.exact_cycle_length
    option = "exact_cycle_length" if is_exact else "max_cycle_length"
    if failure.device != NO_DEVICE:
        name = shown(devices[failure.device])
        has_kept = any(demand.device == failure.device for demand, _ in task.kept)
        beside = " beside its kept sources" if has_kept else ""
        within = f" within {'an' if is_exact else 'a'} {option} of {longest:,}" if longest else ""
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
    if _periods_exceed_cycle(task):
        fault = "does not divide it" if is_exact else "is longer"
        return (
            f"{option} is {longest:,}, but with exact_periods the cycle is the least common "
            f"multiple of the periods, which {fault}."
        )
    others = [text for rule, text in _OBSTACLES.items() if rule in task.rules]
    gaps = "equal gaps" if task.equal_gaps else "gaps"
    rule = f"every source {gaps} that meet its max_age, min_gap and duration"
    rule += f", {' and '.join(others)}" if others else ""
    if not longest:
        if failure.proven:
            return f"No schedule, on any number of channels, gives {rule}."
        return f"No schedule was found that gives {rule}. One may exist: try a longer time_limit."
    rule += " and is a multiple of the kept sources' cycle" if task.kept else ""
    if failure.proven:
        length = "that length" if is_exact else "at most that length"
        return f"{option} is {longest:,}, but no cycle of {length} allows {rule}."
    return f"{option} is {longest:,}, and no cycle was found that allows {rule}. One may exist."


_OBSTACLES = {
    Rule.ALLOWED_PERIODS: "with periods from allowed_periods",
    Rule.HOPPING: "on changing frequencies under hopping_length",
    Rule.RESERVED_SLOTS: "around the slots that are reserved on every channel",
    Rule.DEVICES: "with one radio for each device",
}
