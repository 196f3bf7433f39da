"""What one cell of a header says: the kind of its column, and its unit."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from aoisched.formats.lists.sheet import narrowed
from aoisched.formats.units import Unit, find_size, find_unit
from aoisched.model.source import KINDS

# Names are matched in lower case, without spaces or punctuation. The usual ones come first: a
# further name counts only where no column has a usual one.
_USUAL_IDS = (
    *("id", "name"),
    *(kind + part for part in ("name", "id") for kind in KINDS),
    *("message", *KINDS),
    *(kind + "s" for kind in KINDS),
    *("identifier", "canid", "tag", "label", "flow", "task"),
)
_FURTHER_IDS = (
    re.compile(r".*(?:name|mnemonic|名称|名)|nom|nombre|nome|naam|bezeichnung|имя|название"),
    re.compile(
        "(?:variable|var|parameter|param|(?:data)?point|frame|pdu|packet|sentence|job|task|thread"
        "|process|runnable|item|metric|measurement|symbol|key|vl|virtuallink|botschaft|nachricht)s?"
        "|报文|消息|任务|信号"
    ),
    re.compile(r"(?!.*(?:val|gr|sol|hybr|flu|liqu|hum|rap|pa)id$).*(?:id|identifier|label)"),
)
_PREFIX = (
    "max|maximum|required|update|refresh|poll|polling|scan|sample|sampling|tx|send|transmit"
    "|transmission|report|reporting|publish|message|msg|genmsg"
)
_FURTHER_PREFIX = (
    f"{_PREFIX}|default|nominal|typical|target|expected|task|frame|packet|stream|repetition|repeat"
    "|broadcast|output|log|logging|read|telemetry|publishing|publication|sending|relative"
)
_AGE = re.compile("(?:max|maximum)(?:age|ages|aoi)|(?:age|aoi)(?:limit|constraint)")
_TIME = "(?:period|periodicity|cycletime|cycle|interval|deadline)s?"
_RATE = "(?:rate|frequency|freq)s?"
_LIMIT_WORD = "maxage|period|cycletime|interval|deadline"
_USUAL_LIMIT = re.compile(
    f"{_AGE.pattern}|(?:{_PREFIX})*{_TIME}|(?:min|minimum)?(?:{_PREFIX})*{_RATE}|.*(?:{_LIMIT_WORD}).*"
)
_MEASURES = {
    "age": _AGE,
    "time": re.compile(
        f"(?:{_FURTHER_PREFIX})*{_TIME}|(?:scan|update|refresh|poll|polling|repetition|period)time"
        "|bag|zyklus(?:zeit)?|p[eé]r[ií]od[eo]|intervall[eo]?|tempsdecycle|период|주기"
        "|(?:报文)?(?:发送)?周期(?:时间)?"
    ),
    "rate": re.compile(
        f"(?:min|minimum)?(?:{_FURTHER_PREFIX})*{_RATE}|hz|frequenz|fr[eé]quence|frecuencia|频率"
    ),
    "unsure": re.compile(f".*(?:{_LIMIT_WORD}|cycle|rate$|freq).*"),
}
_OTHER_RATE = re.compile("(?:packet|frame)?(?:loss|error)rate|(?:bit|baud)rate")
UNIT_COLUMN = re.compile("(?:time|maxage|period|cycletime|interval|deadline|rate|frequency)?units?")
# On a header's second line, these words make it something other than the limit.
_QUALIFIER = re.compile(
    "jitter|min|fast|offset|toleran|delay|phase|dev|err|count|miss|type|unit|start|time?out|fact|mult"
)

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_MARK = r"\^?[1-9](?!\d)\)?|[a-c]\b\)?|\[(?:\d\d?|[a-c])\]|\((?:[Nn]ote )?[1-9a-c]\)|[*†‡]++[1-9]?"
_FOOTNOTE = re.compile(  # plain marks after the last bracket, and raised ones after any word
    rf"(?<=[)\]])(?:[\s,]?(?:{_MARK}))++$"
    r"|(?<=[a-z)\]])\s?(?:[¹²³⁴-⁹]⁾?|<sup>[\w*()\[\]]{1,3}</sup>|\[\^\w\w?\]|[*†‡]++$)"
)
_WORD_BREAK = re.compile(r"[\s_,:-]+|(?=/)|(?<=[a-z]{2})(?=[A-Z])")
_OTHER_SCRIPT = "\u0400-\u1dff\u2e80-\ud7ff"
_PART_BREAK = re.compile(  # outside brackets: a new line, a slash before a word, another script
    rf"(?:[\r\n|]+|/(?= ?[^\W\d]{{3}})|(?<![{_OTHER_SCRIPT}(\[])(?=[{_OTHER_SCRIPT}])"
    rf"|(?<=[{_OTHER_SCRIPT})])\s*(?=[A-Z]))(?![^(\[]*[)\]])"
)

Measure = Literal["age", "time", "rate", "unsure"]


class Heading(NamedTuple):
    """`measure` is None unless it names a limit; `remark` is an addition that is not a unit.

    A heading in two lines or two languages has the name of each in `parts`.
    """

    column: int
    text: str
    name: str
    measure: Measure | None = None
    unit: Unit | None = None
    remark: str | None = None
    parts: tuple[str, ...] = ()

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, (self.name, *self.parts)))

    @property
    def is_usual_limit(self) -> bool:
        return bool(self.measure and _USUAL_LIMIT.fullmatch(self.name))

    @property
    def is_usual_id(self) -> bool:
        return self.name in _USUAL_IDS

    @property
    def id_rank(self) -> tuple[int, int] | None:
        """Of several columns that may hold the ids, the one with the lowest rank is tried first."""
        names = enumerate((self.name, *self.parts))
        ranks = [(min(at, 1), _USUAL_IDS.index(name)) for at, name in names if name in _USUAL_IDS]
        ranks += [(2, at) for at, pattern in enumerate(_FURTHER_IDS) if self.is_called(pattern)]
        return min(ranks, default=None)

    @property
    def size_unit(self) -> Unit | None:
        """The unit in a heading such as `Size (bytes)`, `payload_bits` or `Slots`."""
        words = _WORD_BREAK.split(_BRACKETS.sub(r" \1 ", narrowed(self.text)))
        units = {find_size(word) for word in words} | {find_unit(self.name)}
        return next(filter(None, units)) if len(units - {None}) == 1 else None


def read_heading(column: int, text: str) -> Heading:
    return _heading(text)._replace(column=column, text=text)


@lru_cache(maxsize=4_096)  # each separator is tried on the same rows
def _heading(text: str) -> Heading:
    whole = _read(text := _FOOTNOTE.sub("", narrowed(text)))
    texts = [part.strip() for part in _PART_BREAK.split(text) if squashed(part)]
    if len(texts) < 2 or whole.measure not in (None, "unsure"):
        return whole
    parts = [_read(part) for part in texts]
    whole = whole._replace(parts=tuple(part.name for part in parts))
    measures = {part.measure for part in parts} - {None, "unsure"}
    if len(measures) != 1 or any(_QUALIFIER.search(part.name) for part in parts):
        return whole
    units = {part.unit for part in parts} - {None}
    remark = next((part.remark for part in parts if part.remark), None)
    if remark or len(units) > 1:
        return whole._replace(measure=measures.pop(), unit=None, remark=remark or "two units")
    unit = units.pop() if units else whole.unit
    return whole._replace(measure=measures.pop(), unit=unit, remark=None if unit else whole.remark)


def headings_called(wanted: str, headings: Sequence[Heading]) -> list[Heading]:
    """Those that an option means by `wanted`: the whole text, or a line of it, or its name."""
    name = squashed(wanted)
    return (
        [heading for heading in headings if heading.text == wanted.strip()]
        or [heading for heading in headings if name and squashed(heading.text) == name]
        or [heading for heading in headings if name and heading.name == name]
        or [
            heading
            for heading in headings
            if name and name in (*heading.parts, *map(squashed, _PART_BREAK.split(heading.text)))
        ]
    )


def squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).casefold()


def _read(plain: str) -> Heading:
    additions = list(dict.fromkeys(addition.strip() for addition in _BRACKETS.findall(plain)))
    words = [word for word in _WORD_BREAK.split(_BRACKETS.sub(" ", plain)) if word]
    bracketed = bool(additions)
    for start in range(max(1, len(words) - 3), len(words)):
        ending = " ".join(words[start:]).replace("/ ", "/")
        if _unit(ending, "time") or _unit(ending, "rate"):
            words, additions = words[:start], [*additions, ending]
            break
    name = squashed("".join(words))
    measure = _measure(name)
    unit = _unit(additions[0], measure) if len(additions) == 1 else None
    if name == "hz" and not additions:
        unit = find_unit(plain)
    if unit and unit.symbol == "min" and (measure == "rate" or not bracketed):
        unit = None  # minutes, or minimum?
    remark = ", ".join(additions) if additions and not unit else None
    if not name.isdecimal() and (digits := re.search(r"[\d¹²³]+", name)):  # as in "period x10 ms"
        unit, remark = None, digits[0]
    return Heading(0, plain, name, measure, unit, remark)


def _measure(name: str) -> Measure | None:
    measures: tuple[Measure, ...] = ("age", "time", "rate", "unsure")
    found = (measure for measure in measures if _MEASURES[measure].fullmatch(name))
    return None if UNIT_COLUMN.fullmatch(name) or _OTHER_RATE.fullmatch(name) else next(found, None)


def _unit(text: str, measure: Measure | None) -> Unit | None:
    """A slash means "in" after a time (period/s), but "per" after a rate (rate/s)."""
    text = re.sub("(?i)^in ", "", text)
    if not text.startswith("/"):
        return find_unit(text)
    if measure in ("age", "time"):
        return find_unit(text[1:])
    unit = find_unit(text) or find_unit(text[1:])
    return unit if measure == "rate" and unit and unit.kind == "rate" else None
