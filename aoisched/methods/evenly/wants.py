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

    def of(self, indices: Ints) -> "Wants":
        return Wants(self.windows[indices], self.tries[indices], self.least_gaps[indices])


class Spread(NamedTuple):
    """`build` gives a placement to each source that it serves, in their order."""

    channel_count: int
    build: Callable[[int], list[Placement]]  # from its first channel
