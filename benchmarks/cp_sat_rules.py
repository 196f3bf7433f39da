"""The CP-SAT models that a user would write for exact periods, devices and least gaps."""

from collections import Counter, defaultdict
from math import ceil, lcm
from typing import Any

from benchmarks.cases import Request

_LONGEST_CYCLE = 200_000
_USUAL_CYCLE = 120

Found = tuple[int | None, bool]  # the channels, and whether no table of that cycle has fewer


def least_peak(case: tuple[Request, float]) -> Found:
    """Counts the sources of each period at each offset, over the whole common cycle."""
    from ortools.sat.python import cp_model  # only in a process that never loads HiGHS

    request, seconds = case
    counts = Counter(source["max_age"] for source in request["sources"])
    if (cycle := lcm(*counts)) > _LONGEST_CYCLE:
        return None, False
    model = cp_model.CpModel()
    peak = model.new_int_var(_load_bound(request), counts.total(), "peak")
    at = {p: [model.new_int_var(0, size, "") for _ in range(p)] for p, size in counts.items()}
    for period, size in counts.items():
        model.add(sum(at[period]) == size)
    for slot in range(cycle):
        model.add(sum(own[slot % period] for period, own in at.items()) <= peak)
    return _minimised(model, peak, seconds)


def fewest_channels(case: tuple[Request, float]) -> Found:
    """One variable for each source and slot of a cycle: 120, or more if a least gap needs it."""
    from ortools.sat.python import cp_model

    request, seconds = case
    sources = request["sources"]
    longest_gap = max(source.get("min_gap", 1) for source in sources)
    cycle = ceil(longest_gap / _USUAL_CYCLE) * _USUAL_CYCLE
    model = cp_model.CpModel()
    channels = model.new_int_var(_load_bound(request), len(sources), "channels")
    sends = [[model.new_bool_var("") for _ in range(cycle)] for _ in sources]
    by_device = defaultdict(list)
    for own, source in zip(sends, sources, strict=True):
        twice, max_age, min_gap = own + own, source["max_age"], source.get("min_gap", 1)
        for start in range(cycle if max_age < cycle else 1):
            model.add_bool_or(twice[start : start + min(max_age, cycle)])
        for start in range(cycle if min_gap > 1 else 0):
            model.add_at_most_one(twice[start : start + min_gap])
        if "device" in source:
            by_device[source["device"]].append(own)
    for slot in range(cycle):
        model.add(sum(own[slot] for own in sends) <= channels)
        for of_device in by_device.values():
            model.add_at_most_one(own[slot] for own in of_device)
    return _minimised(model, channels, seconds)


def _load_bound(request: Request) -> int:
    return ceil(sum(1 / source["max_age"] for source in request["sources"]) - 1e-9)


def _minimised(model: Any, objective: Any, seconds: float) -> Found:
    from ortools.sat.python import cp_model

    model.minimize(objective)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    return solver.value(objective), status == cp_model.OPTIMAL
