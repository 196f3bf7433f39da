"""Equal sources that fill whole channels by taking their cells in turn, with no search."""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

import numpy as np

from aoisched.engine.seating import placements_of
from aoisched.model.schedule import Placement


class Block(NamedTuple):
    """`count` sources on `width` channels, each with `sends` cells in every `cycle` slots."""

    count: int  # type: ignore[assignment]
    width: int
    sends: int
    cycle: int

    @classmethod
    def of(cls, most: int, widest: int, sends: int, cycle: int, exact: bool) -> "Block":
        """The largest block within `most` sources and `widest` channels; `exact` wastes no cell."""
        common = gcd(sends, cycle)
        sends, cycle = sends // common, cycle // common
        width = max(0, min(widest, most * sends // cycle))
        width -= width % sends if exact else 0
        return cls(width * cycle // sends, width, sends, cycle)

    def placements(self, channels: Sequence[int]) -> list[Placement]:
        """Cells are counted slot by slot, and each source's are spread evenly over that count."""
        count, width, sends, cycle = self
        turns = np.arange(count)[:, None] + np.arange(sends) * count
        # The few idle cells are spread out too, so that no gap exceeds its even share.
        turns += turns * (width * cycle - count * sends) // (count * sends)
        slots, rows = np.divmod(turns.ravel(), width)
        return placements_of([(cycle, sends)] * count, slots, np.array(channels)[rows])
