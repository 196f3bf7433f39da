"""A result as `keep`. Its sources do not run in their cells until its own switch has ended."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NoReturn

from aoisched.errors import InvalidRequest
from aoisched.formats.result.document import source_documents
from aoisched.formats.result.saved import result_in
from aoisched.formats.result.trusted import trusted_switch
from aoisched.formats.values import is_list, is_object
from aoisched.model.schedule import Switch
from aoisched.model.solution import PlacedSources, Solution
from aoisched.model.source import Source


def kept_entries(keep: Any, switch_slot: object, name: str = "keep") -> Any:
    """`keep` as a list of entries, with `running_since` on those that a switch disturbed."""
    if isinstance(keep, Solution):
        keep = keep.sources
    if isinstance(keep, PlacedSources):
        entries = source_documents(keep, keep.placements)
        if not keep.switch:
            return entries
        return _marked(entries, keep.switch, keep.moved, switch_slot, name)
    if is_object(result := result_in(keep)):
        if result.get("switch") is None:
            return result.get("sources", result)
        try:
            switch = trusted_switch(result["switch"])
            return _marked(result["sources"], switch, result.get("moved"), switch_slot, name)
        except (AttributeError, KeyError, TypeError):
            _refuse((name,), "is a result whose switch or sources cannot be read")
    if is_list(keep) and any(isinstance(entry, Source) for entry in keep):
        _refuse(
            (name,),
            "holds sources without their cells: give the whole result, or entries of "
            "result.to_dict()['sources']",
        )
    return keep


def too_early(name: str, slot: int, end: int) -> tuple[tuple[str, ...], str]:
    """The field that is at fault, and why."""
    return ("switch_slot",) if name == "keep" else ("switch", "start"), (
        f"is {slot}, but the switch to the schedule in {name} lasts until slot {end}: "
        f"give {end} or a later slot"
    )


def _marked(
    entries: Sequence[Mapping[str, Any]],
    switch: Switch,
    moved: Sequence[str] | None,
    switch_slot: object,
    name: str,
) -> list[Mapping[str, Any]]:
    # The results of release 1.1.0 have no `next_start`.
    durations = {entry["id"]: entry.get("duration", 1) for entry in entries}
    ends = [slot + durations[own] for own, cells in switch.sources.items() for slot, _ in cells]
    end = max([switch.next_start, *ends])
    if isinstance(switch_slot, int) and switch_slot < end:
        _refuse(*too_early(name, switch_slot, end))
    disturbed = {*switch.sources, *(moved or ())}
    if not disturbed and switch_slot is None and end > switch.end:
        disturbed.update(islice(durations, 1))  # some entry must tell a later `switch_slot`
    return [{**e, "running_since": end} if e["id"] in disturbed else e for e in entries]


def _refuse(path: Sequence[str], fault: str) -> NoReturn:
    errors = [{"pointer": "/" + "/".join(path), "detail": fault}]
    raise InvalidRequest(f"{'.'.join(path)} {fault}.", errors)
