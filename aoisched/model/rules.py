"""The rules that a request can add to plain limits.

The field that turns a rule on names it in its declaration. Each method, later step and shortcut
lists the rules that it obeys, and runs under no other. So a new rule is safe before any knows it.
"""

from collections.abc import Iterable
from enum import Flag, auto
from functools import reduce
from operator import or_


class Rule(Flag):
    """A set of rules. `used in obeyed` says whether a step may run.

    List rules by name. A complement, such as `~Rule.DEVICES`, would claim every later rule too.
    """

    NONE = 0
    LOSSES = auto()
    DURATIONS = auto()
    MIN_GAPS = auto()
    DEVICES = auto()
    MAX_CYCLE_LENGTH = auto()
    EQUAL_GAPS = auto()
    EXACT_PERIODS = auto()
    FIXED_CHANNELS = auto()
    RESERVED_CELLS = auto()
    KEPT_CELLS = auto()
    # The shape of a table.
    RESERVED_SLOTS = auto()  # reserved on every channel
    EXACT_CYCLE_LENGTH = auto()
    ALLOWED_PERIODS = auto()
    HOPPING = auto()
    WHOLE_DEVICES = auto()
    # The age at the receiver.
    WINDOWS = auto()  # less than `max_age` is left for a gap
    LATE_SHARES = auto()

    @classmethod
    def union(cls, rules: Iterable["Rule"]) -> "Rule":
        return reduce(or_, filter(None, rules), cls.NONE)
