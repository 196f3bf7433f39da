"""Decides which entries of `keep` stay where they are."""

from collections import defaultdict
from collections.abc import Sequence
from math import gcd, lcm

from aoisched.errors import InvalidRequest
from aoisched.limits import Limits
from aoisched.options import Options
from aoisched.problem import Problem
from aoisched.schedule import Placement
from aoisched.source import Source
from aoisched.verifier import verify_schedule


def staying(problem: Problem) -> dict[str, Placement]:
    """The kept placements that still meet their source's limit and the options, by id."""
    options, keep = problem.options, problem.keep or {}
    reserved = _Reservations(options.reserved)
    stay = {
        source.id: placement
        for source in (problem.sources if keep else ())
        if (placement := keep.get(source.id))
        and _meets(source, placement, options)
        and not reserved.touch(placement)
    }
    if options.max_cycle_length:
        common = _common_cycle_of_most(list(stay.values()), options.max_cycle_length)
        stay = {name: p for name, p in stay.items() if common % p.cycle_length == 0}
    return stay


def refuse_collisions(problem: Problem, limits: Limits) -> None:
    """Entries that collide come from no one schedule, and moving either would be a guess."""
    if not problem.keep:
        return
    sources = [source for source in problem.sources if source.id in problem.keep]
    placements = [problem.keep[source.id] for source in sources]
    # No age can pass a cycle, so what is left to report is collisions.
    unlimited = [Source(s.id, p.cycle_length) for s, p in zip(sources, placements, strict=True)]
    for violation in verify_schedule(unlimited, placements, limits=limits).violations:
        if violation.kind == "collision":
            raise InvalidRequest(
                f"The entries of keep are not one schedule. {violation.detail}",
                [{"pointer": "/keep", "detail": violation.detail}],
            )


def _meets(source: Source, placement: Placement, options: Options) -> bool:
    cycle, cells = placement
    slots = [slot for slot, _ in cells]
    channels = {channel for _, channel in cells}

    def spans(steps: int) -> set[int]:
        """The slots from each transmission to the one `steps` later."""
        later = (divmod(index + steps, len(slots)) for index in range(len(slots)))
        return {slots[at] + laps * cycle - s for s, (laps, at) in zip(slots, later, strict=True)}

    return (
        0 < len(set(slots)) == len(slots)
        and max(spans(source.tolerated_losses + 1)) <= source.max_age
        and (not options.equal_gaps or len(spans(1)) == 1)
        and (not options.fixed_channels or len(channels) == 1)
        and (not options.max_channels or max(channels) < options.max_channels)
    )


def _common_cycle_of_most(placements: list[Placement], longest: int) -> int:
    """A cycle within `longest` that takes in the most common cycles first."""
    users: dict[int, int] = defaultdict(int)
    for placement in placements:
        users[placement.cycle_length] += 1
    common = 1
    for cycle in sorted(users, key=lambda cycle: (-users[cycle], cycle)):
        if lcm(common, cycle) <= longest:
            common = lcm(common, cycle)
    return common


class _Reservations:
    def __init__(self, reserved: Sequence[Placement]) -> None:
        self._slots: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for cycle, cells in reserved:
            for slot, channel in cells:
                self._slots[channel][cycle].append(slot)
        self._residues: dict[tuple[int, int, int], set[int]] = {}

    def touch(self, placement: Placement) -> bool:
        for slot, channel in placement.transmissions:
            for cycle, slots in self._slots.get(channel, {}).items():
                shared = gcd(cycle, placement.cycle_length)
                if (key := (channel, cycle, shared)) not in self._residues:
                    self._residues[key] = {reserved % shared for reserved in slots}
                if slot % shared in self._residues[key]:
                    return True
        return False
