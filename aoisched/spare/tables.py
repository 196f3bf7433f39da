"""Gives every free cell of a common cycle to a source, for transmissions of one slot."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.model.schedule import LONGEST_TABLE, common_cycle
from aoisched.spare.best import Best
from aoisched.spare.counts import dealt_counts
from aoisched.spare.ideal import Ideal, least_mean_ages
from aoisched.spare.table import Table

_MOST_CELLS = 40_000
_MOST_ESTIMATES = 400_000
_CYCLES = 12
_ROUNDS = 8
_RETRIES = 6


def full_tables(best: Best, ideal: Ideal) -> Iterator[float]:
    """Tries the most promising cycles in turn, with ever more effort."""
    problem, options = best.problem, best.problem.options
    if (
        "duration" in problem.source_fields
        or options.equal_gaps
        or options.exact_periods
        or (options.fixed_channels and best.channels > 1)
    ):
        return
    cycles = _promising_cycles(best, ideal)
    for turn in range(_ROUNDS):
        for cycle in cycles:
            table = Table(best, cycle)
            fewest = -(-cycle // best.needs.safe.astype(np.int64))
            for _ in range(_RETRIES):
                counts = _counts(best, cycle, fewest, table.cell_count)
                if counts is None or _value(best, cycle / counts) * 1.0002 > best.value:
                    yield 1.0
                    break
                yield from table.filled(counts, 60 * 2**turn)
                if not (late := table.late_sources()).any():
                    table.offer()
                    break
                fewest = np.where(late, counts + 1 + counts // 50, fewest)


def _value(best: Best, mean_gaps: Floats) -> float:
    return float(best.needs.weight @ least_mean_ages(mean_gaps))


def _promising_cycles(best: Best, ideal: Ideal) -> list[int]:
    """Those in which whole numbers of transmissions come nearest to the ideal gaps."""
    needs, options = best.needs, best.problem.options
    held = [*needs.held.values(), *options.reserved]
    longest = min(options.max_cycle_length or LONGEST_TABLE, LONGEST_TABLE)
    longest = min(longest, _MOST_CELLS // best.channels)
    if not (base := common_cycle((cycle for cycle, _ in held), longest)):
        return []
    rows = np.stack([ideal.mean_gaps(), needs.safe, needs.least, needs.weight])
    (gaps, safe, least, weight), sizes = np.unique(rows[:, :, None], axis=1, return_counts=True)
    cycles = np.arange(base, longest + 1, base)
    cycles = cycles[cycles * needs.room >= len(needs.indices) - 1e-6]
    # A spread of lengths, and of those with as much waste the ones that are quick to fill.
    if (step := len(cycles) * len(sizes) // _MOST_ESTIMATES + 1) > 1:
        cycles = cycles[np.argsort(-np.gcd(cycles, 2**6 * 3**3 * 5**2 * 7) / cycles**0.5)]
        cycles = cycles[: len(cycles) // step]
    fewest, most = np.ceil(cycles / safe), np.maximum(1, cycles // least)
    costs = []
    for rounding in (np.floor, np.ceil):
        counts = np.maximum(fewest, np.minimum(most, rounding(cycles / gaps)))
        costs.append(weight * least_mean_ages(cycles / counts) + ideal.price * counts / cycles)
    estimates = sizes @ np.minimum(*costs) - ideal.price * needs.room
    fitting = sizes @ fewest <= cycles * needs.room + 1e-6
    # A longer table takes longer to fill, and more room to store.
    lengthy = 1 + cycles * best.channels / 2e6
    order = np.argsort(np.where(fitting, estimates * lengthy, np.inf), kind="stable")
    scored = []
    for at in order[: min(int(fitting.sum()), 4 * _CYCLES if len(needs.indices) < 1_000 else 4)]:
        cycle = int(cycles[at])
        at_least = -(-cycle // needs.safe.astype(np.int64))
        found = _counts(best, cycle, at_least, int(cycle * needs.room + 1e-6))
        if found is not None:
            scored.append((_value(best, cycle / found) * lengthy[at], cycle))
    return [cycle for _, cycle in sorted(scored)[:_CYCLES]]


def _counts(best: Best, cycle: int, fewest: Ints, cells: int) -> Ints | None:
    """Each source's best number of transmissions; None if the fewest are too many."""
    needs = best.needs
    most = cycle // needs.least.astype(np.int64)
    device_cells = np.floor(needs.device_room * cycle + 1e-6)

    overfull = np.bincount(needs.device, fewest, len(device_cells)) > device_cells
    if (fewest > most).any() or fewest.sum() > cells or overfull.any():
        return None
    deal = partial(dealt_counts, needs.weight, needs.duration, fewest)
    if len(device_cells) > 1:
        most = deal(most, needs.device, device_cells)
    return deal(most, np.zeros_like(most), np.array([float(cells)]))
