"""Fits one device's sources beside each other. No number of channels helps if they do not."""

from collections import Counter
from math import inf
from typing import NamedTuple

from aoisched.control import Stop
from aoisched.engine.demands import NO_DEVICE, DemandTask, WideOccupancy
from aoisched.engine.task import Candidate
from aoisched.model.bounds import Proof, ceil_of_sum
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement
from aoisched.planning.auto import Search

_UNFITTED = Candidate(2, None, inf, Layout)


class OwnFit(NamedTuple):
    """Placements on channel 0 by demand; or None, and whether it is proven that there are none."""

    placements: dict[int, list[Placement]] | None
    proven: bool


def fit_device(
    task: DemandTask,
    device: int,
    seed: int,
    stop: Stop,
    cycle: int | None = None,
    effort: float = inf,
) -> OwnFit:
    """One radio is like one channel, so this is the usual search with a single channel.

    With `cycle`, the placements repeat within that many slots, of which their own is a divisor.
    """
    indices = [index for index, demand in enumerate(task.demands) if demand.device == device]
    kept = [
        (demand._replace(device=NO_DEVICE), Placement(own, tuple((s, 0) for s, _ in cells)))
        for demand, (own, cells) in task.kept
        if demand.device == device
    ]
    occupancy = WideOccupancy(kept, ())
    if longest := cycle or task.max_cycle_length:
        # The methods choose cycles that are multiples of this one.
        occupancy.kept_cycle = cycle or task.occupancy.kept_cycle
    alone = DemandTask(
        Counter({own: task.counts[index] for own, index in enumerate(indices)}),
        occupancy,
        longest,
        task.equal_gaps,
        max_transmissions=task.max_transmissions,
        demands=[task.demands[index]._replace(device=NO_DEVICE) for index in indices],
        kept=kept,
        exact_periods=task.exact_periods,
    )
    rates = [
        (alone.counts[own] * demand.duration * (demand.tolerated_losses + 1), demand.max_age)
        for own, demand in enumerate(alone.demands)
    ]
    search = Search(
        [alone],
        Proof(ceil_of_sum(rates + occupancy.rates), "load"),
        seed,
        stop,
        report=lambda *_: None,
        first=lambda *_: _UNFITTED,
        tidy=lambda *_: iter(()),
    )
    search.run(1, effort)
    if search.best is _UNFITTED:
        needed, reason = search.bound
        return OwnFit(None, needed > 1 and not (cycle and reason == "cycle_length"))
    placements = search.best.build().placements
    return OwnFit({index: placements[own] for own, index in enumerate(indices)}, False)
