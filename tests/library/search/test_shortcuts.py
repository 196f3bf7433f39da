"""The quick ways through a plain list give what the general ones give."""

import json
from collections import Counter
from fractions import Fraction
from math import ceil
from random import Random

import numpy as np
import pytest

from aoisched import solve
from aoisched.engine import cycles
from aoisched.engine.method import Goal
from aoisched.engine.task import Task
from aoisched.methods.lanes.greedy import Passes, first_lanes
from aoisched.methods.lanes.plain import PlainLayout
from aoisched.methods.lanes.steps import Start
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.channels import Timetable
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement
from aoisched.solver import warm_up


@pytest.mark.parametrize("seed", range(20))
def test_both_forms_rank_cycles_by_their_exact_loads(seed):
    warm_up()
    random = Random(seed)
    counts = Counter(random.choices(range(1, random.choice([8, 60, 900])), k=12))
    base, longest = random.choice([1, 1, 6, 200]), random.randint(1, 150)
    shortest = {}
    for cycle in range(base, longest + 1, base):
        periods = [p for p in range(1, cycle + 1) if cycle % p == 0]
        load = sum(Fraction(n, max(p for p in periods if p <= d)) for d, n in counts.items())
        shortest.setdefault(float(load), cycle)
    task = Task.of(counts)
    for form in (cycles._lightest, lambda *given: cycles._lightest_at_once(*given, None)):
        loads, lengths = form(task.max_ages, task.sizes, base, longest, 5)
        assert list(zip(loads, lengths, strict=True)) == sorted(shortest.items())[:5]


@pytest.mark.parametrize("seed", range(20))
def test_a_plain_layout_has_the_cells_of_the_replay(seed):
    random = Random(seed)
    max_ages = random.choices(range(2, random.choice([9, 90, 10**9])), k=60)
    reserved = [Placement(12, ((1, 0), (5, 2)))] if seed % 2 else []
    start = Start.of(Task.of(Counter(max_ages), reserved=reserved), 40)
    passes = Passes(start)
    layout = passes.candidate().build()
    assert isinstance(layout, PlainLayout)
    served = sorted(start.replay(passes.steps()).items())
    assert layout.in_order() == [lane for _, lanes in served for lane in lanes]
    ranks = random.sample(range(60), 60)
    assert layout.dealt(ranks) == Layout.dealt(layout, ranks)


def test_the_first_cycle_keeps_time_with_reservations():
    # Alone, the limit would take a cycle of 99, in which no cell is always free.
    odd_slots = [Placement(2, ((1, 0),))]
    task = Task.of({99: 3}, reserved=odd_slots, max_cycle_length=100)
    (found,) = first_lanes(task, Goal(1), Random(0))
    assert (found.channel_count, found.cycle_length) == (1, 98)


@pytest.mark.parametrize("excess", [-1, 0, 1])
@pytest.mark.parametrize("digits", [3, 11, 12, 13, 17, 400])
def test_floats_never_settle_a_near_tie(digits, excess):
    fractions = [(1, 3)] * 2 + [(1, 10)] * 10 + [(10**digits + excess, 3 * 10**digits)]
    assert ceil_of_sum(fractions) == ceil(sum(Fraction(*pair) for pair in fractions))


def test_json_in_batches_and_whole_tables_match_the_plain_forms():
    limits = np.random.default_rng(0).choice([600, 1_200, 3_600], 1_001).tolist()
    sources = [
        {"id": f"[\\u0000\x01{i}]", "max_age": limit, "duration": 1 + i % 3}
        for i, limit in enumerate(limits)
    ]
    result = solve({"sources": sources, "time_limit": 0.05})
    assert json.loads(result.to_json()) == result.to_dict()
    timetable, ids = Timetable(result), [source.id for source in result.sources]
    tables = [timetable.table(c, ids, 0, cycle) for c, cycle in enumerate(timetable.cycles)]
    assert [channel["slots"] for channel in result.channels] == tables
