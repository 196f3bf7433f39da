"""Rows from a CAN database in the DBC format."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import ceil

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.faults import BadValue
from aoisched.formats.lists.can import FD_SIZES, Frame
from aoisched.formats.lists.dbc_syntax import EXTENDED, Database, Message
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.headings import squashed
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.sheet import Exact, Row, asking, quoted
from aoisched.formats.units import is_bare_number, read_bit_rate
from aoisched.limits import Limits

_HEADER = Row(0, ["name", "frame id", "cycle time", "size", "sender"])
_SIZE_COLUMN = re.compile("size|(?:column)?4")
_EVENT = re.compile(
    "(?i)(?:a|no[nt]?)[ _-]?(?:cycl|period).*"
    "|(?!.*(?:cycl|period))(?:.*(?:event|spontan|request|change|write|trigger|sporadic).*)"
)
_NO_SEND_TYPE = re.compile("(?i)no(?:ne|(?:msg)?sendtype)")
_J1939 = re.compile("(?i)j1939|iso ?(?:11783|bus)|nmea ?2000")
# Where VFrameFormat is a number with no labels.
_FORMATS = {"1": "ExtendedCAN", "3": "J1939PG", "14": "StandardCAN_FD", "15": "ExtendedCAN_FD"}
_BODY_SHARE = 4  # a byte takes far more time than in the CSV reader


def dbc_table(
    text: str, options: ListOptions, given: Mapping[str, object], limits: Limits
) -> Table:
    """A row for each message, on the line of its `BO_`. `given` holds the request's options."""
    if len(text) > (most := limits.max_body_bytes // _BODY_SHARE):
        raise TooLarge(f"A DBC file may have at most {most:,} characters.")
    database = Database(text, limits)
    if not database.messages:
        raise InvalidRequest("The DBC file has no messages: no line starts with BO_.")
    as_frames = _SIZE_COLUMN.match(squashed(options.columns.get("duration", "")))
    speedup = _speedup(options, given)
    wanted = (options.where or "").partition("=")[2].strip().casefold()

    @cache
    def size(frame: Frame) -> str:
        if not as_frames:
            return f"{frame.size} bytes"
        return Exact(f"{Decimal(ceil(1_000 * frame.bits(speedup))) / 1_000} bits")

    attribute = "GenMsgCycleTime" if '"GenMsgCycleTime"' in text else "CycleTime"
    rows, frames, nodes, shared, events, guessed = [_HEADER], set(), set(), [], [], []
    for message, frame in zip(database.messages, _frames(database), strict=True):
        key, senders = message.key, database.senders(message)
        name = database.own("SystemMessageLongSymbol", key) or message.name
        cycle, is_event = _cycle_time(database, attribute, key)
        # A message of several nodes belongs to the one that `where` asks for.
        sender = min(senders, key=lambda node: node.casefold() != wanted, default="")
        number = f"0x{key % EXTENDED:0{8 if frame.is_extended else 3}X}"
        rows.append(
            Row(message.line, [name, number, cycle or "event" * is_event, size(frame), sender])
        )
        if cycle or options.default_max_age:
            frames.add(frame)
            nodes.add(sender)
            shared += [name] * (len(senders) > 1)
            events += [name] * bool(is_event and cycle)
            guessed += [name] * (frame.is_sent_as_fd and not frame.is_fd)
    notes = {
        _frame_note(list(frames), speedup): as_frames,
        f"A message of more than 8 bytes is taken as one CAN FD frame: {quoted(guessed)}. If the "
        'bus is J1939, add the line BA_ "ProtocolType" "J1939"; to the file.': (
            as_frames and guessed and speedup == 1
        ),
        "The option data_bit_rate has no effect unless you set duration_column to size.": (
            options.data_bit_rate and not as_frames
        ),
        "CAN nodes usually share no clock, so the slots hold only among the messages of one "
        "sender. Set where to sender=NAME to plan one node.": len(nodes) > 1 and not options.where,
        f"A message with several senders counts for the first: {quoted(shared)}. Set where to "
        "sender=NAME to get all messages of one node.": (
            shared and "device" in options.columns and not options.where
        ),
        f"An event message with a cycle time of its own is read as periodic: {quoted(events)}.": (
            events
        ),
    }
    header = find_header(iter(rows), options)
    return Table(header, rows.__iter__, None, [n for n in notes if notes[n]], is_dbc=True)


def _cycle_time(database: Database, attribute: str, key: int) -> tuple[str, bool]:
    """The cell of the cycle time, and whether the message is sent on events."""
    is_event = bool(
        _EVENT.fullmatch(database.value("GenMsgSendType", key))
        # As the file's default, this says only that nobody filled the attribute in.
        or _NO_SEND_TYPE.fullmatch(database.own("GenMsgSendType", key) or "")
    )
    time = (database.own if is_event else database.value)(attribute, key) or ""
    if re.fullmatch(r"[+-]?[0.]+(?:[eE].*)?", time):
        return "", is_event
    return Exact(f"{time} ms") if is_bare_number(time) else time, is_event


def _frames(database: Database) -> list[Frame]:
    bus = f"{database.value('ProtocolType', None)} {database.value('BusType', None)}"
    frames = [_frame(database, message, bus) for message in database.messages]
    # Without a word on the protocol, a size that no CAN FD frame has shows several frames.
    is_odd = any(f.is_extended and f.size < 64 and f.size not in FD_SIZES for f in frames)
    if not is_odd or "FD" in bus.upper() or any(frame.is_fd for frame in frames):
        return frames
    return [frame._replace(is_j1939=frame.is_j1939 or frame.is_extended) for frame in frames]


def _frame(database: Database, message: Message, bus: str) -> Frame:
    kind = database.value("VFrameFormat", message.key)
    kind = _FORMATS.get(kind, kind)
    is_stated = database.own("VFrameFormat", message.key) is not None
    is_extended = message.key >= EXTENDED or (is_stated and kind.startswith(("Extended", "J1939")))
    return Frame(
        message.size,
        is_extended,
        is_fd="FD" in kind.upper(),
        is_j1939=bool(_J1939.search(kind + bus * is_extended)),
        switches=database.value("CANFD_BRS", message.key).lower() in ("", "1", "yes", "true", "on"),
    )


def _speedup(options: ListOptions, given: Mapping[str, object]) -> Fraction:
    with suppress(BadValue):  # the request's reader names a missing or wrong bit_rate
        if options.data_bit_rate:
            speedup = options.data_bit_rate / read_bit_rate(str(given.get("bit_rate")))
            if speedup < 1:
                raise asking("data_bit_rate", "The option data_bit_rate must be at least bit_rate.")
            return speedup
    return Fraction(1)


def _frame_note(frames: Sequence[Frame], speedup: Fraction) -> str:
    note = (
        "Each frame takes its longest length, with header and stuff bits, so it needs no overhead."
    )
    if any(frame.is_sent_as_fd and frame.switches for frame in frames):
        note += (
            " The data phase of a CAN FD frame is counted at data_bit_rate, unless CANFD_BRS is 0."
            if speedup > 1
            else " A CAN FD frame is counted wholly at bit_rate. Set data_bit_rate for a faster "
            "data phase."
        )
    elif speedup > 1:
        note += " No frame switches its bit rate, so data_bit_rate has no effect."
    if any(frame.is_transported for frame in frames):
        note += " A message that needs several frames is counted as all of them in a row."
    return note
