"""Finds the header of a list, and tells what each of its columns holds."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import shown
from aoisched.formats.lists.sheet import Row, narrowed
from aoisched.formats.units import Unit, find_unit

MOST_TITLE_ROWS = 50
_MOST_HEADINGS = 1_024
_LONGEST_HEADING = 200

# Headings are matched in lower case, without spaces or punctuation.
_THINGS = ("source", "message", "msg", "signal", "sensor", "device", "node", "topic", "stream")
_ID_NAMES = (  # the first of these that a list has gives its ids
    "id",
    "name",
    *(thing + part for part in ("name", "id") for thing in _THINGS),
    "message",
    *_THINGS,
    *(thing + "s" for thing in _THINGS),
    *("identifier", "canid", "tag", "label", "flow", "task"),
)
_COUNT_NAMES = (
    *("count", "quantity", "qty", "instances", "copies"),
    *(thing + "count" for thing in _THINGS),
    *(f"{number}{thing}s" for number in ("numberof", "noof", "num") for thing in _THINGS),
)
_LOSS_NAMES = ("toleratedlosses", "toleratedloss")
_PREFIX = (
    "(?:max|maximum|required|update|refresh|poll|polling|scan|sample|sampling|tx|send|transmit"
    "|transmission|report|reporting|publish|message|msg|genmsg)*"
)
_AGE = re.compile("(?:max|maximum)(?:age|ages|aoi)|(?:age|aoi)(?:limit|constraint)")
_TIME = re.compile(_PREFIX + "(?:period|periodicity|cycletime|cycle|interval|deadline)s?")
_RATE = re.compile("(?:min|minimum)?" + _PREFIX + "(?:rate|frequency|freq)s?")
_LIMIT_WORD = re.compile("maxage|period|cycletime|interval|deadline")
_UNIT_COLUMN = re.compile(
    "(?:time|maxage|period|cycletime|interval|deadline|rate|frequency)?units?"
)

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD_BREAK = re.compile(r"[\s_,:-]+|(?=/)|(?<=[a-z]{2})(?=[A-Z])")

Measure = Literal["age", "time", "rate", "unsure"]


class Heading(NamedTuple):
    """`measure` is None unless it names a limit; `remark` is an addition that is not a unit."""

    column: int
    text: str
    name: str
    measure: Measure | None
    unit: Unit | None
    remark: str | None


class Header(NamedTuple):
    """`limits` and `units` hold every column that may have the limits, or their units."""

    row: Row
    id: Heading | None
    limits: list[Heading]
    counts: Heading | None
    losses: Heading | None
    units: list[int]

    @property
    def filled_columns(self) -> int:
        return sum(1 for cell in self.row.cells if cell.strip())


def find_header(rows: Iterator[Row], column: str | None) -> Header | None:
    """The first row that names both ids and limits; failing that, the first that names limits."""
    without_ids = None
    for row in islice(rows, MOST_TITLE_ROWS):
        headings = [
            _heading(index, cell.strip())
            for index, cell in enumerate(row.cells[:_MOST_HEADINGS])
            if 0 < len(cell.strip()) <= _LONGEST_HEADING
        ]
        if limits := _limit_headings(headings, column):
            others = [heading for heading in headings if heading not in limits]
            ids, count, losses = (_named(others, n) for n in (_ID_NAMES, _COUNT_NAMES, _LOSS_NAMES))
            units = [h.column for h in others if _UNIT_COLUMN.fullmatch(h.name)]
            units += {h.column + 1 for h in limits} - {h.column for h in headings}  # as in 20 | ms
            header = Header(row, ids, limits, count, losses, units)
            if ids:
                return header
            if not without_ids or header.filled_columns > without_ids.filled_columns:
                without_ids = header
    return without_ids


def _limit_headings(headings: Sequence[Heading], column: str | None) -> list[Heading]:
    if column is None:
        return [heading for heading in headings if heading.measure]
    wanted = _squashed(column)
    return (
        [heading for heading in headings if heading.text == column.strip()]
        or [heading for heading in headings if wanted and _squashed(heading.text) == wanted]
        or [heading for heading in headings if wanted and heading.name == wanted]
    )


def _named(headings: Sequence[Heading], names: Sequence[str]) -> Heading | None:
    found = sorted((h for h in headings if h.name in names), key=lambda h: names.index(h.name))
    if len(found) > 1 and (names is not _ID_NAMES or found[0].name == found[1].name):
        raise InvalidRequest(
            f"The columns {shown(found[0].text)} and {shown(found[1].text)} mean the same. "
            "Rename or delete one of them."
        )
    return found[0] if found else None


def _heading(column: int, text: str) -> Heading:
    plain = narrowed(text)
    additions = [addition.strip() for addition in _BRACKETS.findall(plain)]
    words = [word for word in _WORD_BREAK.split(_BRACKETS.sub(" ", plain)) if word]
    bracketed = bool(additions)
    for start in range(max(1, len(words) - 3), len(words)):
        ending = " ".join(words[start:]).replace("/ ", "/")
        if _unit(ending, "time") or _unit(ending, "rate"):
            words, additions = words[:start], [*additions, ending]
            break
    name = _squashed("".join(words))
    measure = _measure(name)
    unit = _unit(additions[0], measure) if len(additions) == 1 else None
    if unit and unit.symbol == "min" and (measure == "rate" or not bracketed):
        unit = None  # minutes, or minimum?
    remark = ", ".join(additions) if additions and not unit else None
    if digits := re.search(r"\d+", name):  # a factor, as in "period x10 ms"
        unit, remark = None, digits[0]
    return Heading(column, text, name, measure, unit, remark)


def _measure(name: str) -> Measure | None:
    if _AGE.fullmatch(name):
        return "age"
    if _TIME.fullmatch(name):
        return "time"
    if _RATE.fullmatch(name):
        return "rate"
    return "unsure" if _LIMIT_WORD.search(name) and not _UNIT_COLUMN.fullmatch(name) else None


def _unit(text: str, measure: Measure | None) -> Unit | None:
    """A slash means "in" after a time (period/s), but "per" after a rate (rate/s)."""
    text = re.sub("(?i)^in ", "", text)
    if not text.startswith("/"):
        return find_unit(text)
    if measure in ("age", "time"):
        return find_unit(text[1:])
    unit = find_unit(text) or find_unit(text[1:])
    return unit if measure == "rate" and unit and unit.kind == "rate" else None


def _squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).casefold()
