"""The messages of a DBC file and their attributes. All other statements are passed over.

Signals, comments and value tables do not matter here, and they hold most of the mistakes.
"""

import re
from collections import defaultdict
from typing import NamedTuple

from aoisched.errors import MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.limits import Limits

EXTENDED = 2**31
_LONGEST_MESSAGE = 2**20
_NO_NODE = "Vector__XXX"
_NO_MESSAGE = "VECTOR__INDEPENDENT_SIG_MSG"  # holds the signals that belong to no message
_ATTRIBUTE = (
    '"(?:(?:GenMsg)?CycleTime|GenMsgSendType|VFrameFormat|CANFD_BRS|(?:Protocol|Bus)Type'
    '|System(?:Message|Node)LongSymbol)"'
)
_VALUE = r'"[^"\n]{0,200}+"|[^\s;"]{1,200}+'
_END = r"(?=\s*+;|[ \t]*+\n)"
# In order: a message, its further senders, an ENUM, a default, an attribute's value, a damaged
# statement that matters, and what is passed over: comments, other statements and quoted text.
_STATEMENT = re.compile(
    rf"""(?=[BCS"/])(?:
    \bBO_\s++(?P<message>\d{{1,10}})\s++(?P<name>[^\s:;"]++)\s*+:\s*+(?P<size>\d{{1,30}}+)
        (?:[ \t]++(?P<sender>\w[\w \t,]*+(?=\n)|\w++)|(?=\s))
    |\bBO_TX_BU_\s++(?P<sent>\d{{1,10}})\s*+:(?P<senders>[\w \t]*+(?:,\s*+[\w \t]*+)*+)
    |\bBA_DEF_\s++(?:BO_\s++)?(?P<enum>{_ATTRIBUTE})\s*+ENUM(?P<labels>(?:[\s,]*+"[^"\n]*+")*+)
    |\bBA_DEF_DEF_\s++(?P<default>{_ATTRIBUTE})\s*+(?P<usual>{_VALUE}){_END}
    |\bBA_\s++(?P<attribute>{_ATTRIBUTE})\s*+
        (?:BO_\s++(?P<of>\d{{1,10}})\b|BU_\s++(?P<node>\w++)|(?!B[OU]_))\s*+(?P<value>{_VALUE}){_END}
    |(?P<damaged>\bBO_[ \t]++[^\n";]{{1,300}}+(?=\n|\Z)
        |\bBA_(?:DEF_DEF_)?\s++"GenMsgCycleTime"[^\n]*+)
    |\b(?:CM_|BA_[ \t]++"\w++")[\w \t]{{0,300}}+\s*+"(?:[^"\\]++|\\[\s\S])*+"{_END}
    |\b(?:CM_|BA_|SG_)[ \t](?:[^\n;B]++|\BB|B(?![AO]_)|BO_\s++\d++(?!\s++\w++\s*+:))*+
    |"[^"\n]*+"|//[^\n]*+)""",
    re.VERBOSE,
)


class Message(NamedTuple):
    """`key` is the frame id, with the flag `EXTENDED` wherever the id needs 29 bits."""

    line: int
    key: int
    name: str
    size: int
    senders: str


class Database:
    """Reads `text` in one pass, in time and memory that grow only with its length."""

    def __init__(self, text: str, limits: Limits) -> None:
        self.messages: list[Message] = []
        self._senders: dict[int, list[str]] = defaultdict(list)
        self._labels: dict[str, list[str]] = {}
        self._defaults: dict[str, str] = {}
        # By a message's key, a node's name, or None for the whole bus.
        self._values: dict[tuple[str, int | str | None], str] = {}
        text = re.sub(r"\r\n?", "\n", text)
        line, counted = 1, 0
        for found in _STATEMENT.finditer(text):
            if found.lastgroup:
                line, counted = line + text.count("\n", counted, found.start()), found.start()
                self._take(found, line)
                if len(self.messages) > limits.max_sources:
                    raise TooLarge(f"The list has more than {limits.max_sources:,} sources.")
        # A statement may name a short id with the flag where its message has none, or without it.
        keys = {message.key for message in self.messages}
        twins: dict[object, int] = {k ^ EXTENDED: k for k in keys if k ^ EXTENDED not in keys}
        self._values = {(name, twins.get(of, of)): v for (name, of), v in self._values.items()}
        self._senders = {twins.get(key, key): nodes for key, nodes in self._senders.items()}

    def own(self, name: str, owner: int | str | None) -> str | None:
        """The value of an attribute, if it is stated for `owner`."""
        return self._resolved(name, self._values.get((name, owner)))

    def value(self, name: str, owner: int | None) -> str:
        """The value of an attribute, or else its default."""
        own = self.own(name, owner)
        return (self._resolved(name, self._defaults.get(name)) if own is None else own) or ""

    def senders(self, message: Message) -> list[str]:
        """Of several messages with one id, only the first gets the further senders."""
        nodes = [*message.senders.replace(",", " ").split(), *self._senders.pop(message.key, ())]
        names = (self.own("SystemNodeLongSymbol", node) or node for node in nodes)
        return [name for name in dict.fromkeys(names) if name and name != _NO_NODE]

    def _resolved(self, name: str, value: str | None) -> str | None:
        """A number without quotes picks one of an ENUM's labels, if there are that many."""
        labels = self._labels.get(name)
        if labels and value and value.isdecimal() and int(value) < len(labels):
            return labels[int(value)][:200]
        return value and value.strip('"').strip()

    def _take(self, found: re.Match[str], line: int) -> None:
        if found["damaged"]:
            raise MalformedBody(f"Line {line} is not valid in a DBC file: {shown(found[0])}.")
        if found["message"] and found["name"] != _NO_MESSAGE:
            name, size = found["name"], int(found["size"])
            if size > _LONGEST_MESSAGE:
                raise TooLarge(
                    f"The message {shown(name)} (line {line}) has {size:,} bytes, but a CAN "
                    f"message may have {_LONGEST_MESSAGE:,} at most."
                )
            key = _key(found["message"])
            self.messages.append(Message(line, key, name, size, found["sender"] or ""))
        elif found["sent"]:
            self._senders[_key(found["sent"])] += found["senders"].replace(",", " ").split()
        elif found["enum"]:
            self._labels[found["enum"][1:-1]] = re.findall('"([^"]*)"', found["labels"])
        elif found["default"]:
            self._defaults[found["default"][1:-1]] = found["usual"]
        elif found["attribute"]:
            owner = _key(found["of"]) if found["of"] else found["node"]
            self._values[found["attribute"][1:-1], owner] = found["value"]


def _key(digits: str) -> int:
    return int(digits) | EXTENDED if int(digits) > 0x7FF else int(digits)
