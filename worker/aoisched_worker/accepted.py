"""The request of a job, stored so that it keeps the meaning that it had when it was accepted.

A later release may read a list in another way, but a request in JSON keeps its meaning. So the
API stores a list as the JSON that it made of it, and no worker sees the file.
"""

import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import orjson

from aoisched.errors import AoischedError
from aoisched.formats.json_text import encode_json
from aoisched.formats.lists.options import column_option
from aoisched.formats.request.body import Body, problem_from_bytes
from aoisched.limits import Limits
from aoisched.model.options import OPTION_FIELDS
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS
from aoisched_worker.records import compress

# Version 1.1 takes any job that is offered to it, so it is offered only those with these fields.
# It lacks `keep` on purpose: that version skips the parts of a kept result that it does not know.
_FIELDS_OF_1_1 = frozenset(
    {
        *("sources", "max_ages", "changes", "id", "max_age", "tolerated_losses", "duration"),
        *("min_gap", "device", "weight", "count", "algorithm", "gamma", "time_limit", "seed"),
        *("slot", "bit_rate", "overhead", "max_channels", "max_cycle_length", "equal_gaps"),
        *("exact_periods", "fixed_channels", "reserved", "spare_capacity", "repack"),
        *("switch_slot", "label"),
    }
)
_WHOLE_SLOTS = "reserved_slots"
KNOWN_NEEDS = frozenset({*OPTION_FIELDS, *SOURCE_FIELDS, "keep", _WHOLE_SLOTS})

# Up to version 1.1, a list had these columns only if an option named them.
_NO_UNASKED_COLUMNS = {
    column_option(name): "none"
    for name in SOURCE_FIELDS.keys() - {"id", "max_age", "tolerated_losses", "count"}
}


@dataclass(frozen=True)
class StoredRequest:
    """It carries the limits that accepted it, so that no worker's own settings can refuse it.

    `needs` names what a worker must know beyond version 1.1. It is None for a request that version
    1.0 or 1.1 stored, whose body can still be a list. `reading` is JSON.
    """

    compressed_body: bytes
    content_type: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    needs: list[str] | None = None
    reading: bytes | None = None

    @classmethod
    def of(cls, body: Body, problem: Problem, limits: Limits) -> Self:
        """`problem` is what was read from `body`."""
        document, needs = body.document, _needs(body.document)
        if problem.reading is None:
            return cls(compress(body.data), "application/json", body.options, limits, needs)
        as_json, reading = compress(encode_json(document)), encode_json(problem.reading)
        return cls(as_json, "application/json", {}, limits, needs, reading)

    def fields(self) -> dict[str, bytes]:
        """Its part of the job's record."""
        envelope = {
            "content_type": self.content_type,
            "options": self.options,
            "limits": asdict(self.limits),
            "needs": self.needs,
        }
        # The sweep of version 1.0 or 1.1 delivers only jobs that have the field `request`.
        name = "later_request" if self.needs else "request"
        reading = {"reading": self.reading} if self.reading else {}
        return {name: orjson.dumps(envelope), "body": self.compressed_body, **reading}

    @classmethod
    def read(cls, envelope: bytes, compressed_body: bytes, reading: bytes | None) -> Self:
        fields = orjson.loads(envelope)
        known = asdict(Limits())
        limits = Limits(**{name: fields["limits"].get(name, known[name]) for name in known})
        content_type, options, needs = map(fields.get, ("content_type", "options", "needs"))
        return cls(compressed_body, content_type, options, limits, needs, reading)

    def problem(self) -> Problem:
        if self.needs is None:
            with suppress(AoischedError):  # JSON takes no options for lists
                return self._read_with(_NO_UNASKED_COLUMNS | dict(self.options))
        problem = self._read_with(self.options)
        return replace(problem, reading=orjson.loads(self.reading)) if self.reading else problem

    def _read_with(self, options: Mapping[str, Any]) -> Problem:
        body = zlib.decompress(self.compressed_body)
        return problem_from_bytes(
            body, content_type=self.content_type, options=options, limits=self.limits
        )


def _needs(document: Mapping[str, Any]) -> list[str]:
    names = set(document).union(*document.get("sources") or ())
    cells = (cell for cycle in document.get("reserved") or () for cell in cycle["transmissions"])
    if any(cell.get("channel") is None for cell in cells):
        names.add(_WHOLE_SLOTS)
    return sorted(names - _FIELDS_OF_1_1)
