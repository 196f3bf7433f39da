"""How many transmissions a window must hold, on average, to meet a target for the late share.

With a mean of k + f of them and a loss rate p, the late share is at least (1 - f) p^k + f p^(k+1),
since p^n is convex. Evenly spread transmissions reach exactly that.
"""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import expm1, log

DOUBT = 1e-10  # far above the relative error of `least_tries`
_MOST_EXACT_TRIES = 400


@lru_cache(maxsize=2**17)  # each step asks again, and each source may have a rate of its own
def least_tries(loss_rate: float, target: float) -> float:
    """The least mean, which is at least 1. It may be off by `DOUBT`, so it decides nothing."""
    if loss_rate <= target:
        return 1.0
    of_rate, of_target = _log(loss_rate), _log(target)
    whole = int(of_target / of_rate)
    tries = whole + expm1(of_target - whole * of_rate) / expm1(of_rate)
    nearest = float(round(tries))
    return nearest if abs(tries - nearest) < 1e-13 * tries else tries


def is_enough(loss_rate: float, target: float, top: int, bottom: int) -> bool:
    """Whether a mean of top / bottom meets the target: exactly, or else on the safe side."""
    mean, least = top / bottom, least_tries(loss_rate, target)
    if abs(mean - least) > DOUBT * least:
        return mean > least
    whole, rest = divmod(top, bottom)
    if not 0 < whole <= _MOST_EXACT_TRIES:
        return False
    return _is_exactly_enough(loss_rate, target, whole, Fraction(rest, bottom))


@lru_cache(maxsize=1024)
def _is_exactly_enough(loss_rate: float, target: float, whole: int, part: Fraction) -> bool:
    rate = Fraction(str(loss_rate))  # the digits as they were typed
    return rate**whole * (1 - part + part * rate) <= Fraction(str(target))


def _log(share: float) -> float:
    """Near 0 and near 1, a float is too coarse for the logarithm of its digits."""
    return log(share) if 1e-300 < share < 0.99 else float(Decimal(str(share)).ln())
