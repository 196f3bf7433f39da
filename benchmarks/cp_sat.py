"""The baselines: the CP-SAT models that a user would write from the definitions."""

from collections import Counter
from math import lcm

from aoisched.model.bounds import load_bound

CYCLE = 120


def cp_sat_channels(case: tuple[list[int], float]) -> int | None:
    """The fewest channels found in that many seconds on one thread; None if no schedule was."""
    from ortools.sat.python import cp_model  # only in a process that never loads HiGHS

    max_ages, seconds = case
    model = cp_model.CpModel()
    channels = model.new_int_var(load_bound(Counter(max_ages)), len(max_ages), "channels")
    sends = [[model.new_bool_var("") for _ in range(CYCLE)] for _ in max_ages]
    for own, max_age in zip(sends, max_ages, strict=True):
        for start in range(CYCLE if max_age < CYCLE else 1):
            model.add_bool_or((own + own)[start : start + min(max_age, CYCLE)])
    for in_slot in zip(*sends, strict=True):
        model.add(sum(in_slot) <= channels)
    model.minimize(channels)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.value(channels) if found else None


def cp_sat_fits(periods: list[int], durations: list[int], channels: int, seconds: float) -> bool:
    """Whether one thread finds an offset and a channel for each source in that many seconds."""
    from ortools.sat.python import cp_model

    if any(duration > period for period, duration in zip(periods, durations, strict=True)):
        return False
    model, cycle = cp_model.CpModel(), lcm(*periods)
    intervals: list[list[cp_model.IntervalVar]] = [[] for _ in range(channels)]
    for period, duration in zip(periods, durations, strict=True):
        offset = model.new_int_var(0, period - duration, "")
        chosen = [model.new_bool_var("") for _ in intervals]
        model.add_exactly_one(chosen)
        for own, is_chosen in zip(intervals, chosen, strict=True):
            own += [
                model.new_optional_fixed_size_interval_var(offset + lap, duration, is_chosen, "")
                for lap in range(0, cycle, period)
            ]
    for own in intervals:
        model.add_no_overlap(own)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    return solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
