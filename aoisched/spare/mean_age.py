"""The least weighted mean age: plans for gaps near the ideal ones, and fills whole tables."""

from collections.abc import Iterator
from math import fsum, lcm

import numpy as np

from aoisched.advice.trials import BRIEF_EFFORT_MS
from aoisched.engine.compiled import Floats
from aoisched.engine.cycles import LONGEST_CYCLE, divisors
from aoisched.spare.best import CLOSE_ENOUGH, Best
from aoisched.spare.ideal import Ideal
from aoisched.spare.tables import full_tables

Steps = Iterator[float]
"""A method at work. After each trial it yields about how many milliseconds of work that was."""

_QUICK_HALVINGS = 24
_ROUNDS = 10
_PERIOD_SETS = 12
_MOST_IDLE = 0.06


def lower_mean_age(best: Best) -> float:
    """Improves `best`, and returns a lower bound on the weighted mean age."""
    sources, needs = best.problem.sources, best.needs
    total = 0.0
    if needs.indices:
        ideal = Ideal(needs, needs.most_mean)
        total = ideal.bound()
        _search(best, ideal, total)
    if not best.proves:
        needs = best.bound_needs
        total = Ideal(needs, needs.most_mean).bound()
    weights = np.array([source.weight for source in sources]) / needs.weight_unit
    held = list(needs.held)
    total += fsum((weights[held] * best.ages(best.draft.placements, held)).tolist())
    return total / fsum(weights.tolist()) * (1 - 1e-15)


def _search(best: Best, ideal: Ideal, bound: float) -> None:
    """The methods take turns. The one that found the best schedule gets more of the time."""
    nested = _nested_periods(best, ideal, bound)
    # Long transmissions leave holes between periods that share few factors.
    for_nested = 3 if best.needs.duration.max() > 1 else 1
    shares = {nested: for_nested, full_tables(best, ideal): 2.5, _tighter_limits(best): 1}
    # A long list has time for few trials, and nested periods are the surest to fit.
    clocks = dict.fromkeys(shares, _trial_ms(best, 4) * bool(best.first_slack)) | {nested: 0.0}
    leader = None
    while clocks and best.value > bound * CLOSE_ENOUGH and not best.trials.over():
        method, before = min(clocks, key=clocks.__getitem__), best.value
        if (spent := next(method, None)) is None:
            del clocks[method]
            continue
        leader = method if best.value < before else leader
        clocks[method] += spent / shares[method] / (2 if method is leader else 1)


def _trial_ms(best: Best, effort: float) -> float:
    return 1.5 * effort + 5 + len(best.needs.indices) / 200


def _tighter_limits(best: Best) -> Steps:
    """Bisects on the share of the room that the limits take, with ever longer trials."""
    needs = best.needs
    low = lowest = needs.load(needs.most_mean) / needs.room if len(needs.device_room) == 1 else 0
    for effort in (BRIEF_EFFORT_MS * 2.5**turn for turn in range(_ROUNDS)):
        high, share = 1.0, 1 - best.first_slack * (low == lowest)
        step = 0.01 + best.first_slack if low == lowest else 1.0
        tried: dict[bytes, bool] = {}
        while high - low > 0.002 or not tried:
            gaps = Ideal(needs, needs.most_mean, share, halvings=_QUICK_HALVINGS).filling_gaps()
            if (key := gaps.tobytes()) not in tried:
                tried[key] = best.trial(gaps, effort).channel_count <= best.channels
                yield _trial_ms(best, effort)
            low, high = (share, high) if tried[key] else (low, share)
            share, step = max(high - step, (low + high) / 2), 2 * step


def _nested_periods(best: Best, ideal: Ideal, bound: float) -> Steps:
    """Rounds the ideal gaps, up or down, to periods that share factors and so pack tightly."""
    needs, tried = best.needs, set()
    allowed = needs.periods
    if allowed is None and needs.exact_cycle:
        allowed = divisors(needs.exact_cycle).astype(float)
    for turn in range(4 * _ROUNDS):
        effort = BRIEF_EFFORT_MS * 1.1**turn
        # A full room is the hardest to fit, so later turns ask for a part of what is left to gain.
        gain = min(_MOST_IDLE, 1 - bound / best.value)
        share, options = 1 - gain * best.random.uniform(0.1, 0.7) * bool(turn), []
        doubling = not turn and best.first_slack > 0
        for _ in range(_PERIOD_SETS if len(needs.indices) < 1_000 else 2):
            periods = _related_periods(best, ideal.gaps, doubling)
            if allowed is not None:
                periods = own if len(own := np.intersect1d(periods, allowed)) else allowed
            gaps = Ideal(needs, needs.safe, share, periods, _QUICK_HALVINGS).filling_gaps()
            gaps = np.minimum(np.maximum(gaps, needs.least), needs.safe)
            if not needs.cannot_fit(gaps):
                options.append((float(needs.weight @ (gaps + 1)) / 2, gaps.tobytes(), gaps))
        yield _trial_ms(best, 3)
        for value, key, gaps in sorted(options, key=lambda option: option[0])[:3]:
            if value < best.value and key not in tried:
                tried.add(key)
                best.trial(gaps, effort)
                yield _trial_ms(best, effort)


def _related_periods(best: Best, gaps: Floats, doubling: bool) -> Floats:
    """The divisors of a cycle that holds the ideal gaps of some heavy sources, or nearly so.

    With `doubling`, each period is twice the one before, so that any load up to the room fits.
    """
    random, longest = best.random, min(best.needs.longest_cycle, LONGEST_CYCLE)
    loads = (best.needs.duration / gaps).cumsum()
    drawn = loads.searchsorted([random.random() * loads[-1] for _ in range(3)])
    gap, *others = gaps[np.minimum(drawn, len(gaps) - 1)].tolist()
    if doubling or random.random() < 0.5:
        cycle = max(1, round(gap / 2 ** np.ceil(np.log2(gap / gaps.min()))))
    else:
        cycle = int(gap)
    cycle = min(cycle, longest)
    if doubling:
        return cycle * 2.0 ** np.arange(max(1, (longest // cycle).bit_length()))
    for factor in [*map(int, others[: random.randint(0, 2)]), random.choice([1, 1, 3, 15])]:
        if lcm(cycle, factor) <= min(longest, 16 * cycle):
            cycle = lcm(cycle, factor)
    while cycle < 2 * gaps.max() and 2 * cycle <= longest:
        cycle *= 2
    return divisors(cycle).astype(float)
