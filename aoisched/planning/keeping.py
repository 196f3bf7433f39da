"""Decides which entries of `keep` stay where they are."""

from collections import defaultdict
from collections.abc import Mapping
from math import lcm
from operator import sub

from aoisched.errors import InvalidRequest
from aoisched.limits import Limits
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.planning.held import Held
from aoisched.verifier import verify_schedule


def staying(problem: Problem) -> Mapping[str, Placement]:
    """The kept placements that still meet their source's rules and the options, by id."""
    known = vars(problem)  # like a cached property, the answer lives and dies with the problem
    if "staying" not in known:
        known["staying"] = _staying(problem)
    stay: Mapping[str, Placement] = known["staying"]
    return stay


def _staying(problem: Problem) -> dict[str, Placement]:
    options, keep = problem.options, problem.keep or {}
    reserved: dict[int, Held] = defaultdict(Held)
    for reservation in options.reserved:
        _hold(reserved, reservation, 1)
    stay = {
        source.id: placement
        for source in (problem.sources if keep else ())
        if (placement := keep.get(source.id))
        and _meets(source, placement, options)
        and not (reserved and _touches(reserved, placement, source.duration))
    }
    if options.max_cycle_length:
        common = common_cycle_of_most(list(stay.values()), options.max_cycle_length)
        stay = {name: p for name, p in stay.items() if common % p.cycle_length == 0}
    if stay and problem.source_fields & {"duration", "device"}:
        for name in _crowded_out(problem, stay):
            del stay[name]
    return stay


def refuse_collisions(problem: Problem, limits: Limits) -> None:
    """Entries that collide come from no one schedule, and moving either would be a guess."""
    if not problem.keep:
        return
    if problem.options.switch_slot is None:
        durations = {
            source.id: min(source.duration, _running(problem, source).duration)
            for source in problem.sources
            if source.id in problem.keep
        }
    else:  # all entries run until the switch, those of dropped sources too
        durations = {name: source.duration for name, source in problem.previous.items()}
    placements = [problem.keep[name] for name in durations]
    # No age can exceed a cycle, so what is left to report is collisions.
    unlimited = [
        Source(name, placement.cycle_length, duration=duration)
        for (name, duration), placement in zip(durations.items(), placements, strict=True)
    ]
    for violation in verify_schedule(unlimited, placements, limits=limits).violations:
        if violation.kind in ("collision", "double_transmission"):
            raise InvalidRequest(
                f"The entries of keep are not one schedule. {violation.detail}",
                [{"pointer": "/keep", "detail": violation.detail}],
            )


def _meets(source: Source, placement: Placement, options: Options) -> bool:
    """Whether the placement keeps every rule that concerns its source alone."""
    cycle, cells = placement
    if len(cells) == 1:  # by far the commonest case, so it is spelt out
        return (
            max(source.duration, source.min_gap) <= cycle
            and cycle * (source.tolerated_losses + 1) <= source.max_age
            and (not options.exact_periods or cycle == source.max_age)
            and (not options.max_channels or cells[0][1] < options.max_channels)
        )
    slots = [slot for slot, _ in cells]
    channels = {channel for _, channel in cells}

    def spans(steps: int) -> set[int]:
        """The slots from each transmission to the one `steps` later."""
        laps, ahead = divmod(steps, len(slots) or 1)
        later = slots[ahead:] + [slot + cycle for slot in slots[:ahead]]
        return {laps * cycle + span for span in set(map(sub, later, slots))}

    gaps = spans(1)
    return (
        min(gaps, default=0) >= max(source.duration, source.min_gap)
        and max(spans(losses + 1) if (losses := source.tolerated_losses) else gaps)
        <= source.max_age
        and (not options.equal_gaps or len(gaps) == 1)
        and (not options.exact_periods or gaps == {source.max_age})
        and (not options.fixed_channels or len(channels) == 1)
        and (not options.max_channels or max(channels) < options.max_channels)
    )


def common_cycle_of_most(placements: list[Placement], longest: int, common: int = 1) -> int:
    """A multiple of `common` within `longest`, which takes in the most common cycles first."""
    users: dict[int, int] = defaultdict(int)
    for placement in placements:
        users[placement.cycle_length] += 1
    for cycle in sorted(users, key=lambda cycle: (-users[cycle], cycle)):
        if lcm(common, cycle) <= longest:
            common = lcm(common, cycle)
    return common


def _running(problem: Problem, source: Source) -> Source:
    """The source as it runs today."""
    return problem.previous.get(source.id) or Source(source.id, source.max_age)


def _crowded_out(problem: Problem, stay: Mapping[str, Placement]) -> list[str]:
    """Those that meet another entry because of a longer duration or a shared device."""

    def grew(source: Source) -> bool:
        return source.duration > _running(problem, source).duration

    def order(source: Source) -> tuple[bool, bool, float]:
        """Of two that meet, the changed one leaves, or else the one that is easier to place."""
        joined = source.device != _running(problem, source).device
        return grew(source), joined, source.max_age / source.duration

    sources = sorted((source for source in problem.sources if source.id in stay), key=order)
    any_grew = grew(sources[-1])  # without that, `refuse_collisions` has checked the channels
    channels: dict[int, Held] = defaultdict(Held)
    radios: dict[str, Held] = defaultdict(Held)
    out = []
    for source in sources:
        cycle, cells = placement = stay[source.id]
        radio = None if source.device is None else radios[source.device]
        if (grew(source) and _touches(channels, placement, source.duration)) or (
            radio and any(radio.meets(cycle, slot, source.duration) for slot, _ in cells)
        ):
            out.append(source.id)
            continue
        if any_grew:
            _hold(channels, placement, source.duration)
        for slot, _ in cells:
            if radio:
                radio.add(cycle, slot, source.duration)
    return out


def _hold(channels: Mapping[int, Held], placement: Placement, duration: int) -> None:
    for slot, channel in placement.transmissions:
        channels[channel].add(placement.cycle_length, slot, duration)


def _touches(channels: Mapping[int, Held], placement: Placement, duration: int) -> bool:
    cycle, cells = placement
    return any(channels[channel].meets(cycle, slot, duration) for slot, channel in cells)
