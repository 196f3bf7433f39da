"""The states that a few sources go through, slot by slot, under all of their own rules.

At first no source has transmitted, so each may start at once and has its whole limit ahead.
Any schedule, seen from any slot on, is a path from there. So where every path ends, there is
no schedule.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, combinations, groupby, islice, repeat
from typing import NamedTuple

from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.task import Task

MOST_SOURCES = 14
_MOST_COPIES = 6


class Rules(NamedTuple):
    """What one source must do, in slots."""

    max_age: int
    least_gap: int
    duration: int
    copies: int
    device: int


def rules_of(task: Task, index: int) -> Rules:
    demand = task.demands[index]
    least, copies = int(task.period_ranges[0][index]), demand.tolerated_losses + 1
    if task.equal_gaps:
        return Rules(int(task.period_ranges[1][index]), least, demand.duration, 1, demand.device)
    return Rules(demand.max_age, least, demand.duration, copies, demand.device)


def first_sources(counted: Iterable[tuple[Rules, int]]) -> list[Rules]:
    each = (repeat(rules, count) for rules, count in counted if rules.copies <= _MOST_COPIES)
    return list(islice(chain.from_iterable(each), MOST_SOURCES))


# The slots since its last start, counted up to the least gap; then the slots in which each of its
# next `copies` starts must come.
_Own = tuple[int, ...]
State = tuple[_Own, ...]


class Graph:
    """Equal sources must be neighbours in `sources`. Their states are kept in order."""

    def __init__(self, sources: Sequence[Rules]) -> None:
        self._sources = sources
        self.start: State = tuple((s.least_gap, *[s.max_age] * s.copies) for s in sources)
        self._alike, first = [], 0
        for _, group in groupby(sources):
            if (size := len(list(group))) > 1:
                self._alike.append(slice(first, first + size))
            first += size

    def following(self, state: State, channels: int) -> Iterator[tuple[State, int]]:
        """Each state that one slot can lead to, and the cells that this slot then uses."""
        after, started, free, devices = [], {}, [], set()
        cells = 0
        for index, (rules, (since, *due)) in enumerate(zip(self._sources, state, strict=True)):
            later = [slots - 1 for slots in due]
            own = (since + (since < rules.least_gap), *later)
            must_start = any(slots <= at * rules.least_gap for at, slots in enumerate(later))
            if since >= rules.least_gap:
                started[index] = (1, *later[1:], rules.max_age)
                if must_start:
                    own = started[index]
                else:
                    free.append(index)
            elif must_start:
                return
            if must_start or since < rules.duration:
                if rules.device in devices:
                    return
                devices |= {rules.device} - {NO_DEVICE}
                cells += 1
            after.append(own)
        free = [index for index in free if self._sources[index].device not in devices]
        free.sort(key=lambda index: state[index][1])
        for size in range(min(len(free), channels - cells), -1, -1):
            for chosen in combinations(free, size):
                shared = [d for index in chosen if (d := self._sources[index].device) != NO_DEVICE]
                if len(set(shared)) == len(shared):
                    reached = after.copy()
                    for index in chosen:
                        reached[index] = started[index]
                    for alike in self._alike:
                        reached[alike] = sorted(reached[alike])
                    yield tuple(reached), cells + size

    def loop(
        self, channels: Sequence[int], most_states: int
    ) -> Generator[float, None, list[State] | None]:
        """The states after each slot of a loop: none if all paths end, None if there are too many.

        `channels` repeats, and gives the free cells of each slot. The loop begins in time with it.
        """
        first = (self.start, 0)
        on_path = {first: True}
        stack = [(first, self.following(self.start, channels[0]))]
        steps = 0
        while stack:
            here, rest = stack[-1]
            if (steps := steps + 1) % 100 == 0:
                yield 0.6 + 0.15 * len(self._sources)
            if len(on_path) > most_states:
                return None
            if (step := next(rest, None)) is None:
                on_path[here] = False
                stack.pop()
                continue
            phase = (here[1] + 1) % len(channels)
            if (there := (step[0], phase)) not in on_path:
                on_path[there] = True
                stack.append((there, self.following(step[0], channels[phase])))
            elif on_path[there]:
                path = [state for state, _ in stack]
                states = [state for state, _ in path[path.index(there) :]]
                first_slot = (1 - phase) % len(channels)
                return states[first_slot:] + states[:first_slot]
        return []
