"""A result as `keep`. Its sources do not run in their cells until its own switch has ended."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NoReturn

from aoisched.errors import InvalidRequest
from aoisched.formats.result.document import source_documents
from aoisched.formats.result.saved import result_in
from aoisched.formats.result.trusted import trusted_switch
from aoisched.formats.values import is_list, is_object
from aoisched.model.schedule import Switch
from aoisched.model.solution import PlacedSources, Solution
from aoisched.model.source import Source

_SETTLED = re.compile(r"Until slot (\d{1,20}), ")


def kept_entries(keep: Any, switch_slot: object, name: str = "keep") -> Any:
    """`keep` as a list of entries, which tell all that a switch must know of the result."""
    if isinstance(keep, Solution):
        keep = keep.sources
    if isinstance(keep, PlacedSources):
        entries = _as_meant(source_documents(keep, keep.placements), keep.at_receiver)
        if not keep.switch:
            return entries
        return _marked(entries, keep.switch, keep.moved, keep.notes, switch_slot, name)
    if is_object(result := result_in(keep)):
        try:
            at_receiver = (result.get("options") or {}).get("at_receiver")
            entries = _as_meant(result.get("sources", result), at_receiver)
            if result.get("switch") is None:
                return entries
            switch, notes = trusted_switch(result["switch"]), result.get("notes")
            return _marked(entries, switch, result.get("moved"), notes, switch_slot, name)
        except (AttributeError, KeyError, TypeError, ZeroDivisionError):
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


def _as_meant(entries: Any, at_receiver: object) -> Any:
    return [{**entry, "at_receiver": at_receiver} for entry in entries] if at_receiver else entries


def _marked(
    entries: Sequence[Mapping[str, Any]],
    switch: Switch,
    moved: Sequence[str] | None,
    notes: Sequence[str] | None,
    switch_slot: object,
    name: str,
) -> list[Mapping[str, Any]]:
    """Puts `running_since` on those that the switch disturbed."""
    known = switch.next_start
    end = max(switch.end, _surely_over(entries, switch, notes) if known is None else known)
    if isinstance(switch_slot, str) and re.fullmatch(r"\d{1,20}", switch_slot):  # from a flag
        switch_slot = int(switch_slot)
    if isinstance(switch_slot, Integral) and int(switch_slot) < end:
        _refuse(*too_early(name, int(switch_slot), end))
    disturbed = {*switch.sources, *(moved or ())}
    if not disturbed and end > switch.end:  # some entry must tell a `switch_slot` that is set later
        disturbed.update(entry["id"] for entry in entries[:1])
    return [{**e, "running_since": end} if e["id"] in disturbed else e for e in entries]


def _surely_over(
    entries: Sequence[Mapping[str, Any]], switch: Switch, notes: Sequence[str] | None
) -> int:
    """Release 1.1.0 has no `next_start`, and does not tell of a duration or device that changed.

    An old transmission has ended when its channel is used again. If the channel is left empty, its
    source was moved or dropped, and the notes name the end.
    """
    ends = [int(found[1]) for note in notes or () if (found := _SETTLED.match(note))]
    firsts: dict[int, int] = {}
    for entry in entries:
        ends += [slot + entry.get("duration", 1) for slot, _ in switch.sources.get(entry["id"], ())]
        for cell in entry["transmissions"]:
            first = switch.end + (cell["slot"] - switch.end) % entry["cycle_length"]
            firsts[cell["channel"]] = min(first, firsts.get(cell["channel"], first))
    return max([switch.end, *ends, *firsts.values()])


def _refuse(path: Sequence[str], fault: str) -> NoReturn:
    errors = [{"pointer": "/" + "/".join(path), "detail": fault}]
    raise InvalidRequest(f"{'.'.join(path)} {fault}.", errors)
