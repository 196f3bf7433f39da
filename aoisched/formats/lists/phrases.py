"""Periods in words, and the words for having none."""

import re

from aoisched.formats.lists.sheet import narrowed
from aoisched.formats.units import find_unit

_LONGEST = 200
_AMOUNT = re.compile(r"[0-9\s.,'\u2019/:eE+-]*[0-9][.,]?\s*(.*)")
_ZERO = re.compile(r"0+(?:[.,:]0*)*\s*(\D*)")
_NO_PERIOD = re.compile(
    r"|(?:on|upon|by|per|if|as) ?(?:request|demand|change|event|trigger|need|requir|active)\D*"
    r"|(?:event|trigger|interrupt|request|change)(?:s|ed)?(?: ?(?:driven|triggered|based|only))?"
    r"|(?:a|non?|not) ?(?:periodic|cyclic)(?:al)?|no (?:period|cycle)|n ?a|none|null|nan|nil|unused"
    r"|sporadic|spontan(?:eous)?|async(?:hronous)?|irregular|once|never|off|disabled|manual|cos|cov"
    r"|latched|static|startup|one ?(?:shot|time)|ereignis"
)
# Any other phrase without a number has no period either, unless it has one of these words.
_MAY_BE_PERIODIC = re.compile(
    r"\d|[#=?]|\b(?:every|each|per|twice|[muμn]?s|min|h|k?hz|age|see|same|above|below|high|low|tbd|todo|max)\b|sec"
    r"|minut|hour|da(?:y|ily)|week|fast|slow|continu|rate|real|[cz]y[ck]l|p[eé]riod|frame|tick|loop"
    r"|interval|time|freq|deadline|config|vari|depend|default|always|[每秒同频]|分钟|小时|定时|实时|周期|период|сек|цикл|초|주기"
)
_FILLER = re.compile(
    r"(?i)^(?:(?:periodic(?:ally)?|cyclic|about|approx(?:\.|imately)?|ca\.|[~≈约])[\s,:]*)+"
    r"|(?:,? (?:or|and) | ?[,/+&] ?)(?:(?:up)?on[ -]?[a-z][a-z ]*|event|triggered)$"
    r"|(?<=[a-z]) ?\([a-z][a-z ,-]{3,}\)$"
)
_EVERY = re.compile(r"(?i)(?:(?:once )?(?:every|each) |once (?:per|an?) |每 ?)(.+)")
_TIMES = re.compile(r"(?i)\s*(?:times|x) (?:per|an?) ")
_NUMBER = r"([0-9]+(?:\.[0-9]+)?)"
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-\u2013~]|to) ?{_NUMBER} ?(\D+)")
_BOUNDS = {
    "time": re.compile(rf"(?:at most|max\.?|≤|<=) ?{_NUMBER} ?(\D+)"),
    "rate": re.compile(rf"(?:at least|min\.?|≥|>=|(?=.*\+)) ?{_NUMBER}\+? ?(\D+)"),
}
_ADVERBS = {"hourly": "1 h", "daily": "24 h"}


def is_amount(cell: str) -> bool:
    """Whether `cell` is a number, with or without a unit of limits, in any locale."""
    found = len(cell) <= _LONGEST and _AMOUNT.fullmatch(without_words(narrowed(cell)))
    return bool(found and (not found[1] or find_unit(found[1])))


def is_no_period(cell: str) -> bool:
    """Whether `cell` says that its row is not sent periodically. A mistyped number does not."""
    if "1" <= cell[:1] <= "9" or len(cell) > _LONGEST:
        return False
    if zero := _ZERO.fullmatch(cell := narrowed(cell)):
        return not zero[1] or bool(find_unit(zero[1])) or is_no_period(zero[1])
    words = re.sub(r"[\s_()/\\.\u2010-\u2015\u2212-]+", " ", cell.casefold()).strip()
    is_phrase = " " in words or words[:1] >= "\u2e80"
    return bool(_NO_PERIOD.fullmatch(words)) or (is_phrase and not _MAY_BE_PERIODIC.search(words))


def without_words(text: str) -> str:
    """The amount in a text such as "Every 10 seconds". Of a range, it is the stricter end."""
    if (text[-1:].isdigit() and text[0].isdigit()) or len(text) > _LONGEST:
        return text
    text = _TIMES.sub(" per ", _FILLER.sub("", text))
    if (every := _EVERY.fullmatch(text)) and _kind(every[1].lstrip("0123456789.,/- ")) == "time":
        text = every[1] if every[1][0] in "0123456789." else f"1 {every[1]}"
    if (ends := _RANGE.fullmatch(text)) and float(ends[1]) < float(ends[2]) and _kind(ends[3]):
        return f"{ends[2 if _kind(ends[3]) == 'rate' else 1]} {ends[3]}"
    for kind, pattern in _BOUNDS.items():
        if (bound := pattern.fullmatch(text)) and _kind(bound[2]) == kind:
            return f"{bound[1]} {bound[2]}"
    return _ADVERBS.get(text.lower(), text)


def _kind(name: str) -> str | None:
    unit = find_unit(name)
    return unit and ("rate" if unit.kind == "rate" else "time")
