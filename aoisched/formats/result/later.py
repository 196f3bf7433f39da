"""Results of a later release, as they reach an older one during a rolling upgrade.

Every release holds to this, so that an older one never passes over a rule:

- A rule is a field of `options` or of a source. An unknown field there is refused, unless its
  name ends in `_seconds` or the result lists it under `ignorable`.
- Every other part of a whole result only informs, and may gain fields.
"""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any

from aoisched.formats.faults import Faults
from aoisched.formats.values import is_list, is_object
from aoisched.model.options import OPTION_FIELDS
from aoisched.model.source import SOURCE_FIELDS

_OF_A_SOURCE = {*SOURCE_FIELDS, "max_age_seconds", "cycle_length", "transmissions", "running_since"}
_OF_A_REQUEST = {"keep", "max_age", "max_ages", *(n for n, f in SOURCE_FIELDS.items() if f.rule)}
_AS_GOOD_AS_A_TYPO = 0.9
_MOST_FIELDS = 1_000


def is_whole_result(document: Mapping[str, Any]) -> bool:
    """In a document that someone wrote by hand, an unknown field is more likely a slip."""
    return document.keys() >= {"options", "channel_count", "verification"}


def unknown_information(document: Mapping[str, Any], known: Collection[str]) -> list[str]:
    """The fields of a whole result to pass over. One that is misspelt or misplaced is not."""
    return [
        name
        for name in islice(document, _MOST_FIELDS if is_whole_result(document) else 0)
        if name not in known and name not in _OF_A_REQUEST and not _is_typo(name)
    ]


def _is_typo(name: object) -> bool:
    close = get_close_matches(str(name)[:100], [*OPTION_FIELDS, "previous"], 1, _AS_GOOD_AS_A_TYPO)
    return bool(close) and name not in OPTION_FIELDS


def without_ignorable(result: Mapping[str, Any]) -> Mapping[str, Any]:
    """A whole result, less the unknown fields of its options and sources that only inform.

    Any other unknown option is refused here, since `keep` does not read the options.
    """
    options, sources, listed = result["options"], result.get("sources"), result.get("ignorable")
    ignorable = {name for name in listed if isinstance(name, str)} if is_list(listed) else set()

    def known_part(entry: Any, known: Collection[str]) -> Any:
        if not is_object(entry) or all(map(known.__contains__, entry)):
            return entry
        return {
            name: value
            for name, value in entry.items()
            if name in known or not (name in ignorable or str(name).endswith("_seconds"))
        }

    options, faults = known_part(options, OPTION_FIELDS), Faults()
    for name in options if is_object(options) else ():
        if _is_typo(name):
            faults.add_unknown(("options",), [name], OPTION_FIELDS)
        elif name not in OPTION_FIELDS:
            fault = (
                "is not a known field. If a later release wrote this result, it may be a rule "
                "that only that release can check"
            )
            faults.add(("options", str(name)[:100]), fault)
    faults.raise_any()
    if is_list(sources):
        sources = [known_part(entry, _OF_A_SOURCE) for entry in sources]
    return {**result, "options": options, "sources": sources}
