"""Names sources in a sentence, with their times in the units of the request."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.formats.amounts import limit_seconds, rounded
from aoisched.formats.faults import shown
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.formats.units import time_text
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS

MOST_NAMED = 3
_OUR_WORDS = {*QUERY_FIELDS, *SOURCE_FIELDS}
_PLAIN_WORD = re.compile(r"[^\W\d_][^\W_]{0,30}(-[^\W_]{1,10})?")


def name(text: str, noun: str = "source") -> str:
    """A plain word stands as it is. Anything that could pass for our own words is quoted."""
    if len(text) > 1 and _PLAIN_WORD.fullmatch(text) and text not in _OUR_WORDS:
        return text
    return f"{noun} {shown(text)}" if text.isdigit() else shown(text)


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


class Naming:
    """Sources are given by their index in the request."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def time(self, slots: float) -> str:
        slot, whole = self._problem.options.slot, round(slots)
        is_whole = abs(slots - whole) < 1e-6
        amount = Fraction(whole if is_whole else f"{slots:.8g}") * (slot.seconds if slot else 1)
        if not is_whole:
            amount = Fraction(rounded(amount, up=True))
        if slot:
            return time_text(amount)
        return "1 slot" if amount == 1 else f"{float(amount):,.15g} slots"

    def every(self, index: int, slots: float) -> str:
        """A gap that is the source's whole limit is shown as it was given."""
        texts = self._problem.as_given.get("max_age")
        is_limit = abs(slots - self._problem.sources[index].max_age) < 1e-6
        if texts and is_limit and (seconds := limit_seconds(texts[index])):
            return f"every {time_text(seconds)}"
        return f"every {self.time(slots)}".replace("every 1 slot", "every slot")

    def who(self, indices: Sequence[int] | Ints) -> str:
        ids = [self._problem.sources[index].id for index in indices[:MOST_NAMED]]
        are_numbers = all(text.isascii() and text.isdigit() for text in ids)
        names = ids if are_numbers else list(map(name, ids))
        if len(indices) > MOST_NAMED:
            names[1:] = [f"{len(indices) - 1:,} more"]
        noun = "sources " if 1 < len(indices) <= MOST_NAMED else "source "
        return noun * are_numbers + listed(names)

    def foremost(
        self,
        weights: Floats,
        kinds: Sequence[Floats],
        fact: Callable[[int], str],
        adds: bool = True,
    ) -> str:
        """The sources with the most weight, each with a fact. Those of one kind stand together.

        With `adds`, a kind has the weight of all its sources. Those with no weight are left out.
        """
        order = np.lexsort(kinds)
        firsts = np.flatnonzero(np.diff(np.stack(kinds)[:, order], prepend=-1).any(axis=0))
        totals = (np.add if adds else np.maximum).reduceat(weights[order], firsts)
        ends = [*firsts[1:], len(order)]
        chosen = [at for at in np.argsort(-totals, kind="stable")[:MOST_NAMED] if totals[at] > 0]
        groups = [order[firsts[at] : ends[at]] for at in chosen]
        parts = [f"{self.who(group)} {fact(group[0])}" for group in groups]
        return listed(parts) if parts and max(map(len, groups)) == 1 else "; ".join(parts)
