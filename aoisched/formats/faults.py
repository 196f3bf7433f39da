"""Collects what is wrong with a document, so that one error can name all of it."""

import json
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from aoisched.errors import InvalidRequest, TooLarge

Path = tuple[str | int, ...]

MOST_ERRORS = 100
_MOST_SENTENCES = 10
_LONGEST_QUOTE = 60


class BadValue(Exception):
    """Why a value cannot be used, worded to follow its name: "must be at least 1, but is 0".

    `option` is the option that would settle it.
    """

    def __init__(self, detail: str, *, option: str | None = None) -> None:
        super().__init__(detail)
        self.option = option


class PastLimit(BadValue):
    """The value makes sense, but exceeds one of the limits."""


class Unsettled(BadValue):
    """The value needs an option. So will the rows after it, so it is said once."""


class PartlyTooLarge(InvalidRequest):
    """Some values only exceed a limit, so that higher limits would give another report."""


class Faults:
    """`lines[i]` is the line that source i stands on, when the sources come from a list file."""

    def __init__(self, lines: Sequence[int] | None = None) -> None:
        self._lines = lines
        self._errors: list[dict[str, Any]] = []
        self._sentences: list[str] = []
        self._past_limits = 0
        self._option: str | None = None

    def add(self, path: Path, fault: BadValue | str, source_id: object = None) -> None:
        """Note a fault, and raise at the hundredth: a million bad rows then cost no more."""
        error: dict[str, Any] = {"pointer": pointer(path), "detail": str(fault)}
        owner = f"Source {shown(source_id)}" if isinstance(source_id, str) and source_id else ""
        name = pointer(path[2:] if owner and path[0] == "sources" else path)[1:]
        if owner and path[0] == "max_ages":  # an entry is a whole source
            error["pointer"], name = pointer(path[:2]), pointer(path[2:])[1:] or "max_age"
        elif path[-2:-1] == ("allowed_periods",):
            name = "An entry of allowed_periods"
        elif self._lines is not None and len(path) > 1 and path[0] == "sources":
            line = self._lines[int(path[1])]
            error |= {"line": line, "id": _plain(source_id)[:1000] if owner else None}
            owner = f"{owner} (line {line})" if owner else f"Line {line}"
            name = pointer(path[2:])[1:] or "the row"
        name = _shortened(name) or ("the entry" if path else "The document")
        self._errors.append(error)
        self._sentences.append(f"{owner}: {name} {fault}." if owner else f"{name} {fault}.")
        self._option = self._option or getattr(fault, "option", None)
        self._past_limits += isinstance(fault, PastLimit)
        if len(self._errors) == MOST_ERRORS or isinstance(fault, Unsettled):
            self._raise()

    def fail(self, path: Path, fault: BadValue | str, source_id: object = None) -> NoReturn:
        """Note a fault after which reading cannot go on, and raise."""
        self.add(path, fault, source_id)
        self._raise()

    def add_unknown(
        self, path: Path, names: Iterable[object], known: Collection[str], source_id: object = None
    ) -> None:
        """Note each of `names` that is not `known`, so that a misspelt field is never ignored."""
        choices = f"; use {', '.join(known)}"  # said once
        for name in names:
            if name not in known:
                text = _shortened(_plain(name))
                close = get_close_matches(text.lower(), known, n=1)
                hint = f" (is it {close[0]}?)" if close else choices
                choices = choices if close else ""
                self.add((*path, text), f"is not a known field{hint}", source_id)

    def place(self, path: Path) -> str:
        """Where an entry is, in the words that its author would use."""
        if self._lines is not None and path[0] == "sources":
            return f"on line {self._lines[int(path[1])]}"
        return f"at {pointer(path)}"

    def raise_any(self) -> None:
        if self._errors:
            self._raise()

    def _raise(self) -> NoReturn:
        sentences = self._sentences[:_MOST_SENTENCES]
        if more := len(self._errors) - len(sentences):
            at_least = "at least " if len(self._errors) == MOST_ERRORS else ""
            sentences.append(f"And {at_least}{more} more.")
        invalid = PartlyTooLarge if self._past_limits else InvalidRequest
        error = TooLarge if self._past_limits == len(self._errors) else invalid
        raise error(" ".join(sentences), self._errors, option=self._option) from None


def pointer(path: Path) -> str:
    """The JSON pointer (RFC 6901) of `path`."""
    return "".join("/" + _plain(part).replace("~", "~0").replace("/", "~1") for part in path)


def shown(value: object) -> str:
    """A value as a message quotes it: short, on one line, and safe to encode."""
    if isinstance(value, str):
        return repr(value if len(value) <= 200 else _shortened(value))
    if isinstance(value, int) and abs(value) >= 10**30:
        return "a number of more than 30 digits"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    if isinstance(value, list | tuple):
        return "a list" if value else "an empty list"
    return "an object" if isinstance(value, dict) else f"of type {type(value).__name__}"


def _plain(value: object) -> str:
    return str(value).encode(errors="backslashreplace").decode()


def _shortened(text: str) -> str:
    cut = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return cut if cut.isprintable() else repr(cut)[1:-1]
