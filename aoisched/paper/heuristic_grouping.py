"""HGA: groups sources around centres, and gives each group its own chain (Algorithm 4)."""

from functools import lru_cache
from itertools import combinations
from math import ceil, floor

from aoisched.control import Stop
from aoisched.model.bounds import load_bound
from aoisched.model.layout import Counts, Layout
from aoisched.paper.chain import ChainSearch, Report
from aoisched.paper.divisible import cs

# Rates only steer the grouping, so floats will do; a grouping's channels are counted exactly.
_MARGIN = 1e-9

_Group = dict[int, int]


def hga(
    counts: Counts, gamma: float = 0.5, stop: Stop | None = None, report: Report | None = None
) -> Layout:
    """The best grouping found, never on more channels than Aion's single group.

    A group that leaves more than `gamma` of a channel unused gives sources away. At `stop` the
    best grouping so far is built.
    """
    stop = stop or Stop()

    @lru_cache(maxsize=4096)
    def chain_of(group: tuple[tuple[int, int], ...]) -> ChainSearch:
        return ChainSearch(dict(group), stop).run()

    max_ages = sorted(counts)
    bound = load_bound(counts)
    single = ChainSearch(counts, stop, report).run()
    best, fewest = [(dict(counts), single)], single.channel_count
    grouping = _Grouping(counts, gamma)
    # Second pruning rule: each group takes a channel, so there are fewer than Aion's count.
    sizes = range(2, min(single.channel_count, len(max_ages) + 1))
    for centres in (chosen for size in sizes for chosen in combinations(max_ages, size)):
        if report:
            report(fewest)
        if fewest == bound or stop():  # first rule: nothing beats the load bound
            break
        groups = grouping.around(centres)
        # Third rule: the groups' own load bounds may already rule the grouping out.
        if sum(ceil(sum(n / d for d, n in g.items()) - _MARGIN) for g in groups) >= fewest:
            continue
        chains = [chain_of(tuple(sorted(group.items()))) for group in groups]
        if (channels := sum(chain.channel_count for chain in chains)) < fewest:
            best, fewest = list(zip(groups, chains, strict=True)), channels
    return Layout.stacked(cs(group, chain.intervals()) for group, chain in best)


class _Grouping:
    """Lines 5 to 10 of the algorithm, on counts."""

    def __init__(self, counts: Counts, gamma: float) -> None:
        self._counts = sorted(counts.items())
        self._gamma = gamma
        self._rates = lru_cache(maxsize=32)(self._rates_around)

    def _rates_around(self, centre: int) -> list[float]:
        """Each limit's distance from the centre plus its own rate: its rate in that group."""
        return [
            1 / (limit // centre * centre) if limit >= centre else -(-centre // limit) / centre
            for limit, _ in self._counts
        ]

    def around(self, centres: tuple[int, ...]) -> list[_Group]:
        rates = list(zip(*map(self._rates, centres), strict=True))
        members: list[_Group] = [{} for _ in centres]  # by index into the counts
        used = [0.0] * len(centres)
        for index, options in enumerate(rates):
            nearest = options.index(rate := min(options))
            members[nearest][index] = count = self._counts[index][1]
            used[nearest] += count * rate

        for group in [g for g, load in enumerate(used) if _unused(load) > self._gamma + _MARGIN]:
            room: float = floor(used[group] + _MARGIN)
            own = members[group]
            for index in sorted(own, key=lambda index: -rates[index][group]):
                rate = rates[index][group]
                stay = min(own[index], int(room / rate + _MARGIN))
                room -= stay * rate
                if leave := own[index] - stay:
                    room = 0  # only an unbroken run of the highest rates stays
                    own[index] = stay
                    used[group] -= leave * rate
                    _rehouse(index, leave, group, rates[index], members, used)
        groups = ({self._counts[i][0]: n for i, n in own.items() if n} for own in members)
        return [group for group in groups if group]


def _rehouse(
    index: int,
    count: int,
    origin: int,
    rates: tuple[float, ...],
    members: list[_Group],
    used: list[float],
) -> None:
    """Moves sources to the nearest other groups with room, and the rest to the first group."""

    def move(target: int, how_many: int) -> None:
        members[target][index] = members[target].get(index, 0) + how_many
        used[target] += how_many * rates[target]

    for target in sorted(range(len(rates)), key=rates.__getitem__):
        if target != origin and (fit := int(_unused(used[target]) / rates[target] + _MARGIN)):
            move(target, min(fit, count))
            count -= fit
            if count <= 0:
                return
    move(0, count)


def _unused(load: float) -> float:
    return ceil(load - _MARGIN) - load
