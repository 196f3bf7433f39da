"""CAN matrices and the like, which have a row for each signal of a message."""

import re
from unicodedata import normalize

from aoisched.formats.faults import shown
from aoisched.formats.lists.headings import Heading
from aoisched.formats.lists.listing import Listing
from aoisched.model.wording import counted

_SIGNAL = re.compile("(?:can)?sig(?:nal)?s?(?:name|label)?|spn|spn?(?:name|label)|信号(?:名称?)?")
_BIT = re.compile("(?:sig(?:nal)?)?(?:start(?:bit|byte)|bit(?:start|pos|position|offset))|起始位")
MESSAGE = re.compile(
    "(?:can)?(?:message|msg|frame|i?pdu|pgn?|botschaft)(?:name|id|identifier|label)?(?:hex|dec)?"
    "|(?:can|cob|arbitration)id(?:hex|dec)?|报文(?:名称?|id|标识符)?"
)
# Some matrices have a further row for each value that a signal can take.
_VALUE = re.compile(
    "(?:sig(?:nal)?|raw|enum)?(?:values?|val|raw|state|enum|code|(?:en)?coding|choice|option)"
    "(?:name|label|desc.*|text|meaning|table|hex|dec)?|meaning|信号值(?:描述)?"
)
_ANY_ID = re.compile("name|id(?:entifier)?(?:hex|dec)?")
# Rows that differ in one of these are different messages, whatever their name.
_ORIGIN = re.compile(
    "(?:can|tx|source|src|sending)?(?:bus|channel|network|sender|transmitter|node|ecu|device)"
    "(?:name|id)?|source(?:address)?|src|sa|tx|instance|variant|dlc|port|interface"
)


class Matrix:
    """`message` is the column that names the messages, if the header shows this shape."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._continued: set[int] = set()  # rows that leave their message's name empty
        header, named = listing.table.header, listing.chosen.get("id")
        self._signals = [h for h in header.headings if h.is_called(_SIGNAL) or h.is_called(_BIT)]
        if self._signals:
            self._signals += [heading for heading in header.headings if heading.is_called(_VALUE)]
        self._has_bits = any(heading.is_called(_BIT) for heading in self._signals)
        ids = [named] if named else [] if "id" in listing.options.columns else header.ids
        if not ids and "id" not in listing.options.columns:
            ids = [heading for heading in header.headings if heading.is_called(MESSAGE)]
        messages = [h for h in ids if h.is_called(MESSAGE)]
        others = [h for h in ids[:1] if h not in self._signals]
        self.message = next(iter(messages + others), None) if self._signals else None
        self._may_repeat = bool(messages) or (
            self._has_bits and any(named or h.is_called(_ANY_ID) for h in others)
        )
        has_names = any(heading.is_called(_SIGNAL) for heading in self._signals)
        self._shared = [
            h
            for h in header.headings
            if h.is_called(MESSAGE)
            or h.is_called(_ORIGIN)
            or (has_names and h.is_called(_ANY_ID) and "name" not in (h.name, *h.parts))
        ]

    @property
    def headings(self) -> list[Heading]:
        return [*self._signals, *self._shared] if self.message else []

    def fill_down(self, also: list[Heading], where: list[Heading]) -> None:
        """Gives each signal's row the cells that it leaves to its message's first row."""
        listing = self._listing
        if not self.message:
            return
        names = listing.cells[self.message.column]
        shared = self._columns([*listing.table.header.limits, *self._shared, *also])
        signals = self._columns(self._signals)
        # A plain id or name is that of a frame where it has a DLC, or an id in hexadecimal.
        self._may_repeat |= self.message.is_called(_ANY_ID) and any(
            h.name == "dlc"
            or (h.is_called(_ANY_ID) and any(text[:2] == "0x" for text in listing.texts(h)))
            for h in self._shared
        )
        for above, row in zip(listing.rows, listing.rows[1:], strict=False):
            if not names[above] or not any(texts[row] for texts in signals):
                continue
            if self._may_repeat:
                same = all(texts[row] in ("", texts[above]) for texts in (names, *shared))
            else:
                same = not any(texts[row] for texts in (names, *shared))
            if same:
                if not names[row]:
                    self._continued.add(row)
                for texts in (names, *shared):
                    texts[row] = texts[above]
                for texts in self._columns(where):
                    texts[row] = texts[row] or texts[above]

    def merge(self) -> None:
        """Makes one source of the rows that agree in all but their signal."""
        listing, message = self._listing, self.message
        if not message or not (self._may_repeat or self._continued):
            return
        names = listing.cells[message.column]
        listing.signal_columns = {heading.column for heading in self._signals}
        shared = [names, *self._columns([*self._shared, *listing.chosen.values()])]
        signals = self._columns(self._signals)
        firsts: dict[tuple[str, ...], int] = {}
        seen, merged = set(), {}
        for row in listing.rows:
            key, signal = (_key(part, row) for part in (shared, signals))
            first = firsts.setdefault(key, row)
            is_part = names[row] and any(signal) and (self._may_repeat or row in self._continued)
            if first != row and is_part and ((key, signal) not in seen or row in self._continued):
                merged[row] = first
            seen.add((key, signal))
        if merged and not self._lists_signals(message):
            listing.merged, listing.chosen["id"] = merged, message
            listing.rows = [row for row in listing.rows if row not in merged]
            listing.notes.append(
                f"The list has a row for each signal, so {len(listing.rows) + len(merged):,} rows "
                f"are merged into {counted(len(listing.rows), 'message')} by {shown(message.text)}."
                " Set id_column to the signals' column to send each signal by itself."
            )
        elif self._may_repeat and not merged:
            # A repeated message stays an error, rather than turn its signals into sources.
            ids = listing.table.header.ids
            ids[1:] = [heading for heading in ids[1:] if heading not in self._signals]

    def _lists_signals(self, message: Heading) -> bool:
        """Without bit positions, a list whose own ids all differ may well be one of signals."""
        listing = self._listing
        first = listing.chosen.get("id") or [*listing.table.header.ids, message][0]
        texts = listing.texts(first)
        if self._has_bits or first == message or "" in texts or len(set(texts)) < len(texts):
            return False
        if len(set(listing.texts(message))) < len(texts):
            listing.notes.append(
                f"Each row is a source, although rows share a {shown(message.text)}. If they are "
                "sent together, set id_column to that column."
            )
        return True

    def _columns(self, headings: list[Heading]) -> list[list[str]]:
        return [self._listing.cells[heading.column] for heading in headings]


def _key(columns: list[list[str]], row: int) -> tuple[str, ...]:
    return tuple([normalize("NFC", texts[row]) for texts in columns])
