"""Refuses values that are sound alone but that no schedule could meet together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter

from aoisched.formats.faults import Faults, PastLimit, Path, shown
from aoisched.formats.request.placements import SPARE_CHANNELS, highest_channel
from aoisched.formats.request.rhythm import Clash, Rhythms
from aoisched.model import receiver
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.fields import changed
from aoisched.model.options import OPTION_FIELDS, Options
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import SOURCE_FIELDS, Source

# Under these options alone, a source that has only a limit always has a schedule, or is told why
# not by the search.
_SUIT_ANY_LIMIT = (
    Rule.MAX_CYCLE_LENGTH
    | Rule.EQUAL_GAPS
    | Rule.EXACT_PERIODS
    | Rule.FIXED_CHANNELS
    | Rule.RESERVED_CELLS
    | Rule.WHOLE_DEVICES
)


def note_clashes(problem: Problem, path: Path, indices: Sequence[int], faults: Faults) -> None:
    """`indices[i]` is the entry at `path` that source i came from."""
    options = problem.options
    for name in changed(options):
        if OPTION_FIELDS[name].needs_auto and options.algorithm != "auto":
            faults.add((name,), _needs_auto(options))
        elif name in ("repack", "switch_slot") and problem.keep is None:
            faults.add((name,), "needs the option keep, which holds the running schedule")
    if problem.keep and options.algorithm != "auto":
        faults.add(("keep",), _needs_auto(options))
    if problem.source_fields or options.rules not in _SUIT_ANY_LIMIT:
        rhythms = Rhythms(options)
        # Every source would repeat a clash of the options.
        if clash := next(_of_options(problem.sources, options), None) or rhythms.of_options():
            faults.add((clash[0],), clash[1])
        else:
            _note_sources(problem, rhythms, path, indices, faults)


def note_meaningless(sources: Sequence[Source], options: Options, faults: Faults) -> None:
    """For a posted schedule: refuses only what the verifier could not give a meaning to."""
    if clash := next(_of_options(sources, options), None):
        faults.fail((clash[0],), clash[1])
    for index, source in enumerate(sources):
        may_clash = source.max_late_share or options.max_late_share or options.hopping_length
        if may_clash and (clash := next(_meaningless(source, options), None)):
            faults.add(("sources", index, clash[0]), clash[1], source.id)


def _note_sources(
    problem: Problem, rhythms: Rhythms, path: Path, indices: Sequence[int], faults: Faults
) -> None:
    options = problem.options
    used = [name for name in SOURCE_FIELDS if name in problem.source_fields]
    for_auto = [name for name in used if SOURCE_FIELDS[name].needs_auto]
    if options.algorithm == "auto":
        for_auto = []
    kind_of = attrgetter("max_age", *(name for name in used if name != "device"))

    def clashes(source: Source) -> Iterator[Clash]:
        for name in for_auto:
            if getattr(source, name) != SOURCE_FIELDS[name].default:
                yield name, _needs_auto(options)
        yield from _meaningless(source, options)
        yield from rhythms.of_source(source)

    sound, refused = set(), None
    devices = defaultdict(list)
    for index, source in zip(indices, problem.sources, strict=True):
        if index == refused:  # a copy of the last one
            continue
        if (kind := kind_of(source)) not in sound or for_auto:
            if clash := next(clashes(source), None):
                name, fault = clash
                is_option = name == "max_late_share" and "max_ages" in path
                faults.add((name,) if is_option else (*path, index, name), fault, source.id)
                refused = index
                continue
            sound.add(kind)
        if source.device is not None:
            devices[source.device].append((index, source))
    for device, members in devices.items():
        own = [source for _, source in members]
        if len(own) > 1 and ceil_of_sum([receiver.least_load(s, options) for s in own]) > 1:
            fault = (
                f"is {shown(device)}, whose {len(own):,} sources have a load of "
                f"{receiver.load(own, options):.6g}, but one radio carries a load of 1 at most"
            )
            faults.add((*path, members[0][0], "device"), fault, own[0].id)


def _needs_auto(options: Options) -> str:
    return f"needs the algorithm auto, not {options.algorithm}"


def _of_options(sources: Sequence[Source], options: Options) -> Iterator[Clash]:
    exact, longest = options.exact_cycle_length, options.max_cycle_length
    if exact and longest and exact > longest:
        yield "exact_cycle_length", f"is {exact:,} slots, but max_cycle_length is {longest:,}"
    has_no_rate = options.max_late_share and options.loss_rate is None
    if has_no_rate and all(source.loss_rate is None for source in sources):
        yield "max_late_share", "needs a loss_rate, as an option or for each source"


def _meaningless(source: Source, options: Options) -> Iterator[Clash]:
    if receiver.max_late_share(source, options) and receiver.loss_rate(source, options) is None:
        if source.max_late_share:
            yield "max_late_share", "needs a loss_rate, for this source or as an option"
        yield "loss_rate", "is missing, but max_late_share needs it: give 0 for a perfect link"
    if options.hopping_length and source.duration > 1:
        overhead = " with the overhead" if options.overhead else ""
        what = f"is {source.duration:,} slots{overhead}"
        yield "duration", f"{what}, but with hopping_length a transmission takes one slot"


def note_far_channels(problem: Problem, faults: Faults) -> None:
    """Refuse reserved channels that do not exist, and numbers far beyond the request's size."""
    options, keep = problem.options, problem.keep or {}
    given = [*options.reserved, *keep.values()]
    most = SPARE_CHANNELS + len(problem.sources) + sum(len(cells) for _, cells in given)
    ids = {source.id for source in problem.sources} if keep else set()

    def check(path: Path, placement: Placement, source_id: str | None = None) -> None:
        if (channel := highest_channel(placement)) >= most:
            too_high = f"uses channel {channel:,}, but this request's must be below {most:,}"
            faults.add(path, PastLimit(too_high), source_id)

    for index, placement in enumerate(options.reserved):
        channel = highest_channel(placement)
        if (available := options.most_channels) is not None and channel >= available:
            clash = f"uses channel {channel}, but {options.channel_cap} is {available}"
            faults.add(("reserved", index), f"{clash} and channels count from 0")
        else:
            check(("reserved", index), placement)
    for index, (source_id, placement) in enumerate(keep.items()):
        if source_id in ids or options.switch_slot is not None:
            check(("keep", index), placement, source_id)
