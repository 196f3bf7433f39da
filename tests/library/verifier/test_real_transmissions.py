from collections import Counter
from math import lcm
from random import Random

import pytest

from aoisched import verify
from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verifier import verify_schedule
from tests.simulation import simulate

CYCLES = [12, 18, 24, 30, 36, 60, 72, 90, 120, 180, 360]


def random_source(random, name, scale):
    cycle = random.choice(CYCLES) * scale
    slots = random.sample(range(cycle), random.choice([1, 1, 1, 2, 3]))
    source = Source(
        name,
        random.choice([cycle, cycle, cycle - 1, 2 * cycle]),
        duration=random.choice([1, 1, 2, 3, 7]),
        min_gap=random.choice([0, 0, 0, 5, cycle]),
        device=random.choice([None, "x", "y"]),
    )
    return source, Placement(cycle, tuple(sorted((slot, random.randrange(2)) for slot in slots)))


def takes(source, placement, slot, channel):
    cycle, cells = placement
    own = [start for start, c in cells if channel in (c, None)]
    return any((slot - start) % cycle < source.duration for start in own)


@pytest.mark.parametrize(("scale", "tries", "rounds"), [(1, 8, 60), (6, 70, 6)])
def test_the_verifier_agrees_with_the_simulation_as_a_schedule_grows(scale, tries, rounds):
    """Only valid additions stay, so each broken rule stands alone in a crowded schedule."""
    seen = Counter()
    for seed in range(rounds):
        random = Random(seed)
        reserved = (Placement(60 * scale, ((random.randrange(60), 0),)),) * random.randrange(3)
        options = Options(reserved=reserved, exact_periods=seed % 6 == 5)
        valid = []
        for number in range(tries):
            placed = [*valid, random_source(random, f"s{number}", scale)]
            sources, placements = zip(*placed, strict=True)
            violations = verify_schedule(sources, placements, options).violations
            assert {v.kind for v in violations} == simulate(sources, placements, options)
            by_id = {source.id: (source, placement) for source, placement in placed}
            for v in violations:
                if v.kind in ("collision", "device_conflict", "reserved_cell"):
                    assert all(takes(*by_id[name], v.slot, v.channel) for name in v.sources)
            seen.update({v.kind for v in violations} or ["valid"])
            valid = valid if violations else placed
    assert {"valid", "collision", "device_conflict", "gap_too_short", "reserved_cell"} <= set(seen)


def entry(name, cycle, slot, channel=0, **fields):
    cells = [{"slot": slot, "channel": channel}]
    return {"id": name, "max_age": cycle, "cycle_length": cycle, "transmissions": cells} | fields


def test_long_cycles_are_not_expanded():
    p, q = 1000 * 999_983, 1000 * 999_979
    assert lcm(p, q) > 10**14
    first = entry("a", p, 900, duration=600)
    assert verify({"sources": [first, entry("b", q, 500, duration=400)]}).valid
    (violation,) = verify({"sources": [first, entry("b", q, 500, duration=401)]}).violations
    assert violation.kind == "collision"
    assert (violation.slot - 900) % p < 600 and (violation.slot - 500) % q < 401


def test_a_transmission_may_run_over_the_end_of_its_cycle():
    sources = [entry("a", 6, 4, duration=3, device="d"), entry("b", 6, 0, 1, device="d")]
    (violation,) = verify({"sources": sources}).violations
    assert (violation.kind, violation.slot) == ("device_conflict", 0)
    assert "device 'd'" in violation.detail


@pytest.mark.parametrize(
    ("table", "kinds"),
    [
        ("a.baa", []),
        ("aaaaaab", []),
        ("aaab", []),
        ("aa.b", ["table_mismatch", "never_scheduled"]),
        ("aaaab", ["table_mismatch"]),
        ("aaa...b..", ["age_exceeded", "age_exceeded"]),
    ],
)
def test_a_table_shows_a_source_in_every_slot_that_it_takes(table, kinds):
    sources = [{"id": "a", "max_age": 5, "duration": 3}, {"id": "b", "max_age": 7}]
    slots = [None if name == "." else name for name in table]
    report = verify({"sources": sources, "channels": [{"channel": 0, "slots": slots}]})
    assert [violation.kind for violation in report.violations] == kinds


def test_a_source_may_fill_its_table_from_any_slot():
    channels = [{"channel": 0, "slots": ["a"] * 3}]
    assert verify({"sources": [entry("a", 3, 2, duration=3)], "channels": channels}).valid
