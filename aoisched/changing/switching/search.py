"""Where a switch is looked for: in idle cells, by negotiation, shifted, and on more channels."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import islice
from math import inf, isqrt
from random import Random

from aoisched.changing.exchanging import with_most_in_time
from aoisched.changing.routing.board import MOST_CELLS, route_effort
from aoisched.changing.switching.first_fit import FirstFit, may_end_in_time
from aoisched.changing.switching.handover import Handover, length_of
from aoisched.changing.switching.negotiation import Negotiation
from aoisched.changing.switching.shifting import set_apart, shifted_schedules
from aoisched.control import Stop
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.planning.keeping import channels_of

# Nominal milliseconds. A request that is out of time still needs its switch, so it gets the least.
_LEAST_EFFORT = 40.0
_SHORTENING_EFFORT = 60.0
_SHIFTED_EFFORT = 50.0
_EFFORT_BEFORE_MORE_CHANNELS = 5_000.0
_SHIFTS_TRIED = 12
_ROUNDS_APART = 3
_MOST_LISTED = 30_000  # transmissions of one source
_FIRST_LENGTH = 4
_MOST_LIMITS = 64  # the longest stretch, in multiples of the longest limit
_MOST_CHAINS = 50_000  # beyond one for each source
_PENALTY, _SHORTENING_PENALTY = 1.5, 4.0


def find_switch(
    problem: Problem, placements: Sequence[Placement], usual: int, stop: Stop
) -> FirstFit | None:
    """Without `max_channels`, it takes more than the `usual` channels only if it must."""
    first = _prepared(problem, placements)
    if not may_end_in_time(first, stop):
        return None
    fit = _best_fit(first, usual, stop)
    for _ in range(0 if problem.options.most_channels else _ROUNDS_APART):
        length = length_of(fit.courses)
        bulky = [
            index
            for index, course in fit.courses.items()
            if course.end and fit.handover.due(index).count
            if course.count_before(length) > _MOST_LISTED and fit.handover.may_be_set_apart(index)
        ]
        apart = set_apart(fit.handover, fit.failed or bulky)
        if not apart or apart == fit.handover.placements:
            break
        channels = max(usual, channels_of(apart)[-1] + 1)
        fit = FirstFit(Handover(problem, apart), channels, {}, stop, inf)
    return None if fit.failed else fit


def _prepared(problem: Problem, placements: Sequence[Placement]) -> Handover:
    return Handover(problem, with_most_in_time(problem, placements))


def _best_fit(first: Handover, usual: int, stop: Stop) -> FirstFit:
    problem = first.problem
    options, keep = problem.options, problem.keep or {}
    random, most = Random(f"{options.seed or 0} switch"), options.most_channels

    def tried(handover: Handover, channels: int, effort: float, share: float) -> FirstFit | None:
        is_known = handover is first and channels == fewest
        fit = wide if is_known else FirstFit(handover, channels, {}, stop)
        within = stop.within(share * stop.seconds_left)
        found = (
            _negotiated(fit, channels, effort, random, within) if fit.stuck_at is not None else fit
        )
        return found and _shortened(found, random, stop)

    none_stays = len(first.moved) == len(keep.keys() & first.index_of.keys())
    if none_stays and first.late and not stop():
        best = _prepared(problem, next(shifted_schedules(first, random), first.placements))
        first = min(first, best, key=lambda handover: len(handover.late))
    # With a channel for each, only devices and closed slots can keep sources from their slots.
    plenty = min(most or inf, usual + len(first.late) + len(first.clashes))
    channels = fewest = int(plenty) if options.max_channels else usual
    wide = FirstFit(first, channels, {}, stop, most or inf)

    # A shift moves every source, so with sources that stay it is the last way to fit.
    may_shift = none_stays or (options.max_channels and options.repack)
    is_last = channels == most and not may_shift
    share = 1 if is_last else 0.5 if may_shift else 0.8
    if found := tried(first, channels, inf if is_last else _EFFORT_BEFORE_MORE_CHANNELS, share):
        return found
    for schedule in islice(shifted_schedules(first, random), _SHIFTS_TRIED if may_shift else 0):
        if stop():
            break
        if found := tried(_prepared(problem, schedule), channels, _SHIFTED_EFFORT, 0.3):
            return found
    if options.max_channels:
        return wide if stop() or is_last else tried(first, channels, inf, 1) or wide

    enough = int(plenty) if wide.failed else wide.channels
    while channels < enough and not stop():
        channels = min(enough, channels + max(1, channels - usual))
        effort = _EFFORT_BEFORE_MORE_CHANNELS / (1 if wide.failed and channels == enough else 20)
        if found := tried(first, channels, effort, 0.9):
            return found
    return wide if wide.failed else _shortened(wide, random, stop)


def _negotiated(
    stuck: FirstFit, channels: int, effort: float, random: Random, stop: Stop
) -> FirstFit | None:
    """Tries stretches of several lengths. Idle cells serve the sources that are due later."""
    handover, failed_at = stuck.handover, stuck.stuck_at or 0
    least = _LEAST_EFFORT if stuck.failed else 0
    length = _FIRST_LENGTH * min(source.duration for source in handover.sources)
    longest = min(
        _longest(handover, channels), _MOST_LIMITS * max(s.max_age for s in handover.sources)
    )
    if length > longest or (stop() and not least):
        return None
    last_due = max([(d := handover.due(index))[d.count - 1] for index in handover.late], default=0)
    # Both a longer stretch and a longer negotiation may help, so the cheaper one goes first.
    negotiation, queue = Negotiation(handover, channels), [(0, length, 1)]
    while queue and (negotiation.spent < least or (negotiation.spent < effort and not stop())):
        _, length, patience = heappop(queue)
        allowed, within = patience * _effort(handover, channels, length), stop
        if negotiation.spent < least and allowed < 4 * least:
            within = Stop()
        elif _effort(handover, channels, length) / 20 > 1_000 * stop.seconds_left:
            break  # single routes would overrun the time
        for serves_all in (False, True) if failed_at < length <= last_due else (True,):
            found = negotiation.settled(
                length, serves_all, _PENALTY, min(allowed, effort), random, within
            )
            if found is not None:
                if (fit := FirstFit(handover, channels, found, stop)).stuck_at is None:
                    return fit
                failed_at = max(failed_at, fit.stuck_at)
        if patience == 1 and 2 * length <= longest:
            heappush(queue, (2 * length, 2 * length, 1))
        if negotiation.had_room:
            heappush(queue, (16 * patience**2 * length, length, 3 * patience))
    return None


def _shortened(best: FirstFit, random: Random, stop: Stop) -> FirstFit:
    """Bisects the length, and takes a switch if its length times its sources is smaller."""
    handover, channels = best.handover, best.channels
    too_short, enough = 0, length_of(best.courses)
    if enough <= 1 or stop():
        return best
    negotiation = Negotiation(handover, channels)
    budget = _SHORTENING_EFFORT + len(handover.sources) / 20
    while enough - too_short > 1 + enough // 8 and negotiation.spent < budget and not stop():
        length = max(too_short + 1, isqrt(max(too_short, 1) * enough))
        allowed = _effort(handover, channels, length)
        if allowed > 8 * budget or length > _longest(handover, channels):
            break
        found = negotiation.settled(
            length, True, _SHORTENING_PENALTY, min(allowed, budget), random, stop
        )
        fit = None if found is None else FirstFit(handover, channels, found, stop)
        if fit and not fit.failed and _size(fit) < _size(best):
            best, enough = fit, min(length, length_of(fit.courses))
        else:
            too_short = length
    return best


def _size(fit: FirstFit) -> int:
    ends = [course.end for course in fit.courses.values()]
    return max(ends, default=0) * sum(map(bool, ends))


def _longest(handover: Handover, channels: int) -> int:
    """The longest stretch that can be held in memory. Each tolerated loss costs a path in it."""
    losses = [source.tolerated_losses for source in handover.sources]
    rows = max(channels + len(handover.radios), max(losses))
    return MOST_CELLS // rows - handover.longest_duration if sum(losses) <= _MOST_CHAINS else 0


def _effort(handover: Handover, channels: int, length: int) -> float:
    """Enough for a few hundred routes, and for several of each late source."""
    routes = 400 + 8 * (len(handover.late) + len(handover.clashes))
    width = length + handover.longest_duration
    return routes * route_effort(channels, width) + len(handover.sources) / 200
