"""A self-contained C99 header, for a gateway or for one device."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import accumulate, count, groupby

from aoisched.formats.exports import c_templates, c_text
from aoisched.formats.exports.excerpt import Excerpt
from aoisched.limits import Limits
from aoisched.model.channels import Timetable, tabled_channels
from aoisched.model.schedule import Switch
from aoisched.model.solution import Solution

_MOST_SCANNED = 64  # sources of a device for which a lookup just tries each one
_NOT_IN_NAME = re.compile("[^A-Za-z0-9]")


def write_c(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """The whole schedule, which answers for any stretch."""
    sources, placements = result.sources, result.placements
    arrays = _arrays(
        durations=[source.duration for source in sources],
        cycles=[cycle for cycle, _ in placements],
        firsts=_starts(cells for _, cells in placements),
        slots=[slot for _, cells in placements for slot, _ in cells],
        channels=[channel for _, cells in placements for _, channel in cells],
    )
    switch = result.switch if result.switch and result.switch.sources else None
    parts = _lookup(result, "aoisched_regular_source_at" if switch else "aoisched_source_at")
    body = c_templates.BODY.format(
        fingerprint=c_text.fingerprint(result),
        channel_count=max(result.channel_count, switch.channel_count if switch else 0),
        source_count=len(sources),
        cycle_length=result.cycle_length or 0,
        defines="\n".join(f"#define AOISCHED_{define}" for define in _defines(result)),
        ids="\n".join(f"    {c_text.string(source.id)}," for source in sources),
        arrays=arrays,
        parts=parts + (_switch(result, switch) if switch else ""),
        wait="aoisched_switch_wait" if switch else "aoisched_wait",
    )
    guard = c_text.digest(body.encode())
    header = c_templates.HEADER.format(opening=c_text.opening(result), guard=guard, body=body)
    return header.encode("ascii")


def _defines(result: Solution) -> Iterable[str]:
    if slot := result.options.slot:
        whole, rest = divmod(slot.seconds * 10**9, 1)
        if whole < 2**64:
            yield f"SLOT_NANOSECONDS UINT64_C({whole})" + (" /* rounded down */" if rest else "")
    if result.switch:
        yield f"SWITCH_START UINT64_C({result.switch.start})"
        yield f"SWITCH_END UINT64_C({result.switch.end})"
    names = [_NOT_IN_NAME.sub("_", source.id).upper() for source in result.sources]
    wanted, given = set(names), {"COUNT"}
    suffixes: dict[str, Iterable[int]] = {}
    for index, name in enumerate(names):
        if name in given:
            others = (f"{name}_{number}" for number in suffixes.setdefault(name, count(2)))
            name = next(other for other in others if other not in wanted and other not in given)
        given.add(name)
        yield f"SOURCE_{name} {index}"


def _lookup(result: Solution, name: str) -> str:
    if isinstance(result, Excerpt) and len(result.sources) <= _MOST_SCANNED:
        return c_templates.SOURCE_LOOKUP.format(name=name, arrays="")
    timetable = Timetable(result, follows_switch=False)
    channels = timetable.cells
    if result.switch and result.switch.sources:
        channels = channels + [[]] * (result.switch.channel_count - len(channels))
    if len(tabled_channels(timetable.cycles)) == len(timetable.cycles):
        indexes = range(len(result.sources))
        tables = [timetable.table(c, indexes, 0, n or 0) for c, n in enumerate(timetable.cycles)]
        tables += [[None]] * (len(channels) - len(tables))
        entries = [-1 if index is None else index for table in tables for index in table]
        arrays = [_array("tables", entries, signed=True), _arrays(table_starts=_starts(tables))]
        return c_templates.TABLE_LOOKUP.format(name=name, arrays="\n".join(arrays))
    by_channel = [
        [list(run) for _, run in groupby(sorted(cells), key=lambda cell: cell[0])]
        for cells in channels
    ]
    runs = [run for channel in by_channel for run in channel]
    arrays = [
        _arrays(
            channel_runs=_starts(by_channel),
            run_cycles=[run[0][0] for run in runs],
            run_starts=_starts(runs),
            cell_slots=[slot for run in runs for _, slot, _ in run],
        ),
        _array("cell_sources", [index for run in runs for _, _, index in run], signed=True),
    ]
    return c_templates.CELL_LOOKUP.format(name=name, arrays="\n".join(arrays))


def _switch(result: Solution, switch: Switch) -> str:
    one_offs = [sorted(switch.sources.get(source.id, ())) for source in result.sources]
    cells = [cell for own in one_offs for cell in own] or [
        (switch.start, 0)
    ]  # C has no empty array
    arrays = _arrays(
        listed=[int(source.id in switch.sources) for source in result.sources],
        once_firsts=_starts(one_offs),
        once_slots=[slot - switch.start for slot, _ in cells],
        once_channels=[channel for _, channel in cells],
    )
    settled = switch.end + max(source.duration for source in result.sources)
    return c_templates.SWITCH.format(arrays=arrays, settled=settled)


def _starts(parts: Iterable[Sequence[object]]) -> list[int]:
    return list(accumulate(map(len, parts), initial=0))


def _arrays(**values: Sequence[int]) -> str:
    return "\n".join(_array(name, own) for name, own in values.items())


def _array(name: str, values: Sequence[int], *, signed: bool = False) -> str:
    """In the narrowest type that holds the values: firmware has little room."""
    largest = max(values)
    bits = next(bits for bits in (8, 16, 32, 64) if largest < 2 ** (bits - signed))
    opening = f"static const {'int' if signed else 'uint'}{bits}_t aoisched_{name}[{len(values)}]"
    per_line = 96 // (max(2, len(str(largest))) + 2)
    lines = (values[first : first + per_line] for first in range(0, len(values), per_line))
    body = ",\n".join(", ".join(map(str, line)) for line in lines)
    if len(opening) + len(body) < 94:
        return f"{opening} = {{{body}}};"
    return f"{opening} = {{\n{textwrap.indent(body, '    ')}\n}};"
