"""The baseline: the CP-SAT model that a user would write from the problem's definition."""

from collections import Counter

from aoisched.bounds import load_bound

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
