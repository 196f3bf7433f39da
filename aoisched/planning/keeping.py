"""Decides which entries of `keep` stay where they are."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from math import lcm

from aoisched.errors import InvalidRequest
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.planning.held import Carried
from aoisched.verifier import OwnRules, verify_schedule

# Whether one of these holds follows from each source's fields, its cycle and its gaps alone.
GAP_RULES = (
    Rule.LOSSES
    | Rule.MIN_GAPS
    | Rule.EQUAL_GAPS
    | Rule.EXACT_PERIODS
    | Rule.ALLOWED_PERIODS
    | Rule.EXACT_CYCLE_LENGTH
    | Rule.WINDOWS
    | Rule.LATE_SHARES
)
_OBEYS = (
    # The verifier checks these for one source.
    (GAP_RULES | Rule.FIXED_CHANNELS | Rule.RESERVED_SLOTS | Rule.HOPPING)
    # These concern several sources, and are checked here.
    | (Rule.DURATIONS | Rule.DEVICES | Rule.WHOLE_DEVICES)
    | (Rule.MAX_CYCLE_LENGTH | Rule.RESERVED_CELLS | Rule.KEPT_CELLS)
)


def staying(problem: Problem) -> Mapping[str, Placement]:
    """The kept placements that still meet their source's rules and the options, by id."""
    known = vars(problem)  # like a cached property, the answer lives and dies with the problem
    if "staying" not in known:
        known["staying"] = _staying(problem)
    stay: Mapping[str, Placement] = known["staying"]
    return stay


def _staying(problem: Problem) -> dict[str, Placement]:
    options, keep = problem.options, problem.keep
    if not keep or problem.rules not in _OBEYS:
        return {}
    own, most = OwnRules(problem.sources, options), options.most_channels
    reserved: dict[int, Carried] = defaultdict(Carried)
    for reservation in options.reserved_cells:
        _hold(reserved, reservation, 1)
    stay = {
        source.id: placement
        for source in problem.sources
        if (placement := keep.get(source.id))
        and own.met_by(source, placement)
        and not (most and channels_of([placement])[-1] >= most)
        and not (reserved and _touches(reserved, placement, source.duration))
    }
    if options.one_channel_per_device:
        for name in _away_from_their_devices(problem, stay):
            del stay[name]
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


def channels_of(placements: Iterable[Placement]) -> tuple[int, ...]:
    return tuple(sorted({channel for _, cells in placements for _, channel in cells}))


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


def _away_from_their_devices(problem: Problem, stay: Mapping[str, Placement]) -> list[str]:
    """A device stays on the channel that most of its sources use, and that it had before."""
    members = [source for source in problem.sources if source.device and source.id in stay]
    channel_of = {source.id: stay[source.id].transmissions[0][1] for source in members}
    votes: dict[str | None, Counter[int]] = defaultdict(Counter)
    for source in sorted(members, key=lambda s: s.device != _running(problem, s).device):
        votes[source.device][channel_of[source.id]] += 1
    home = {device: own.most_common(1)[0][0] for device, own in votes.items()}
    return [source.id for source in members if channel_of[source.id] != home[source.device]]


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
    channels: dict[int, Carried] = defaultdict(Carried)
    radios: dict[str, Carried] = defaultdict(Carried)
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


def _hold(channels: Mapping[int, Carried], placement: Placement, duration: int) -> None:
    for slot, channel in placement.transmissions:
        channels[channel].add(placement.cycle_length, slot, duration)


def _touches(channels: Mapping[int, Carried], placement: Placement, duration: int) -> bool:
    cycle, cells = placement
    return any(channels[channel].meets(cycle, slot, duration) for slot, channel in cells)
