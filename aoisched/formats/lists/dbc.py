"""Rows from a CAN database in the DBC format."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

import cantools

from aoisched.errors import MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.headings import squashed
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.sheet import Exact, Row
from aoisched.limits import Limits

_HEADER = Row(0, ["name", "frame id", "cycle time", "size", "sender"])
_MESSAGE = re.compile(r"[ \t]*BO_[ \t]+([0-9]{1,10})[ \t]+\w+[ \t]*:")
# Signals do not matter here, and they take most of the time and hold most of the mistakes.
_OF_SIGNALS = re.compile(
    r"\s*(?:SG_\s[\w\s]++:\s*[0-9]+\|.*"
    r'|(?:VAL_|SIG_VALTYPE_|SG_MUL_VAL_|SIG_GROUP_|CM_|BA_ "\w+" SG_)\s(?:[^";]|"[^"]*")++;?\s*)'
)
# cantools would take minutes to make a whole number of 1e99999999.
_HUGE = re.compile(r"(?<![\w.])(?:[\d.]++[eE]\+?0*+\d{4,}|[\d.]{400,}+)")
_SIZE_COLUMN = re.compile("size|(?:column)?4")
_FD_SIZES = (*range(9), 12, 16, 20, 24, 32, 48, 64)
_EXTENDED = 2**31
_BODY_SHARE = 4  # cantools takes far more time and memory for a byte than the CSV reader


def dbc_table(text: str, options: ListOptions, limits: Limits) -> Table:
    """A row for each message, on the line of its `BO_`."""
    if len(text) > (most := limits.max_body_bytes // _BODY_SHARE):
        raise TooLarge(f"A DBC file may have at most {most:,} characters.")
    lines = re.split(r"\r\n?|\n", _HUGE.sub("1e308", text))
    starts: dict[int, list[int]] = {}
    for number, line in enumerate(lines, 1):
        if found := _MESSAGE.match(line):
            starts.setdefault(int(found[1]) % _EXTENDED, []).append(number)
    if sum(map(len, starts.values())) > limits.max_sources:
        raise TooLarge(f"The list has more than {limits.max_sources:,} sources.")
    database = _load(lines)

    as_frames = _SIZE_COLUMN.match(squashed(options.columns.get("duration", "")))
    rows = [_HEADER]
    for message in database.messages:
        numbers = starts.get(message.frame_id)
        cells = [
            message.name,
            f"0x{message.frame_id:0{8 if message.is_extended_frame else 3}X}",
            Exact(f"{message.cycle_time} ms") if message.cycle_time else "",
            f"{_bits(message)} bits" if as_frames else f"{message.length} bytes",
            message.senders[0] if message.senders else "",
        ]
        rows.append(Row(numbers.pop(0) if numbers else max(1, rows[-1].line), cells))
    periodic = [message for message in database.messages if message.cycle_time]
    notes = []
    if as_frames:
        notes.append(_frame_note(periodic))
    if len({row.cells[4] for row in rows[1:] if row.cells[2]}) > 1 and not options.where:
        notes.append(
            "CAN nodes usually share no clock, so the slots hold only among the messages of one "
            "sender. Set where to sender=NAME to plan one node."
        )
    header = find_header(iter(rows), options)
    return Table(header, rows.__iter__, notes=notes, skips_aperiodic=True)


def _load(lines: list[str]) -> Any:
    load = partial(cantools.database.load_string, database_format="dbc", strict=False)
    # cantools lets out whatever its parser raises.
    with suppress(Exception):
        return load("\n".join(line for line in lines if not _OF_SIGNALS.fullmatch(line)))
    try:
        return load("\n".join(lines))  # a statement may take several lines
    except Exception as error:
        cause = shown(str(error).removeprefix("DBC: ").strip('"')[:120])
        raise MalformedBody(f"The file is not a readable DBC file ({cause}).") from error


def frame_bits(size: int, is_extended: bool, is_fd: bool) -> int:
    """The longest that a data frame of ISO 11898-1 can be, with stuff bits and the pause after."""
    if is_fd:
        size = next(padded for padded in _FD_SIZES if padded >= size)
        stuffed = (41 if is_extended else 22) + 8 * size
        checks = (
            27 if size <= 16 else 32
        )  # the stuff count and the CRC, with their fixed stuff bits
    else:
        stuffed, checks = (54 if is_extended else 34) + 8 * size, 0
    # After the first five equal bits, every four more can need a stuff bit. The 13 bits are the
    # CRC's delimiter, the acknowledgement, the end of the frame and the pause.
    return stuffed + (stuffed - 1) // 4 + checks + 13


def _is_transported(message: Any) -> bool:
    is_classic_j1939 = message.protocol == "j1939" and not message.is_fd
    return bool(message.length > (8 if is_classic_j1939 else 64))


def _bits(message: Any) -> int:
    size, is_extended = max(0, message.length), message.is_extended_frame
    if _is_transported(message):  # an announcement, and then seven bytes in each frame
        return int(1 + -(-size // 7)) * frame_bits(8, is_extended, is_fd=False)
    return frame_bits(size, is_extended, message.is_fd or size > 8)


def _frame_note(messages: list[Any]) -> str:
    note = (
        "Each frame takes its longest length, with header and stuff bits, so it needs no overhead."
    )
    if any(m.is_fd or (m.length > 8 and not _is_transported(m)) for m in messages):
        note += " A CAN FD frame is counted wholly at bit_rate, with no faster data phase."
    if any(map(_is_transported, messages)):
        note += " A message that needs several frames is counted as all of them in a row."
    return note
