"""Devices and least gaps: the router, its parts, the bounds, and a device that is hard to fit."""

from contextlib import suppress
from math import lcm
from random import Random

import numpy as np
import pytest

import aoisched
from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.held import Runs
from aoisched.engine.method import Goal, NoSchedule
from aoisched.methods.routing.search import shorter_table
from aoisched.methods.wide.apart import fit_device
from aoisched.model.bounds import Proof
from aoisched.model.schedule import LONGEST_TABLE, Placement
from tests.library.checks import assert_runs
from tests.library.search.demand_tasks import assert_meets, goal_for, outcomes, task_of


def listed(**devices):
    return [
        {"id": f"{name}{at}", "max_age": max_age, "device": name}
        for name, limits in devices.items()
        for at, max_age in enumerate(limits)
    ]


def fitted(task, cycle=None):
    return fit_device(task, np.flatnonzero(task.columns.device == 0).tolist(), cycle, goal_for(1))


def random_task(random):
    """Some 20 sources under a mix of rules, in slots that may be very short."""
    scale, demands = random.choice((1, 1, 1_000)), []
    uses = {rule for rule in ("durations", "gaps", "losses") if random.random() < 0.5}
    for index in range(random.randint(10, 30)):
        max_age = random.randint(24 * scale, 90 * scale)
        losses = random.randint(0, 1) if "losses" in uses else 0
        duration = random.randint(scale, 3 * scale) if "durations" in uses else 1
        least = int(random.uniform(0.3, 0.8) * max_age) // (losses + 1) if "gaps" in uses else 0
        device = index // 3 if index < 15 else NO_DEVICE
        demands.append(Demand(max_age, losses, duration, least * (least > duration), device))
    held = random.random() < 0.4
    kept = [
        (Demand(12 * scale, duration=2, device=0), Placement(12 * scale, ((12 * scale - 1, 1),)))
    ]
    return task_of(
        demands,
        [Placement(20 * scale, ((3, 0),))] * held,
        kept * held,
        equal_gaps=random.random() < 0.2,
        fixed_channels=random.random() < 0.3,
    )


@pytest.mark.parametrize("method", ["router", "offsets"])
def test_a_method_keeps_every_rule_in_any_mix(method):
    random, solved = Random(0), 0
    for _ in range(25):
        task = random_task(random)
        found = outcomes(method, task, int(task.load) + 4, Candidate, most=1, milliseconds=200)
        for candidate in found:
            assert_meets(task, candidate)
        solved += len(found)
    assert solved >= 20


def test_held_runs_cover_exactly_the_steps_that_they_touch():
    random = Random(2)
    for _ in range(300):
        cycle, steps, step = random.randint(1, 30), random.randint(1, 12), random.randint(1, 4)
        start, length = random.randrange(cycle), random.randint(1, min(cycle, 5))
        held = Runs(*(np.array([value]) for value in (start, length, cycle, 0, NO_DEVICE)))
        slots = range(lcm(cycle, steps * step))
        touched = {slot // step % steps for slot in slots if (slot - start) % cycle < length}
        assert set(np.flatnonzero(held.covered(held.channels, 1, steps, step)[0])) == touched


def test_a_busy_device_takes_more_cells_than_its_load():
    """Limits 2 and 3 fill every slot of their radio, so six such devices need six channels."""
    task = task_of([Demand(limit, device=device) for device in range(6) for limit in (2, 3)])
    assert task.load == pytest.approx(5)
    assert max(outcomes("device_rates", task, 5, Proof)) == Proof(6, "devices")


def test_the_rate_bound_never_exceeds_a_schedule():
    random = Random(3)
    for _ in range(25):
        limits = [random.randint(3, 9) for _ in range(3)]
        with suppress(NoSchedule):
            found = fitted(task_of([Demand(d, device=0) for d in limits]))
            own = [one for placements in found.values() for one in placements]
            rate = sum(len(cells) / cycle for cycle, cells in own)
            many = task_of([Demand(d, device=device) for device in range(50) for d in limits])
            assert max(outcomes("device_rates", many, 1, Proof)).channel_count < 50 * rate + 1


@pytest.mark.parametrize(("changes", "reason"), [({}, "load"), ({"min_gap": 3}, "min_gap")])
def test_least_gaps_can_cost_a_channel(changes, reason):
    sources = [{"id": "a", "max_age": 2, "min_gap": 2}, {"id": "b", "max_age": 3} | changes]
    result = aoisched.solve({"sources": sources, "time_limit": 100})
    assert (result.channel_count, result.bound_reason) == (1 + bool(changes), reason)
    assert result.optimal
    assert_runs(result)


@pytest.mark.parametrize("limits", [(2, 3, 100), (3, 4, 4, 7), (3, 4, 5, 7)])
def test_a_device_that_cannot_fit_is_named_and_proven(limits):
    with pytest.raises(aoisched.DoesNotFit, match="drone") as refusal:
        aoisched.solve({"sources": listed(drone=limits, base=(4, 4)), "time_limit": 2})
    assert refusal.value.proven


def test_a_device_that_fits_only_with_uneven_gaps_is_scheduled():
    sources = listed(drone=(3, 4, 5, 8), base=(3, 5, 5, 5))
    result = aoisched.solve({"sources": sources, "time_limit": 100})
    assert result.channel_count == 2
    assert_runs(result)


def test_a_device_is_fitted_beside_its_kept_sources_and_within_a_cycle():
    kept = [(Demand(4, duration=2, device=0), Placement(4, ((3, 5),)))]
    task = task_of([Demand(5, device=0), Demand(9, device=0), Demand(2)], kept=kept)
    placements = fitted(task, cycle=12)
    assert sorted(placements) == [1, 2]
    for (placement,) in placements.values():
        assert 12 % placement.cycle_length == 0
        assert {slot % 4 for slot, _ in placement.transmissions} <= {1, 2}
    with pytest.raises(NoSchedule) as failure:
        fitted(task_of([Demand(2, device=0)], kept=kept))
    assert failure.value.proven


def test_narrow_gaps_fit_beside_a_long_source_that_tolerates_a_loss():
    demands = [Demand(7, min_gap=6), Demand(7, min_gap=6), Demand(6, 1, 2), Demand(5, min_gap=5)]
    task = task_of(demands)
    (found,) = outcomes("router", task, 2, Candidate, most=1)
    assert_meets(task, found)


def test_a_long_cycle_is_replaced_by_a_table_that_can_be_stored():
    random = Random(4)
    limits = [random.randint(20, 200) for _ in range(30)]
    task = task_of([Demand(limit, min_gap=limit // 2) for limit in limits])
    attempt = shorter_table(task, Goal(1, best=Candidate(1, None, 1.0, None)), random)
    *_, found = [outcome for outcome in attempt if isinstance(outcome, Candidate)]
    assert found.channel_count == 1
    assert found.cycle_length <= LONGEST_TABLE
    assert_meets(task, found)
