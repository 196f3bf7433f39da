"""The least worst ratio of peak age to limit: plans again with all limits tightened."""

from math import inf, nextafter

import numpy as np

from aoisched.advice.trials import BRIEF_EFFORT_MS
from aoisched.engine.compiled import Floats
from aoisched.methods.exact import loops
from aoisched.model.receiver import delay
from aoisched.model.schedule import LONGEST_TABLE, common_cycle
from aoisched.planning.stating import stated
from aoisched.spare.best import CLOSE_ENOUGH, Best
from aoisched.spare.ideal import Ideal
from aoisched.spare.needs import Needs

_SEARCH_SHARE = 0.9
_MOST_EFFORT_MS = 1e7


def widen_margin(best: Best) -> float:
    """Improves `best`, and returns a lower bound on the ratio."""
    proven = _least_by_load(best.needs)
    with best.trials.sharing(_SEARCH_SHARE):
        proven = _search(best, proven)
    if best.needs.indices:
        _use_every_channel(best)
        _shorten_table(best)
    needs = best.bound_needs
    held, sources, options = list(needs.held), best.asked.sources, best.asked.options
    peaks = zip(held, best.ages(best.draft.placements, held).tolist(), strict=True)
    return max(
        proven if best.proves else _least_by_load(needs),
        float(needs.ratios(needs.least_peak).max(initial=0)),
        *[(peak + delay(sources[at], options)) / sources[at].max_age for at, peak in peaks],
    )


def _gaps(needs: Needs, ratio: float) -> Floats:
    """The longest gaps within `ratio`. A source that cannot meet it gets its shortest."""
    gaps = np.floor(ratio * needs.max_age) - needs.delay
    gaps += needs.ratios(gaps + 1) <= ratio  # the product may have been rounded either way
    gaps -= needs.ratios(gaps) > ratio
    return np.maximum(needs.least_peak, needs.usable(np.minimum(gaps, needs.most)))


def _just_above(needs: Needs, gaps: Floats) -> float:
    """The least ratio of a schedule in which some source exceeds its entry of `gaps`."""
    return float(needs.ratios(needs.next_period(gaps + 1)).min(initial=1, where=gaps < needs.most))


def _least_by_load(needs: Needs) -> float:
    """Bisects. The answer is 0, or the ratio just above gaps that overload a channel or a radio."""
    low, middle, high = 0.0, 0.0, 1.0
    while high - low > high * 1e-12:
        gaps = _gaps(needs, middle)
        if needs.cannot_fit(np.minimum(needs.in_cycle(gaps), needs.most_mean)):
            low = max(middle, _just_above(needs, gaps))
        else:
            high = float(needs.ratios(gaps).max(initial=low, where=gaps > needs.least_peak))
        middle = (low + high) / 2
    return low


def _search(best: Best, proven: float) -> float:
    """Bisects with brief trials, and then again and again with longer ones."""
    needs, effort = best.needs, BRIEF_EFFORT_MS
    while effort < _MOST_EFFORT_MS:
        low, is_first = proven, effort == BRIEF_EFFORT_MS
        ratio, step = proven * (1 + is_first * best.first_slack), 0.02 + best.first_slack
        while best.value > low * CLOSE_ENOUGH:
            if best.trials.over():
                return proven
            gaps = _gaps(needs, ratio := min(ratio, low + 0.75 * (best.value - low)))
            outcome = best.trial(gaps, effort)
            if outcome.bound.channel_count > best.channels:
                proven = max(proven, _just_above(needs, gaps))
            elif best.value > ratio and (gaps > needs.safe).any():
                # A source that tolerates losses may have come out with uneven gaps.
                best.trial(np.minimum(gaps, needs.safe), effort)
            if best.value > ratio:
                low = _just_above(needs, gaps)
            # Each failure costs the whole effort, so longer trials stay near the best so far.
            ratio = min(low * (1 + step), (low + best.value) / 2) if is_first else best.value
            step *= 2
        if is_first:
            proven = _by_loops(best, proven)
        if best.value <= proven * CLOSE_ENOUGH:
            break
        effort *= 3
    return proven


def _by_loops(best: Best, proven: float) -> float:
    """For a few sources. A trial cannot hold one that tolerates losses to a longest gap."""
    needs, sources = best.needs, best.problem.sources
    if not 0 < len(needs.indices) <= loops.MOST_SOURCES or best.problem.rules not in loops.RULES:
        return proven
    kept = {sources[index].id: cells for index, cells in needs.held.items()}
    task, ranks, _ = stated(best.problem, kept, best.limits)
    before = inf
    with best.trials.sharing(0.7):
        while proven < best.value < before:
            peaks = _gaps(needs, nextafter(before := best.value, 0))
            in_order = peaks[ranks.argsort()].astype(int).tolist()
            found = best.trials.finished(loops.shortest_loop(task, best.channels, in_order))
            if found:
                best.offer_own({at: found[rank] for at, rank in enumerate(ranks)}, "loops")
            elif found is not None:
                return max(proven, _just_above(needs, peaks))
    return proven


def _use_every_channel(best: Best) -> None:
    """Channels that cannot lower the worst ratio go to the sources that they can serve."""
    needs = best.needs
    most = np.minimum(_gaps(needs, best.value), needs.most_mean)
    for idle in (0.0, 0.2, 0.5, 0.9):
        if best.draft.channel_count == best.channels or best.trials.over():
            return
        gaps = Ideal(needs, most, 1 - idle / max(1, needs.room)).filling_gaps()
        best.trial(gaps, BRIEF_EFFORT_MS)


def _shorten_table(best: Best) -> None:
    cycles = (cycle for cycle, _ in best.draft.placements)
    if not common_cycle(cycles, LONGEST_TABLE) and not best.trials.over():
        peaks = best.ages(best.draft.placements, best.needs.indices)
        gaps = np.maximum(peaks, _gaps(best.needs, best.value))
        best.trials.stop = best.trials.stop.within(0.2)
        best.trial(gaps, inf)
