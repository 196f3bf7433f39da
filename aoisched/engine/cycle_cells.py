"""The transmissions that sources need in a cycle, for every length of the cycle at once."""

import numpy as np

from aoisched.engine.compiled import Ints

_MOST_WORK = 1_500_000
_LONGEST_WINDOW = 10**9  # its product with the work must fit 64 bits


def cells_by_cycle(windows: Ints, times: Ints, counts: Ints, longest: int) -> Ints | None:
    """For each cycle from 0 to `longest`; None if that is too much work.

    Each of `counts` sources sends `times` times in every `windows` slots.
    """
    if longest > _MOST_WORK or max(windows.max(), times.max()) > _LONGEST_WINDOW:
        return None
    sends = -(-longest * times // windows)
    if sends.sum() > _MOST_WORK:
        return None
    # A source needs its transmission number n + 1 once the cycle exceeds n * window / times.
    before = np.arange(sends.sum()) - np.repeat(sends.cumsum() - sends, sends)
    first_cycles = before * windows.repeat(sends) // times.repeat(sends) + 1
    added = np.zeros(longest + 1, np.int64)
    np.add.at(added, first_cycles, counts.repeat(sends))
    return added.cumsum()
