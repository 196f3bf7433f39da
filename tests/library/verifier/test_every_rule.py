"""The verifier against the simulation, under any mix of rules, and the table of its checks."""

from collections import Counter
from random import Random
from typing import get_args

import pytest

from aoisched import AoischedError, verify
from aoisched.model.options import Options
from aoisched.model.report import ViolationKind
from aoisched.model.rules import Rule
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source
from aoisched.verifier import OwnRules, checks, verify_schedule
from tests.simulation import simulate


def some(random, choices):
    return {name: random.choice(own) for name, own in choices.items() if random.random() < 0.2}


def random_options(random):
    def reserving(channel):
        return (Placement(cycle := random.randint(3, 9), ((random.randrange(cycle), channel),)),)

    flags = ("equal_gaps", "exact_periods", "fixed_channels", "one_channel_per_device")
    choices = dict.fromkeys((*flags, "at_receiver"), (True,)) | {
        "max_channels": [1, 2],
        "max_cycle_length": [6, 12],
        "exact_cycle_length": [8, 12],
        "allowed_periods": [(2, 4), (3, 6, 12)],
        "hopping_length": [2, 3, 4],
        "reserved": [
            reserving(0),
            reserving(EVERY_CHANNEL),
            reserving(1) + reserving(EVERY_CHANNEL),
        ],
        "max_late_share": [0.25, 0.1],
    }
    return Options(loss_rate=0.5, **some(random, choices))


def random_source(random, name):
    cycle = random.choice([2, 3, 4, 6, 8, 12])
    slots = random.sample(range(cycle), random.choice([1, 1, 2]))
    choices = {
        "tolerated_losses": [1],
        "duration": [2, 3],
        "min_gap": [3, 4],
        "sample_period": [1, 3],
        "loss_rate": [0.0, 0.1, 0.3],
        "max_late_share": [0.01, 0.2],
    }
    limit, device = random.choice([cycle, 2 * cycle, 9]), random.choice([None, "x"])
    source = Source(name, limit, device=device, **some(random, choices))
    return source, Placement(cycle, tuple(sorted((slot, random.randrange(3)) for slot in slots)))


def test_the_verifier_agrees_with_the_simulation_under_any_mix_of_rules():
    random, alone = Random(0), Counter()
    for _ in range(4_000):
        options = random_options(random)
        placed = [random_source(random, f"s{n}") for n in range(random.randint(1, 2))]
        sources, placements = zip(*placed, strict=True)
        violations = verify_schedule(sources, placements, options).violations
        kinds = {violation.kind for violation in violations}
        assert kinds == simulate(sources, placements, options), (placed, options)
        if len(kinds) <= 1:
            alone.update(kinds or ["valid"])
    only_posted = {"never_scheduled", "unknown_source", "table_mismatch"}
    assert set(alone) == {"valid", *get_args(ViolationKind)} - only_posted


def test_the_rules_of_one_source_are_the_same_alone():
    random, seen = Random(1), Counter()
    for _ in range(2_000):
        options = random_options(random)
        source, placement = random_source(random, "s")
        if not options.reserved_cells:
            broken = simulate([source], [placement], options)
            is_met = OwnRules([source], options).met_by(source, placement)
            assert is_met == (broken <= {"too_many_channels", "cycle_too_long"})
            seen[is_met] += 1
    assert min(seen[True], seen[False]) > 200


def test_every_rule_has_a_check():
    """`keep` is no rule of a schedule: a result says which sources moved."""
    assert [rule for rule in Rule if rule not in checks.CHECKS] == [Rule.KEPT_CELLS]


@pytest.mark.parametrize("form", ["cells", "tables"])
def test_a_rule_without_a_check_is_an_error_and_never_valid(monkeypatch, form):
    monkeypatch.delitem(checks.CHECKS, Rule.FIXED_CHANNELS)
    checks.checks_for.cache_clear()
    cells = {"cycle_length": 1, "transmissions": [{"slot": 0, "channel": 0}]}
    document = {"sources": [{"id": "a", "max_age": 1} | (cells if form == "cells" else {})]}
    document["channels"] = [{"slots": ["a"]}] if form == "tables" else None
    assert verify(document).valid
    with pytest.raises(AoischedError, match="no check for the rule FIXED_CHANNELS"):
        verify(document | {"fixed_channels": True})


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({"exact_cycle_length": 8}, []),
        ({"exact_cycle_length": 6}, ["wrong_cycle"]),
        ({"allowed_periods": [2, 4]}, []),
        ({"allowed_periods": [1, 2]}, ["period_not_allowed"]),
        ({"hopping_length": 3}, []),
        ({"hopping_length": 4}, ["same_frequency"]),
        ({"one_channel_per_device": True}, ["device_changed_channel"]),
        ({"reserved": [{"cycle_length": 4, "transmissions": [{"slot": 2}]}]}, []),
        ({"reserved": [{"cycle_length": 3, "transmissions": [{"slot": 2}]}]}, ["reserved_cell"]),
        ({"at_receiver": True}, ["age_exceeded"]),
        ({"loss_rate": "10%", "max_late_share": "10%"}, []),
        ({"loss_rate": "10%", "max_late_share": "9%"}, ["late_too_often"]),
    ],
)
def test_channel_tables_are_held_to_the_rules(options, kinds):
    sources = [{"id": name, "max_age": 4, "device": "node"} for name in "ab"]
    channels = [{"slots": ["a", None, None, None]}, {"slots": [None, "b", None, None]}]
    report = verify({"sources": sources, "channels": channels, "options": options})
    assert sorted({violation.kind for violation in report.violations}) == kinds
