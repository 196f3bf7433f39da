"""The choices that make one pass of packing differ from another."""

from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple

_LONGEST_PACES = (0, 8, 16, 40)


class Size(NamedTuple):
    """A source needs `times` lanes with periods of `limit` at most."""

    limit: int
    times: int


class Habit(NamedTuple):
    """How the sources of one size choose."""

    tolerance: float  # the share of a lane that they waste rather than open a channel
    longest_pace: int  # up to this limit, they leave the rest of a new channel evenly spread
    fewer: int = 0  # they leave room on a new channel for this many more of them


@dataclass(frozen=True)
class Choices:
    """Channels are opened freely up to `budget`, and beyond it only for what fits nowhere else."""

    cycle: int | None
    budget: int
    largest_first: bool
    usual: Habit
    habits: dict[Size, Habit] = field(default_factory=dict)

    @classmethod
    def drawn(cls, cycle: int | None, budget: int, random: Random) -> "Choices":
        return cls(cycle, budget, random.random() < 0.5, _habit(random))

    def varied(self, sizes: list[Size], least: int, random: Random) -> "Choices":
        """With other habits for a few of the rising `sizes`, mostly tight ones."""
        habits = dict(self.habits)
        for _ in range(random.randint(1, 3)):
            size = sizes[int(len(sizes) * random.random() ** 2)]
            habits[size] = _habit(random)._replace(fewer=random.random() < 0.25)
        step = 1 + least // 200
        return replace(self, habits=habits, budget=self.budget + random.choice((-step, 0, 0, step)))


def _habit(random: Random) -> Habit:
    return Habit(0.4 * 0.005 ** random.random() ** 1.5, random.choice(_LONGEST_PACES))
