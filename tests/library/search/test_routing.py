"""The router alone, under every mix of rules. The verifier checks what it finds."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.method import Goal, within
from aoisched.methods.routing.paths import Gaps, Scratch, choose_loop, obeys
from aoisched.methods.routing.search import _in_parts, lighter_table, router
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from tests.library.search.demand_tasks import assert_meets, task_of

RULES = (
    *("losses", "durations", "gaps", "devices", "cap", "equal_gaps", "exact_periods"),
    *("fixed_channels", "reserved", "kept", "closed", "frame", "menu", "hopping", "whole"),
)


def task_with(rules, random, size=16, scale=1):
    """Some schedule meets it: every source could have a period of 12 or 24, times the scale."""
    is_exact, scale = "exact_periods" in rules, 1 if "hopping" in rules else scale
    demands = []
    for index in range(size):
        losses = random.randint(0, 2) if "losses" in rules and not is_exact else 0
        most = random.choice((12, 24)) if is_exact else random.randint(24, 70)
        duration = random.randint(scale, 3 * scale) if "durations" in rules else 1
        demands.append(
            Demand(
                most * scale * (losses + 1) + random.randint(0, losses),
                losses,
                1 if "hopping" in rules else duration,
                random.choice((0, most * scale // 3)) if "gaps" in rules else 0,
                index // 2 if rules & {"devices", "whole"} and index < size - 3 else NO_DEVICE,
            )
        )
    cycle = 12 * scale
    held = {"reserved": (5, 1), "closed": (2, EVERY_CHANNEL)}
    reserved = [Placement(cycle, (cell,)) for rule, cell in held.items() if rule in rules]
    length = 1 if "hopping" in rules else 2
    kept = (Demand(cycle, 0, length, 0, demands[0].device), Placement(cycle, ((cycle - 1, 0),)))
    options = {
        "cap": ("max_cycle_length", 11 * cycle),
        "frame": ("exact_cycle_length", 6 * cycle),
        "menu": ("allowed_periods", tuple(scale * period for period in (5, 12, 18, 24, 36))),
        "hopping": ("hopping_length", 7 if rules & {"fixed_channels", "whole", "kept"} else 12),
        "whole": ("one_channel_per_device", True),
        **{rule: (rule, True) for rule in ("equal_gaps", "exact_periods", "fixed_channels")},
    }
    chosen = dict(option for rule, option in options.items() if rule in rules)
    return task_of(demands, reserved, [kept] * ("kept" in rules), **chosen)


def schedules(task, milliseconds, seed=0):
    goal = Goal(task.held.channel_count + task.source_count)
    attempt = within(milliseconds, router(task, goal, Random(seed)))
    return (outcome for outcome in attempt if isinstance(outcome, Candidate))


def assert_reaches(task, channels):
    found = next((own for own in schedules(task, 3_000) if own.channel_count <= channels), None)
    assert found
    assert task.accepts(found)
    assert_meets(task, found)
    return found


def test_it_keeps_every_pair_of_rules_and_larger_mixes():
    random = Random(0)
    mixes = [*combinations(RULES, 2), *(random.sample(RULES, 3 + n % 6) for n in range(80))]
    for rules in map(set, mixes):
        task = task_with(rules, random, scale=random.choice((1, 1, 1, 500)))
        assert_reaches(task, 1.3 * (task.load + task.held.load) + 3 - ("hopping" in rules))


@pytest.mark.parametrize(
    "rules", ["hopping", "hopping menu", "durations reserved", "durations kept closed", "whole"]
)
def test_it_fills_many_channels(rules):
    task = task_with(set(rules.split()), Random(1), size=200)
    assert_reaches(task, 1.05 * (task.load + task.held.load) + (3 if "menu" in rules else 1.5))


@pytest.mark.parametrize(
    ("demands", "options", "channels"),
    [
        # Only gaps that differ much fill the channel, or the radio.
        ([(12, 2), (12, 1, 2), (24, 1, 2), (24, 1), (36, 2), (36, 2)], {}, 1),
        ([(limit, k, 1, 0, 0) for limit, k in ((12, 2), (8, 1), (6, 0), (9, 1), (24, 1))], {}, 1),
        # A transmission crosses the end of the cycle.
        ([(7, 0, 2), (3, 0, 2), (4, 2)], {"max_cycle_length": 5}, 2),
        ([(3, 0, 2)] * 3, {"exact_periods": True}, 2),
        ([(3, 0, 2)] * 3, {"exact_periods": True, "max_cycle_length": 3}, 3),
        # Gaps of 2 and 3 in turn, and a change of channel at each start.
        ([(5, 1)] * 5, {"hopping_length": 7}, 2),
        ([(4,)] * 8, {"hopping_length": 4, "exact_periods": True}, 2),
    ],
)
def test_tiny_requests_get_their_optimum(demands, options, channels):
    assert_reaches(task_of([Demand(*fields) for fields in demands], **options), channels)


def test_slow_sources_take_turns_in_the_cells_of_a_short_cycle():
    limits = {2: 1} | {10**6 + extra: 100 for extra in range(500)}
    assert_reaches(task_of(limits), 1)


def test_sources_with_no_common_cycle_are_routed_in_parts():
    periods = (1009, 1013, 1019, 1021)
    demands = [Demand(period, duration=3, device=period) for period in periods * 2]
    assert_reaches(task_of(demands, exact_periods=True, one_channel_per_device=True), 4)


@pytest.mark.parametrize("rules", ["devices closed reserved", "devices frame", "devices cap"])
def test_a_list_that_is_too_long_for_one_table_is_stacked(rules, monkeypatch):
    monkeypatch.setattr("aoisched.methods.routing.search._MOST_ROUTED_AROUND", 0)
    task = task_with({"durations", *rules.split()}, Random(3), size=60)
    *_, found = _in_parts(task, Random(0))
    assert task.accepts(found)
    assert_meets(task, found)


def test_a_table_is_made_lighter_on_as_many_channels():
    task = task_of(dict.fromkeys(range(20, 40), 1), hopping_length=4)
    goal = Goal(1, best=Candidate(1, 20, 1.0, None, 500))
    *_, found = (own for own in lighter_table(task, goal, Random(0)) if isinstance(own, Candidate))
    assert found.channel_count == 1
    assert found.made < 3 * task.source_count
    assert_meets(task, found)


def test_a_path_meets_its_gaps_and_is_the_cheapest_through_its_anchor():
    random = Random(2)
    for _ in range(200):
        cycle, least = random.randint(2, 10), random.randint(1, 3)
        gaps, scratch = Gaps(least, random.randint(least, 6), 1, 0), Scratch.of(cycle, 0)
        scratch.cost[:] = [random.randint(1, 9) for _ in range(cycle)]
        if gaps.span > cycle:
            continue
        paths = [(0, *rest) for n in range(cycle) for rest in combinations(range(1, cycle), n)]
        prices = {
            path: scratch.cost[list(path)].sum()
            for path in paths
            if all(least <= gap <= gaps.span for gap in np.diff((*path, cycle)))
        }
        assert choose_loop(gaps, 0, False, scratch) == min(prices.values(), default=np.inf)
        chosen = scratch.chosen.nonzero()[0]
        assert obeys(gaps, np.column_stack((chosen, 0 * chosen)), cycle) == bool(prices)
        assert not prices or prices[tuple(chosen)] == min(prices.values())
