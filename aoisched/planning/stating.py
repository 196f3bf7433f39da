"""From a problem with ids to the task that the search takes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE, Columns, Demand, Grouped
from aoisched.engine.task import Task
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source, rules_of
from aoisched.planning.open_slots import OpenSlots


class Stated(NamedTuple):
    task: Task
    ranks: Ints  # the place among the task's sources of each source that is not kept
    devices: list[str]  # the name of each numbered device


def stated(problem: Problem, kept: Mapping[str, Placement], limits: Limits) -> Stated:
    """A rule that has no effect on these sources is left out, so that more methods may run."""
    options, fields = problem.options, problem.source_fields
    sizes = Counter([source.device for source in problem.sources] if "device" in fields else ())
    devices = [name for name, size in sizes.items() if name is not None and size > 1]
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(devices)}

    def columns_of(sources: Sequence[Source]) -> Columns:
        def column(name: str) -> Ints:
            values = map(attrgetter(name), sources)
            if name == "device":
                values = (numbers.get(device, NO_DEVICE) for device in values)  # type: ignore[assignment]
            return np.fromiter(values, np.int64, len(sources))

        given = {name: column(name) for name in Demand._fields if name in fields}
        columns = Columns.plain(column("max_age"))._replace(**given)
        if "min_gap" in given:
            columns.min_gap[(columns.min_gap <= columns.duration) | options.exact_periods] = 0
        return columns

    new = (
        [source for source in problem.sources if source.id not in kept] if kept else problem.sources
    )
    ones = np.ones(len(new), np.int64)
    grouped = Grouped.of(columns_of(new), ones)
    held = []
    if old := [source for source in problem.sources if source.id in kept] if kept else []:
        held = list(zip(columns_of(old).demands(), [kept[s.id] for s in old], strict=True))
    if options.exact_periods:
        options = replace(options, equal_gaps=False)
    if options.one_channel_per_device and (grouped.columns.device == NO_DEVICE).all():
        options = replace(options, one_channel_per_device=False, fixed_channels=True)
    task = Task(
        grouped.columns,
        grouped.numbers,
        options,
        held,
        limits.max_transmissions - sum([len(own.transmissions) for own in kept.values()]),
        foreign=rules_of(fields.difference(Demand._fields)),
    )
    return Stated(_with_usable_periods(task), grouped.ranks(ones), devices)


def _with_usable_periods(task: Task) -> Task:
    """Without the periods of the menu that must meet a slot which is reserved on every channel."""
    options = task.options
    menu = options.allowed_periods
    slots = OpenSlots.around(options.reserved_slots, len(menu)) if menu else None
    if not slots or not (usable := tuple(filter(slots.allows_period, menu))):
        return task
    narrowed = replace(task, options=replace(options, allowed_periods=usable))
    low, high = narrowed.period_ranges
    return narrowed if (low <= high).all() else task
