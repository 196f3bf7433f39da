"""One device's or one source's part of a result."""

from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any

from aoisched.formats.faults import BadValue, shown
from aoisched.model.report import Report
from aoisched.model.solution import Solution

_MOST_COMPARED = 10_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Excerpt(Solution):
    """Some sources of `whole`. They keep their channels' numbers, and their cycle is their own."""

    name: str
    whole: Solution


def whole_of(result: Solution) -> Solution:
    return result.whole if isinstance(result, Excerpt) else result


def excerpt(result: Solution, name: object) -> Excerpt:
    """Where a device and a source have the same name, it means the device."""
    if not isinstance(name, str):
        raise BadValue(f"must be the name of a device or a source, but is {shown(name)}")
    sources = result.sources
    chosen = [index for index, source in enumerate(sources) if source.device == name] or [
        index for index, source in enumerate(sources) if source.id == name
    ]
    if not chosen:
        known = {n for source in sources[:_MOST_COMPARED] for n in (source.device, source.id) if n}
        hint = "".join(f"; did you mean {shown(n)}" for n in get_close_matches(name, known, 1))
        raise BadValue(f"is {shown(name)}, but no device or source has that name{hint}")
    ids = {sources[index].id for index in chosen}
    switch, moved = result.switch, result.moved
    parts: dict[str, Any] = {
        field.name: getattr(result, field.name) for field in fields(Solution)
    } | {
        "sources": [sources[index] for index in chosen],
        "placements": [result.placements[index] for index in chosen],
        "verification": Report([], [result.verification.sources[index] for index in chosen]),
        "moved": moved and [source_id for source_id in moved if source_id in ids],
        "switch": switch
        and replace(switch, sources={i: cells for i, cells in switch.sources.items() if i in ids}),
    }
    return Excerpt(**parts, name=name, whole=result)
