"""From the cells of a column to the values of a field.

A cell that cannot be read becomes a `BadValue`, so that the request's reader reports it together
with every other bad row.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import repeat

from aoisched.formats.faults import MOST_ERRORS, BadValue, Unsettled, shown
from aoisched.formats.lists.headings import Heading, squashed
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.numbers import Notation
from aoisched.formats.lists.options import column_option
from aoisched.formats.lists.phrases import is_no_period, without_words
from aoisched.formats.lists.sheet import asking
from aoisched.formats.units import (
    BYTES,
    SLOTS,
    Unit,
    find_size,
    find_unit,
    is_bare_number,
    read_quantity,
)
from aoisched.model.fields import Field, Flag, Measure, Number, Share, Slots, Whole

SIZE = re.compile(r".*(?:size|length|len|payload|dlc|bytes|octets|bits)|(?:dlc|payload|size).*")
TIME_TAKEN = re.compile(
    ".*(?:duration|wcet|airtime|timeonair).*|ci?|toa|slots|cost|budget|execution"
    "|.*(?:exec|execution|computation|compute|run|burst|tx|transmission|transmit)time"
)
_PERCENT = re.compile("(?i)%|percent|pct")
_POSITIVE = re.compile(r"[1-9][0-9]{0,30}(?:\.[0-9]{1,30})?")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def limit_values(listing: Listing, limit: Heading, has_slot: bool) -> list[object]:
    """The `max_age` of each row."""
    usual = limit_unit(listing, limit, has_slot)
    reworded: list[str] = []
    fix = "set the option unit, such as ms, Hz or slots, or write the unit in the header"
    unsettled = _without_unit(limit, "unit", fix)

    def read(text: str, own: str) -> object:
        if usual and usual is not SLOTS and not own and _POSITIVE.fullmatch(text):
            return f"{text} {usual.symbol}"  # most cells, and far quicker
        if is_no_period(text):
            wanted = "above 0" if text[:1] == "0" else "a period"
            fault = f"must be {wanted}, but is {shown(text)}" if text else "is missing"
            raise BadValue(fault, option="skip_aperiodic")
        if (amount := without_words(text)) != text and not text.lower().startswith("every"):
            reworded.append(f"The limit {shown(text)} is taken as {shown(amount)}.")
        return _amount(amount, (own and find_unit(own)) or usual, ("time", "rate"), unsettled)

    units = listing.texts(listing.chosen["unit"]) if "unit" in listing.chosen else ()
    values = _each(listing, limit, read, units)
    listing.notes += reworded[:3]
    return values


def limit_unit(listing: Listing, limit: Heading, has_slot: bool) -> Unit | None:
    """The unit of a limit that has none of its own."""
    option = listing.options.unit
    if limit.unit and option and limit.unit != option:
        clash = f"is {option.symbol}, but the column {shown(limit.text)} says otherwise"
        raise asking("unit", f"The option unit {clash}.", [limit.unit.symbol])
    in_slots = limit.measure == "age" or (limit.measure != "rate" and not has_slot)
    is_plain = not limit.remark and "unit" not in listing.chosen
    return limit.unit or option or (SLOTS if in_slots and is_plain else None)


def field_values(listing: Listing, field: Field, given: Mapping[str, object]) -> Sequence[object]:
    """The value of any other field in each row, or None. `given` holds the request's options."""
    heading, kind = listing.chosen[field.name], field.kind
    if isinstance(kind, Slots):
        return _amounts(listing, field, kind, given)
    if isinstance(kind, Share):
        sign = "%" if _PERCENT.search(heading.text) else ""
        return _each(listing, heading, lambda text, _: _share(text, sign, kind) if text else None)
    if isinstance(kind, Whole | Number):
        return _each(listing, heading, lambda text, _: _number(text, kind) if text else None)
    texts = listing.texts(heading)
    if isinstance(kind, Flag):
        return [_TRUTH.get(text.lower(), text or None) for text in texts]
    return [str(text) or None for text in texts]


def _amounts(
    listing: Listing, field: Field, kind: Slots, given: Mapping[str, object]
) -> list[object]:
    heading, option = listing.chosen[field.name], column_option(field.name)
    unit = heading.unit or heading.size_unit
    is_guess = not unit and not heading.remark
    is_size = "size" in kind.measures and heading.is_called(SIZE)
    may_be_size = "size" in kind.measures and _only_sizes_need_bit_rate(heading, given)
    if is_guess:
        limit = listing.chosen["max_age"]
        of_limits = limit_unit(listing, limit, "slot" in given)
        if is_size and {"slot", "bit_rate"} & {*given}:
            unit = BYTES
        elif may_be_size:
            unit = None
        elif of_limits and of_limits.kind != "rate" and (of_limits is SLOTS or not limit.unit):
            unit = of_limits
        elif limit.measure == "age" and heading.name == squashed(field.name):
            unit = SLOTS
    example = f"{listing.choices([heading])[0]} ({'bytes' if is_size or may_be_size else 'ms'})"
    fix = f"add the unit to the option {option}, as in {shown(example)}"
    unsettled = _without_unit(heading, option, fix)

    def read(text: str, _: str) -> object:
        if is_guess and "dlc" in heading.name and text.isdecimal() and 8 < int(text[:3]) < 16:
            raise Unsettled(f"is {text} {unsettled}", option=option)  # in CAN FD, 15 is 64 bytes
        return _amount(text, unit, kind.measures, unsettled) if text else None

    is_plain = unit is SLOTS and "slot" not in given
    if is_guess and unit and not is_plain and any(map(is_bare_number, listing.texts(heading))):
        listing.notes.append(
            f"The numbers in the column {shown(heading.text)} are taken as {unit.symbol}. For "
            f"another unit, add it in brackets to the name in {option}."
        )
    return _each(listing, heading, read)


def _without_unit(heading: Heading, option: str, fix: str) -> Unsettled:
    if heading.remark and heading.remark in heading.text:  # as in `Size (kB)` or `Period (10 ms)`
        fix += f". No factor is taken from {shown(heading.remark)}: if it is one, convert the cells"
    fault = f"in the column {shown(heading.text)}, which does not say in what unit"
    return Unsettled(f"{fault}: {fix}", option=option)


def _only_sizes_need_bit_rate(heading: Heading, given: Mapping[str, object]) -> bool:
    """Whether the bit rate would go unused unless this column of unknown meaning holds sizes."""
    overhead = re.sub(r"[^A-Za-z]", "", str(given.get("overhead")))
    is_time = heading.is_called(TIME_TAKEN) or heading.measure or "time" in heading.name
    return "bit_rate" in given and not is_time and not find_size(overhead)


def _each(
    listing: Listing,
    heading: Heading,
    read: Callable[[str, str], object],
    units: Sequence[str] = (),
) -> list[object]:
    """Reads each distinct text once: a list has far fewer of them than rows."""
    texts = listing.texts(heading)
    keys = list(zip(texts, map(type, texts), units or repeat(""), strict=False))
    known: dict[tuple[str, type, str], object] = dict.fromkeys(keys)
    notation = Notation(texts, listing.options.decimal, listing.table.separator == ",")
    faults_left = MOST_ERRORS
    for key in known:
        try:
            known[key] = read(notation.plain(key[0]), key[2])
        except BadValue as fault:
            known[key] = fault.with_traceback(None)
            if not (faults_left := faults_left - 1):
                break  # the request's reader gives up before it gets to the later rows
    if notation.guessed:
        listing.notes.append(
            f"The mark in {shown(notation.guessed)} is taken as a decimal mark, not as a "
            "thousands separator. Set decimal to change that."
        )
    return list(map(known.get, keys))


def _amount(
    text: str, unit: Unit | None, measures: Sequence[Measure], unsettled: Unsettled
) -> object:
    if not is_bare_number(text) and read_quantity(text, measures)[1]:
        return str(text)
    if unit is None:
        raise Unsettled(f"is {text} {unsettled}", option=unsettled.option)
    if unit is not SLOTS:
        return f"{text} {unit.symbol}"
    (number, denominator), _ = read_quantity(text)
    if denominator != 1:
        raise BadValue(f"is {text}, but needs a unit or must be a whole number of slots")
    return number


def _share(text: str, sign: str, kind: Share) -> object:
    """`sign` is the percent sign, if the header has one."""
    text += sign if is_bare_number(text) else ""
    return text if text.endswith("%") else _number(text, kind)


def _number(text: str, kind: Whole | Number) -> float:
    try:
        (number, denominator), unit = read_quantity(text)
        if unit is None and (denominator == 1 or isinstance(kind, Number)):
            return number if denominator == 1 else number / denominator
    except BadValue:
        pass
    raise BadValue(f"must be a {'whole ' * isinstance(kind, Whole)}number, but is {shown(text)}")
