from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from aoisched import DoesNotFit, InvalidRequest, solve, verify
from aoisched.limits import DEFAULT_LIMITS
from aoisched.schedule import Switch
from aoisched.verifier.switch import switch_violations
from tests.library.changing.networks import placed, switches
from tests.library.changing.switch_simulation import simulate_switch
from tests.library.changing.test_staying import entry
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document


@cache
def examples():
    return list(switches(Random(12), 60))


def listed(**limits):
    return [{"id": name, "max_age": max_age} for name, max_age in limits.items()]


def simulated(old, new, switch):
    return simulate_switch(placed(old), placed(new), switch, new.options)


def verified(old, new, switch):
    found = switch_violations(
        placed(old), new.sources, new.placements, switch, new.options, DEFAULT_LIMITS
    )
    return {violation.kind for violation in found}


def test_no_rule_is_broken_across_random_switches():
    for old, new in examples():
        assert_runs(new)
        assert new.switch.start == new.options.switch_slot
        assert simulated(old, new, new.switch) == set()
        before = {source.id: placement for source, placement in placed(old)}
        assert list(new.moved) == [s.id for s, p in placed(new) if before.get(s.id, p) != p]
    assert any(new.switch.end > new.switch.start for _, new in examples())


def test_the_switch_is_empty_wherever_an_empty_one_keeps_the_limits():
    for old, new in examples():
        start = new.switch.start
        if start > 40 and not simulated(old, new, replace(new.switch, end=start, sources={})):
            assert new.switch.end == start


def damaged(random, switch, result):
    sources = {name: list(cells) for name, cells in switch.sources.items()}
    end = max(switch.start, switch.end + random.choice([0, 0, 0, -2, 1, 6]))
    name = random.choice([*sources, random.choice(result.sources).id])
    cells, fault = sources.setdefault(name, []), random.randrange(5)
    anywhere = random.randint(switch.start, end), random.randint(0, switch.channel_count)
    if fault == 0:
        del sources[name]
    elif fault == 1 or not cells:
        cells.append(anywhere)
    else:
        slot, channel = cells.pop(random.randrange(len(cells)))
        cells += [[], [(slot + random.choice([-1, 1]), channel)], [(slot, anywhere[1])]][fault - 2]
    inside = {n: sorted({c for c in own if switch.start <= c[0] < end}) for n, own in sources.items()}
    return Switch(switch.start, end, switch.channel_count, inside)


def test_the_verifier_and_the_simulation_agree_on_damaged_switches():
    random, seen = Random(0), Counter()
    for old, new in examples():
        for _ in range(12):
            switch = damaged(random, new.switch, new)
            expected, found = simulated(old, new, switch), verified(old, new, switch)
            # The simulation leaves out the rhythm of a source that is not listed.
            rhythm = {"unequal_gaps", "gap_too_short"}
            if not (new.options.equal_gaps or new.options.exact_periods):
                rhythm = set()
            assert bool(found - rhythm) == bool(expected - rhythm), (found, expected)
            assert found - rhythm <= expected
            seen.update(expected or ["valid"])
    assert seen.keys() >= {"valid", "age_exceeded", "collision", "too_many_channels"}
