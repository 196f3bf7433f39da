"""Errors that a user can act on. Each one is also an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

_TITLES = {
    400: "Bad Request",
    401: "Unauthorized",
    403: "Forbidden",
    404: "Not Found",
    405: "Method Not Allowed",
    409: "Conflict",
    413: "Content Too Large",
    422: "Unprocessable Content",
    429: "Too Many Requests",
    500: "Internal Server Error",
    503: "Service Unavailable",
}


class AoischedError(Exception):
    """The base of every error. `errors` lists the places, each a `pointer` and a `detail`.

    An error about a list has its headers in `columns`. `option` is the option that would settle it.
    """

    status: ClassVar[int] = 500
    code: ClassVar[str] = "internal_error"

    def __init__(
        self,
        detail: str,
        errors: Sequence[dict[str, Any]] = (),
        *,
        columns: Sequence[str] | None = None,
        option: str | None = None,
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = list(errors)
        self.columns = columns
        self.option = option

    def to_problem(self) -> dict[str, Any]:
        """The problem document that the service answers with."""
        problem: dict[str, Any] = {
            "type": "about:blank",
            "title": _TITLES.get(self.status, "Error"),
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
        }
        more = {"errors": self.errors or None, "columns": self.columns, "option": self.option}
        return problem | {name: value for name, value in more.items() if value is not None}


class MalformedBody(AoischedError):
    """The bytes are not the JSON, text or workbook that they should be."""

    status = 400
    code = "malformed_body"


class InvalidRequest(AoischedError):
    """The request was read, but a value or a combination of values is wrong."""

    status = 422
    code = "invalid_request"


class TooLarge(AoischedError):
    """The request or its answer exceeds one of the limits."""

    status = 422
    code = "too_large"


class DoesNotFit(AoischedError):
    """No schedule was found on `max_channels` channels; with `proven`, none exists.

    `suggestion` holds loosened limits that do fit, in slots and in the sources' order. `advice`
    holds the rest of the problem's `suggestion`: the `changes` by source, and a `slot` or a
    `bit_rate` with which every limit fits as it was given.
    """

    status = 422
    code = "does_not_fit"

    def __init__(
        self,
        detail: str,
        *,
        proven: bool = False,
        lower_bound: int = 0,
        best_channel_count: int = 0,
        suggestion: Sequence[int] | None = None,
        advice: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(detail)
        self.advice = dict(advice or {})
        self.proven = proven
        self.lower_bound = lower_bound
        self.best_channel_count = best_channel_count
        self.suggestion = None if suggestion is None else list(suggestion)

    def to_problem(self) -> dict[str, Any]:
        loosened = {} if self.suggestion is None else {"max_ages": self.suggestion}
        return super().to_problem() | {
            "proven": self.proven,
            "lower_bound": self.lower_bound,
            "best_channel_count": self.best_channel_count,
            "suggestion": loosened | self.advice or None,
        }
