"""What kept sources and reservations hold, as repeating runs of slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE, DemandTask


class Held(NamedTuple):
    """One entry for each run."""

    starts: Ints
    lengths: Ints
    cycles: Ints
    channels: Ints
    devices: Ints

    @classmethod
    def of(cls, task: DemandTask) -> "Held":
        runs = [
            (slot, demand.duration, cycle, channel, demand.device)
            for demand, (cycle, cells) in task.kept
            for slot, channel in cells
        ] + [
            (slot, 1, cycle, channel, NO_DEVICE)
            for cycle, cells in task.reserved
            for slot, channel in cells
        ]
        return cls(*np.array(runs, np.int64).reshape(-1, 5).T.copy())

    def covered(self, rows: Ints, row_count: int, steps: int, step: int = 1) -> NDArray[np.bool_]:
        """Which steps of a table some run touches in some lap. A step is `step` slots.

        `rows` gives each run's row of the answer; a negative one leaves the run out.
        """
        chosen = rows >= 0
        every = np.gcd(self.cycles[chosen], steps * step)
        lengths = self.lengths[chosen]
        # Runs that lie closer than a step touch every step.
        whole = every - lengths < step
        every, lengths = (np.where(whole, steps * step, own) for own in (every, lengths))
        laps = steps * step // every
        run = np.repeat(np.arange(len(laps)), laps)
        lap = np.arange(len(run)) - (np.cumsum(laps) - laps)[run]
        firsts = np.where(whole, 0, self.starts[chosen] % every)[run] + lap * every[run]
        changes = np.zeros((row_count, 2 * steps + 1), np.int32)
        np.add.at(changes, (rows[chosen][run], firsts // step), 1)
        np.add.at(changes, (rows[chosen][run], -(-(firsts + lengths[run]) // step)), -1)
        depth: Ints = changes.cumsum(axis=1, dtype=np.int64)
        return (depth[:, :steps] + depth[:, steps:-1]) > 0
