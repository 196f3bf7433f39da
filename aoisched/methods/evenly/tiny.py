"""Tries the short cycles of a few sources, with gaps of any pattern. Failing proves nothing."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import ceil, gcd

from aoisched.control import Stop
from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT

_LONGEST = 10
_MOST_STEPS = 1_000  # in each cycle
# A slot with a channel or a device, or ~channel with a device that may not use that channel.
_Taken = frozenset[tuple[int, int | str]]


def in_short_cycle(
    sources: Sequence[Source], options: Options, channels: int, stop: Stop
) -> list[Placement] | None:
    """Each `max_age` is a window, and each source has its own loss rate and target."""
    for cycle in range(1, min(_LONGEST, options.max_cycle_length or _LONGEST) + 1):
        sends = [
            ceil(cycle * receiver.tries(s, options) / s.max_age * (1 - DOUBT)) for s in sources
        ]
        cells = sum(n * source.duration for n, source in zip(sends, sources, strict=True))
        if cells > cycle * channels or (options.exact_cycle_length or 0) % cycle or stop():
            continue
        if found := _Table(sources, sends, options, channels, cycle).filled():
            return found
    return None


class _Table:
    def __init__(
        self,
        sources: Sequence[Source],
        sends: list[int],
        options: Options,
        channels: int,
        cycle: int,
    ) -> None:
        self._sources, self._options, self._channels, self._cycle = (
            sources,
            options,
            channels,
            cycle,
        )
        self._rhythms = cache(lambda at: _rhythms(sources[at], sends[at], cycle))
        self._steps_left = _MOST_STEPS

    def filled(self) -> list[Placement] | None:
        reserved = frozenset(
            (slot, channel)
            for own, cells in self._options.reserved
            for first, held in cells
            for slot in range(first % gcd(own, self._cycle), self._cycle, gcd(own, self._cycle))
            for channel in (range(self._channels) if held == EVERY_CHANNEL else [held])
        )
        return self._from(0, reserved)

    def _from(self, at: int, taken: _Taken) -> list[Placement] | None:
        if at == len(self._sources):
            return []
        for starts in self._rhythms(at):
            self._steps_left -= 1
            for placement, more in self._ways(self._sources[at], starts, taken):
                if (rest := self._from(at + 1, more)) is not None:
                    return [placement, *rest]
            if self._steps_left < 0:
                break
        return None

    def _ways(
        self, source: Source, starts: Sequence[int], taken: _Taken
    ) -> Iterator[tuple[Placement, _Taken]]:
        """For each channel, the cells that keep to it wherever they can."""
        cycle, hops, channels = self._cycle, self._options.hopping_length, range(self._channels)
        runs = [[(start + later) % cycle for later in range(source.duration)] for start in starts]
        radio = {(slot, source.device) for run in runs for slot in run if source.device}
        free = [[c for c in channels if all((s, c) not in taken for s in run)] for run in runs]
        whole = self._options.one_channel_per_device
        for home in channels if all(free) and taken.isdisjoint(radio) else ():
            chosen = [home if home in own else own[0] for own in free]
            cells = tuple(zip(starts, chosen, strict=True))
            tones = [*map(sum, cells), sum(cells[0]) + cycle]
            if (hops and any((tones[n + 1] - tones[n]) % hops == 0 for n in range(len(cells)))) or (
                set(chosen) != {home}
                if whole or self._options.fixed_channels
                else home not in chosen
            ):
                continue
            used: _Taken = frozenset(
                (slot, c) for run, c in zip(runs, chosen, strict=True) for slot in run
            )
            if whole and source.device:
                if (~home, source.device) in taken:
                    continue
                used |= {(~other, source.device) for other in channels if other != home}
            yield Placement(cycle, cells), taken | radio | used


def _rhythms(source: Source, sends: int, cycle: int) -> list[tuple[int, ...]]:
    """The ways to start that often in the cycle, which keep the source's gaps and its target."""
    rate, target = Fraction(str(source.loss_rate or 0)), Fraction(str(source.max_late_share or 1))
    least, (laps, rest) = max(source.duration, source.min_gap), divmod(source.max_age, cycle)

    @cache
    def is_met(tries: tuple[int, ...]) -> bool:
        # More than 100 tries count as 100, which is on the safe side and keeps the digits few.
        late = sum(rate ** min(n, 100) for n in tries)
        return tries[0] > source.tolerated_losses and late <= target * cycle

    found = set()
    for later in combinations(range(1, cycle), sends - 1):
        starts = (0, *later)
        if all(end - start >= least for start, end in zip(starts, (*later, cycle), strict=True)):
            tries = [
                laps * sends + sum((t - s) % cycle < rest for s in starts) for t in range(cycle)
            ]
            if is_met(tuple(sorted(tries))):
                found |= {tuple(sorted((s + t) % cycle for s in starts)) for t in range(cycle)}
    return sorted(found)
