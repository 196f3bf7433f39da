"""One channel's sources as a cyclic order of transmissions, with gaps that need not be equal."""

from collections.abc import Generator
from random import Random

import numpy as np

from aoisched.engine.compiled import Floats, Ints, warms_up
from aoisched.engine.method import random_state
from aoisched.engine.seating import shortest
from aoisched.methods.sequences import kernel as table
from aoisched.model.schedule import Placement

MOST_TRANSMISSIONS = 5_000
_STEPS_PER_ROUND, _STEPS_PER_MS = 40_000, 50_000
_PLAIN_WEIGHT = 16
_FINES = (0.1, 0.4)
_PHASES = 64
_FLAT_BELOW = 0.03  # slow swings of the load harm the tight sources no more than this fast one

_FADINGS = (0.02, 0.005)
_TEMPERATURES = (0.06, 0.2)  # these and the fines are shares of the mean duration
_MOST_EXTRAS = 16


def promising_counts(high: Ints, duration: Ints, longest: int) -> list[Ints]:
    """How often each source transmits in a cycle, for short cycles that leave much slack."""
    limits = np.unique(high)
    limits = limits[np.unique(np.linspace(0, len(limits) - 1, 48).astype(np.int64))]
    cycles = np.unique(np.minimum(np.outer(limits, np.arange(1.0, 7.0)), longest))
    # Limits in slots are rounded down, so their multiples fall just short of one another.
    cycles = np.concatenate([cycles, 0.99 * cycles])
    counts = np.ceil(cycles[:, None] / high)
    sizes = counts.sum(axis=1)
    loads = (counts @ duration) / (counts * high).min(axis=1).clip(max=longest)
    usable = np.flatnonzero((loads <= 1) & (sizes <= MOST_TRANSMISSIONS))
    best = usable[np.argsort(sizes[usable] / (1.002 - loads[usable]) ** 2, kind="stable")]
    distinct = {counts[at].tobytes(): at for at in best[:16].tolist()}
    return [counts[at].astype(np.int64) for at in distinct.values()]


def with_more_slack(counts: Ints, high: Ints, duration: Ints, longest: int, share: float) -> Ints:
    """Spends that share of the cycle's spare slots on the sources with the least slack."""
    cycle = int(counts @ duration)
    most = cycle + share * (min(longest, (counts * high).min()) - cycle)
    for _ in range(_MOST_EXTRAS):
        more = counts + (high == high[(high - (counts @ duration) / counts).argmin()])
        if more @ duration > most:
            break
        counts = more
    return counts


def ordered(
    limits: tuple[Ints, Ints, Ints], counts: Ints, longest: int, rounds: int, random: Random
) -> Generator[float, None, list[Placement] | None]:
    """Placements on channel 0 for the sources (low, high, duration), if those rounds find any.

    A source whose gaps stay wrong weighs more and more, which leads out of dead ends.
    """
    state = random_state(random)
    items, order = _spread(limits, counts, np.random.default_rng(state))
    tally = np.array([counts.sum(), counts @ limits[2], 0, 0], np.int64)
    heat = _PLAIN_WEIGHT * tally[table.CYCLE] / tally[table.SIZE] * random.choice(_TEMPERATURES)
    items[:, table.FINE] = round(tally[table.CYCLE] / tally[table.SIZE] * random.choice(_FINES))
    fading, cycle = random.choice(_FADINGS), table.Cycle(items, order, tally, np.zeros_like(counts))
    extra = np.zeros(len(counts))
    for _ in range(rounds):
        used = order[: tally[table.SIZE]]
        source, gap, _, _, low, high, duration, fine, _ = items[used].T
        excess = np.maximum(np.maximum(gap - high, low - gap), 0)
        if not excess.any():
            return _placements(source, duration)
        extra = (1 - fading) * extra + 2 * (np.bincount(source, excess) > 0)
        items[used, table.WEIGHT] = _PLAIN_WEIGHT + extra[source]
        tally[table.COST] = (excess + fine * (excess > 0)) @ items[used, table.WEIGHT]
        table.anneal_order(cycle, state, heat, longest, _STEPS_PER_ROUND)
        yield 0.05 + int(tally[table.STEPS]) / _STEPS_PER_MS + len(used) / 10_000
    return None


@warms_up
def _compile() -> None:
    low, high, duration = np.array([[2] * 3, [5] * 3, [2] * 3])
    next(ordered((low, high, duration), np.ones(3, np.int64), 6, 1, Random(0)))


def _spread(
    limits: tuple[Ints, Ints, Ints], counts: Ints, generator: np.random.Generator
) -> tuple[Ints, Ints]:
    """The transmissions and their order, each source's spread evenly over the cycle."""
    source = np.repeat(np.arange(len(counts)), counts)
    size, times, first = len(source), counts[source], (np.cumsum(counts) - counts)[source]
    turn = np.arange(size) - first
    order = np.argsort((turn + _phases(counts, limits[2], generator)[source]) / times)
    low, high, duration = (column[source] for column in limits)
    start = np.empty(size, np.int64)
    start[order] = np.cumsum(duration[order]) - duration[order]
    before, after = first + (turn - 1) % times, first + (turn + 1) % times
    gap = (start[after] - start - 1) % duration.sum() + 1
    items = np.zeros((2 * size, table.WEIGHT + 1), np.int64)
    items[:size, : table.FINE] = np.stack([source, gap, before, after, low, high, duration], 1)
    return items, np.concatenate([order, np.arange(size, 2 * size)])


def _phases(counts: Ints, duration: Ints, generator: np.random.Generator) -> Floats:
    """Where each source starts, as a share of its gap, so that all stretches carry a like load.

    Single moves cannot shift a whole source, so this must be right from the start. Each source
    takes the phase that best cancels the others' load in the spectrum of the cycle.
    """
    top = 2 * int(counts.max())
    weights = 1 / (np.arange(top + 1) ** 2 + (_FLAT_BELOW * top) ** 2)
    spectrum = np.zeros(top + 1, np.complex128)
    shares = (np.arange(_PHASES) + generator.random()) / _PHASES
    waves = np.exp(-2j * np.pi * np.outer(shares, np.arange(1, min(top, _PHASES) + 1)))
    chosen = np.full(len(counts), -1)
    order = np.argsort(-duration * generator.uniform(0.7, 1, len(counts))).tolist()
    for source in 2 * order:
        times = int(counts[source])
        harmonics = slice(times, times * waves.shape[1] + 1, times)
        own = waves[:, : len(spectrum[harmonics])] * (times * float(duration[source]))
        if chosen[source] >= 0:
            spectrum[harmonics] -= own[chosen[source]]
        clashes = (own * (spectrum[harmonics].conj() * weights[harmonics])).real.sum(axis=1)
        chosen[source] = clashes.argmin() if clashes.any() else generator.integers(_PHASES)
        spectrum[harmonics] += own[chosen[source]]
    phases: Floats = shares[chosen] + generator.random(len(counts)) / _PHASES / 4
    return phases % 1


def _placements(source: Ints, duration: Ints) -> list[Placement]:
    cells: list[list[tuple[int, int]]] = [[] for _ in range(source.max() + 1)]
    for own, slot in zip(source.tolist(), (duration.cumsum() - duration).tolist(), strict=True):
        cells[own].append((slot, 0))
    cycle = int(duration.sum())
    return [shortest(Placement(cycle, tuple(own))) for own in cells]
