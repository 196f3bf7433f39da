"""What the sources ask of an even schedule, and what they get."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.model.schedule import Placement


class Wants(NamedTuple):
    """Source i needs a mean of `tries[i]` starts in `windows[i]` slots, and never far fewer."""

    windows: Ints
    tries: NDArray[np.float64]
    least_gaps: Ints
    radios: Ints  # sources with one number share a radio

    def of(self, indices: Ints) -> "Wants":
        return Wants._make(column[indices] for column in self)


class Spread(NamedTuple):
    """`build` gives a placement to each source that it serves, in their order."""

    channel_count: int
    build: Callable[[int], list[Placement]]  # from its first channel
