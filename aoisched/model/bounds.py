"""The load, and the channels that it alone demands."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import ceil, fsum
from typing import NamedTuple

_PRECISION = 256


class Proof(NamedTuple):
    """No schedule has fewer than `channel_count` channels."""

    channel_count: int
    reason: str


def load(counts: Mapping[int, int]) -> float:
    """The sum of 1 / limit over all sources, as a float: never round this up."""
    return fsum([count / limit for limit, count in counts.items()])


def load_bound(counts: Mapping[int, int]) -> int:
    """The load rounded up, exactly: no schedule has fewer channels (Lemma 1).

    `counts` maps each limit to its number of sources.
    """
    return ceil_of_sum([(count, limit) for limit, count in counts.items()])


def ceil_of_sum(fractions: Collection[tuple[int, int]]) -> int:
    """The exact ceiling of a sum of (numerator, denominator) pairs."""
    # Floats settle all but a near tie: each term, and their sum, is rounded by 2^-53 at most.
    terms = [top / bottom for top, bottom in fractions]
    rough = fsum(terms)
    if abs(rough - round(rough)) > 1e-12 * sum(map(abs, terms), 1.0):
        return ceil(rough)
    # Fixed point brackets the sum; fractions, slow with many denominators, settle only a tie.
    below = sum((top << _PRECISION) // bottom for top, bottom in fractions)
    least, most = -(-below >> _PRECISION), -(-(below + len(fractions)) >> _PRECISION)
    if least == most:
        return least
    return ceil(sum(Fraction(top, bottom) for top, bottom in fractions))
