"""A verified schedule, with its proof of quality."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aoisched.formats.exports.describing import facts, headline
from aoisched.formats.result.document import channel_documents, result_document, result_json
from aoisched.formats.result.trusted import trusted_fields
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.channels import Timetable
from aoisched.model.solution import Solution


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Solution):
    """The answer to a request. It has the fields of the result document as attributes.

    `placements[i]` is where `sources[i]` starts its transmissions. A notebook shows a result as
    its picture.
    """

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Result":
        """A saved result, verified again.

        Args:
            document: A result or a job as the service returns it, or anything that `verify` takes.

        Returns:
            The result. Its lower bound is taken on trust, and its schedule is not.

        Raises:
            InvalidRequest: The document is not a schedule, or the schedule breaks a rule.
            TooLarge: The document is larger than the library reads.
        """
        return verified_result(document)

    def to_dict(self) -> dict[str, Any]:
        """The result document, as the service returns it."""
        return result_document(self)

    def to_json(self) -> bytes:
        """The result document as JSON in UTF-8, which `from_dict` reads after `json.loads`."""
        return result_json(self)

    @cached_property
    def channels(self) -> list[dict[str, Any]]:
        """Each channel's `channel`, `cycle_length` and table of `slots`, as in the document."""
        return channel_documents(self)

    def transmitting(self, slot: int) -> list[str | None]:
        """What the channels carry in one slot.

        Args:
            slot: Any slot. From a switch's `start` to its `end`, the answer follows the switch.

        Returns:
            The id on each channel, or None where the channel is idle.
        """
        return self._timetable.ids_in(slot)

    def export(
        self, format: str, *, start: int = 0, length: int | None = None, only: str | None = None
    ) -> bytes:
        """The schedule as a file: the bytes that `/v1/exports` gives.

        Args:
            format: `json`, `csv`, `sources`, `c`, `contiki`, `svg` or `table`.
            start: The first slot.
            length: The number of slots; by default one whole cycle, where the format has room.
            only: A device or a source, to export its part alone.

        Returns:
            The content of the file.

        Raises:
            InvalidRequest: An argument is wrong, or TSCH cannot run the schedule.
            TooLarge: The format cannot hold that many slots.
        """
        from aoisched.formats.exports.choice import export

        return export(self, format, start=start, length=length, only=only).content

    def __repr__(self) -> str:
        return f"<Result: {headline(self)} {facts(self)}>"

    def _repr_svg_(self) -> str:
        return self.export("svg").decode()

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable(self)


def trusted_result(document: object) -> Result:
    """A result that the service wrote, and so has verified."""
    return Result(**trusted_fields(document))


def verified_result(document: object, limits: Limits = DEFAULT_LIMITS) -> Result:
    """A posted schedule, verified anew, so that an invalid one is never exported."""
    from aoisched.formats.posted.claims import verified_fields  # pydantic is slow to import

    return Result(**verified_fields(document, limits))
