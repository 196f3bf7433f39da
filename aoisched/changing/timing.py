"""When a source transmits around a given slot, and by when it must transmit next."""

from bisect import bisect_left

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source

Cell = tuple[int, int]  # slot and channel
_MOST_LOSSES = 10_000


def around(placement: Placement, slot: int, before: int, after: int) -> list[Cell]:
    """That many starts before `slot`, and that many from it on. Their slots count from `slot`."""
    cycle, cells = placement
    within = slot % cycle
    following = bisect_left(cells, (within, 0))
    return [
        (cells[at][0] + lap * cycle - within, cells[at][1])
        for lap, at in (divmod(following + step, len(cells)) for step in range(-before, after))
    ]


def between(placement: Placement, slot: int, length: int) -> list[Cell]:
    """The starts in `length` slots from `slot` on. Their slots count from `slot`."""
    cycle, cells = placement
    within = slot % cycle
    laps, rest = divmod(within + length, cycle)
    count = laps * len(cells) + bisect_left(cells, (rest, 0)) - bisect_left(cells, (within, 0))
    return around(placement, slot, 0, count)


def deadlines(problem: Problem, source: Source) -> list[int]:
    """The last slots, counted from `switch_slot`, for the source's next k + 1 starts.

    There are none for a source that is added, or without a switch.
    """
    start = problem.options.switch_slot
    if start is None or not problem.keep or source.id not in problem.keep:
        return []
    earlier, wanted = problem.previous[source.id], source.tolerated_losses + 1
    if wanted > _MOST_LOSSES + 1:
        raise TooLarge(
            f"Source {source.id!r} tolerates {wanted - 1:,} losses, but a switch can be planned "
            f"for at most {_MOST_LOSSES:,}."
        )
    counted = min(wanted, earlier.tolerated_losses + 1)
    slots = [slot for slot, _ in around(problem.keep[source.id], start, counted, counted)]
    limit, since = max(source.max_age, earlier.max_age), problem.running_since.get(source.id)
    found = [
        # If an earlier switch replaced that start, only the next one is sure to be in time.
        last + limit if since is None or start + last >= since else min(last + limit, due)
        for last, due in zip(slots, slots[counted:], strict=False)
    ]
    if found[0] < 0:
        fault = (
            f"has cells that leave source {source.id!r} older than its max_age of {limit} "
            f"before slot {start}, so no switch can keep that limit"
        )
        raise InvalidRequest(f"keep {fault}.", [{"pointer": "/keep", "detail": fault}])
    if wanted == 1:
        return found
    # Every wait that begins in the switch keeps the new limit.
    return [min(slot, source.max_age) for slot in found] + [source.max_age] * (wanted - counted)
