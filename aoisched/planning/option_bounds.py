"""Lower bounds that follow from the load and the options, with no search."""

from math import ceil

import numpy as np

from aoisched.engine.cycle_cells import cells_by_cycle
from aoisched.engine.cycles import promising_cycles
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof, ceil_of_sum
from aoisched.model.schedule import LONGEST_TABLE

Needs = dict[tuple[int, int], int]
"""How many sources need each (transmissions, window of slots)."""

_MOST_SHARES = 12
_MOST_NEEDS = 100_000
_MOST_WORK = 3_000_000
_LONGEST_EXACT = 10**9  # products of two such numbers fit 64 bits


def option_bound(all_needs: Needs, new_needs: Needs, task: Task) -> Proof:
    """The strongest of them, and of equally strong ones the simplest.

    `new_needs` leaves out the kept sources, which `task` has as held cells.
    """
    held = task.occupancy.rates
    proofs = [Proof(ceil_of_sum(_rates(all_needs)), "load")]
    if task.occupancy:
        channels = max(task.occupancy.channel_count, ceil_of_sum(_rates(new_needs) + held))
        proofs.append(Proof(channels, "held_cells"))
    if task.equal_gaps:
        rates = [(count, limit) for limit, count in task.counts.items()]
        proofs.append(Proof(ceil_of_sum(rates + held), "equal_gaps"))
    if task.max_cycle_length and new_needs:
        known = max(proof.channel_count for proof in proofs)
        channels = _within_cycle(new_needs, task, task.max_cycle_length, known)
        proofs.append(Proof(channels, "cycle_length"))
    if task.fixed_channels:
        proofs.append(Proof(_on_whole_channels(new_needs), "fixed_channels"))
    return max(proofs, key=lambda proof: proof.channel_count)


def _rates(needs: Needs) -> list[tuple[int, int]]:
    return [(count * times, window) for (times, window), count in needs.items()]


def _on_whole_channels(needs: Needs) -> int:
    """Rounds each load down to whole parts of a channel, as in bounds for bin packing.

    Loads that strictly exceed their shares of 1 / n and fit one channel have n - 1 shares at most.
    """
    heavy = [
        (times, window, count)
        for (times, window), count in needs.items()
        if times * _MOST_SHARES > window
    ]
    best = 0
    for n in range(2, _MOST_SHARES + 1) if heavy else ():
        # In units of 1 / (n * (n - 1)); a load of exactly so many shares counts as it is.
        units = sum(
            count * (times * n // window) * (n if times * n % window else n - 1)
            for times, window, count in heavy
        )
        best = max(best, -(-units // (n * (n - 1))))
    return best


def _within_cycle(needs: Needs, task: Task, longest: int, known: int) -> int:
    """In a cycle of L slots each source transmits a whole number of times; tries every L."""
    held = task.occupancy.rates
    if task.equal_gaps and longest <= LONGEST_TABLE:
        ((load, _),) = promising_cycles(task, longest, 1)
        return ceil(load + task.occupancy.load - 1e-6)  # far above the floats' error
    base = task.occupancy.kept_cycle or 1
    # A schedule that repeats within half of `longest` also repeats in twice its cycle.
    cycles = range((longest // 2 // base + 1) * base, longest + 1, base)
    too_long = max(longest, *(window for _, window in needs)) > _LONGEST_EXACT
    if too_long or (len(cycles) + 200) * len(held) > _MOST_WORK or len(needs) > _MOST_NEEDS:
        return _sending_at_least_once(needs, held, longest)
    if cycles:  # where the longest fits the channels that are known, no higher bound can follow
        due = sum([n * -(-cycles[-1] * times // window) for (times, window), n in needs.items()])
        if due + sum(cycles[-1] * n // cycle for n, cycle in held) <= known * cycles[-1]:
            return known
    times, windows = np.array(list(needs), np.int64).T
    counts = np.fromiter(needs.values(), np.int64)
    by_cycle = cells_by_cycle(windows, times, counts, longest)
    if by_cycle is None and len(cycles) * len(needs) > _MOST_WORK:
        return _sending_at_least_once(needs, held, longest)
    lengths = np.arange(cycles.start, cycles.stop, cycles.step)
    cells = (
        -(-lengths[:, None] * times // windows) @ counts if by_cycle is None else by_cycle[lengths]
    )
    for count, cycle in held:
        cells += lengths * count // cycle
    return int(np.min(-(-cells // lengths)))


def _sending_at_least_once(needs: Needs, held: list[tuple[int, int]], longest: int) -> int:
    rates = [
        (count * times, window) if times * longest >= window else (count, longest)
        for (times, window), count in needs.items()
    ]
    return ceil_of_sum(rates + held)
