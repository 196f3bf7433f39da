"""A result as `keep`. Its sources do not run in their cells until its own switch has ended."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from aoisched.errors import InvalidRequest
from aoisched.formats.result.document import source_documents
from aoisched.formats.result.saved import result_in
from aoisched.formats.values import is_list, is_object
from aoisched.model.schedule import Switch
from aoisched.model.solution import PlacedSources, Solution
from aoisched.model.source import Source


def kept_entries(keep: Any, switch_slot: object) -> Any:
    """`keep` as a list of entries, with `running_since` on those that a switch disturbed."""
    if isinstance(keep, Solution):
        keep = keep.sources
    if isinstance(keep, PlacedSources):
        entries = source_documents(keep, keep.placements)
        return _marked(entries, keep.switch, keep.moved, switch_slot) if keep.switch else entries
    if is_object(result := result_in(keep)):
        if result.get("switch") is None:
            return result.get("sources", result)
        try:
            switch = _switch(result["switch"])
            return _marked(result["sources"], switch, result.get("moved"), switch_slot)
        except (AttributeError, KeyError, TypeError):
            _refuse("keep", "is a result whose switch or sources cannot be read")
    if is_list(keep) and any(isinstance(entry, Source) for entry in keep):
        _refuse(
            "keep",
            "holds sources without their cells: give the whole result, or entries of "
            "result.to_dict()['sources']",
        )
    return keep


def too_early(switch_slot: int, end: int) -> str:
    return (
        f"is {switch_slot}, but the switch to the schedule in keep lasts until slot {end}: "
        f"give {end} or a later slot"
    )


def _marked(
    entries: Sequence[Mapping[str, Any]],
    switch: Switch,
    moved: Sequence[str] | None,
    switch_slot: object,
) -> list[Mapping[str, Any]]:
    durations = {entry["id"]: entry.get("duration", 1) for entry in entries}
    ends = [slot + durations[name] for name, cells in switch.sources.items() for slot, _ in cells]
    end = max([switch.end, *ends])
    if isinstance(switch_slot, int) and switch_slot < end:
        _refuse("switch_slot", too_early(switch_slot, end))
    disturbed = {*switch.sources, *(moved or ())}
    return [{**e, "running_since": end} if e["id"] in disturbed else e for e in entries]


def _switch(document: Mapping[str, Any]) -> Switch:
    listed = {
        source["id"]: [(cell["slot"], cell["channel"]) for cell in source["transmissions"]]
        for source in document["sources"]
    }
    return Switch(document["start"], document["end"], document["channel_count"], listed)


def _refuse(field: str, fault: str) -> NoReturn:
    raise InvalidRequest(f"{field} {fault}.", [{"pointer": f"/{field}", "detail": fault}])
