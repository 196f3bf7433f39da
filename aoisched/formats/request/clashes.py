"""Refuses values that are sound alone but that no schedule could meet together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from aoisched.formats.faults import Faults, PastLimit, Path, shown
from aoisched.formats.request.placements import SPARE_CHANNELS, highest_channel
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.fields import changed
from aoisched.model.options import OPTION_FIELDS, Options
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import SOURCE_FIELDS, Source, load_fraction, total_load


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

    used = [name for name in SOURCE_FIELDS if name in problem.source_fields]
    devices = defaultdict(list)
    last = None
    for index, source in zip(indices, problem.sources, strict=True) if used else ():
        if index != last and (clash := next(_of_source(source, used, options), None)):
            faults.add((*path, index, clash[0]), clash[1], source.id)
        elif source.device is not None:
            devices[source.device].append((index, source))
        last = index
    for device, members in devices.items():
        own = [source for _, source in members]
        if len(own) > 1 and ceil_of_sum(list(map(load_fraction, own))) > 1:
            fault = (
                f"is {shown(device)}, whose {len(own):,} sources have a load of "
                f"{total_load(own):.6g}, but one radio carries a load of 1 at most"
            )
            faults.add((*path, members[0][0], "device"), fault, own[0].id)


def _needs_auto(options: Options) -> str:
    return f"needs the algorithm auto, not {options.algorithm}"


def _of_source(source: Source, used: Sequence[str], options: Options) -> Iterator[tuple[str, str]]:
    """The field, and what is wrong with it."""
    for name in used if options.algorithm != "auto" else ():
        if SOURCE_FIELDS[name].needs_auto and getattr(source, name) != SOURCE_FIELDS[name].default:
            yield name, _needs_auto(options)
    max_age, losses = source.max_age, source.tolerated_losses
    for name, slots in (("duration", source.duration), ("min_gap", source.min_gap)):
        if slots > max_age:
            yield name, f"is {slots:,} slots, which is more than its max_age of {max_age:,}"
    if (losses + 1) * (least := max(source.duration, source.min_gap)) > max_age:
        how_often = f"every {least:,} slots" if least > 1 else "once a slot"
        cannot = f"a max_age of {max_age} cannot hold {losses + 1} transmissions"
        yield "tolerated_losses", f"is {losses}, but {cannot}: it transmits {how_often} at most"
    if losses and options.exact_periods:
        yield (
            "tolerated_losses",
            f"is {losses}, but with exact_periods every gap is as long as max_age, so one loss "
            "exceeds it: use equal_gaps",
        )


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
        if options.max_channels is not None and channel >= options.max_channels:
            clash = f"uses channel {channel}, but max_channels is {options.max_channels}"
            faults.add(("reserved", index), f"{clash} and channels count from 0")
        else:
            check(("reserved", index), placement)
    for index, (source_id, placement) in enumerate(keep.items()):
        if source_id in ids or options.switch_slot is not None:
            check(("keep", index), placement, source_id)
