from random import Random

import pytest

from aoisched import solve
from aoisched.formats.request.document import problem_from_document
from aoisched.model.rules import Rule
from aoisched.planning import keeping
from aoisched.planning.held import Carried
from aoisched.planning.keeping import staying
from tests.library.planning.requests import cells_document


def entry(name, cycle, *cells, **fields):
    return {"id": name, "max_age": cycle} | cells_document((cycle, cells)) | fields


KEEP = [entry("a", 8, (0, 0)), entry("b", 8, (2, 0)), entry("c", 4, (0, 1))]


@pytest.mark.parametrize(
    ("changes", "options", "leaving"),
    [
        ({"a": {"duration": 2}}, {}, ""),
        ({"a": {"duration": 3}}, {}, "a"),
        ({"b": {"duration": 7}}, {}, "b"),
        ({"c": {"duration": 5, "max_age": 8}}, {}, "c"),
        ({"c": {"min_gap": 4}}, {}, ""),
        ({"c": {"min_gap": 5, "max_age": 8}}, {}, "c"),
        ({"a": {"max_age": 9}}, {"exact_periods": True}, "a"),
        ({"a": {"device": "x"}, "b": {"device": "x"}}, {}, ""),
        ({"a": {"device": "x"}, "c": {"device": "x"}}, {}, "a"),
        ({"b": {"device": "x", "duration": 3}, "c": {"device": "x"}}, {}, "b"),
        ({"b": {"duration": 2}}, {"reserved": [cells_document((4, [(3, 0)]))]}, "b"),
        ({}, {"reserved": [{"cycle_length": 8, "transmissions": [{"slot": 4}]}]}, "c"),
        ({}, {"exact_cycle_length": 12}, "ab"),
        ({}, {"allowed_periods": [2, 8]}, "c"),
        ({"c": {"max_age": 5}}, {"hopping_length": 8}, "ab"),
        ({"b": {"device": "x"}, "c": {"device": "x"}}, {"one_channel_per_device": True}, "c"),
        ({"a": {"sample_period": 1}, "c": {"sample_period": 1, "max_age": 5}}, {}, "a"),
        ({"a": {"loss_rate": 0.11}}, {"loss_rate": 0.1, "max_late_share": 0.1}, "a"),
    ],
)
def test_an_entry_stays_only_if_it_meets_the_new_rules(changes, options, leaving):
    sources = [{"id": e["id"], "max_age": e["max_age"]} | changes.get(e["id"], {}) for e in KEEP]
    problem = problem_from_document({"sources": sources, "keep": KEEP} | options)
    assert set("abc") - set(staying(problem)) == set(leaving)


def test_no_entry_stays_under_a_rule_that_keeping_does_not_list(monkeypatch):
    monkeypatch.setattr(keeping, "_OBEYS", Rule.KEPT_CELLS)
    sources = [{"id": own["id"], "max_age": own["max_age"]} for own in KEEP]
    assert len(staying(problem_from_document({"sources": sources, "keep": KEEP}))) == 3
    assert not staying(
        problem_from_document({"sources": sources, "keep": KEEP, "equal_gaps": True})
    )


def test_held_slots_agree_with_the_expanded_cycle():
    random, answers = Random(0), set()
    for _ in range(200):
        held, slots = Carried(), set()
        for _ in range(6):
            cycle = random.choice([8, 12, 24, 30, 40, 60])
            slot, duration = random.randrange(cycle), random.randint(1, 4)
            own = {(at + i) % 120 for at in range(slot, 120, cycle) for i in range(duration)}
            assert held.meets(cycle, slot, duration) == bool(own & slots)
            answers.add(bool(own & slots))
            held.add(cycle, slot, duration)
            slots |= own
    assert answers == {True, False}


def test_a_source_that_is_routed_past_a_full_channel_changes_its_frequency():
    keep = [entry("a", 4, (0, 0)), entry("b", 2, (0, 1)), entry("c", 2, (1, 1))]
    keep += [entry("d", 3, (0, 2)), entry("e", 8, (6, 0)), entry("f", 12, (9, 0))]
    sources = [{"id": own["id"], "max_age": 12} for own in keep] + [{"id": "new", "max_age": 5}]
    reserved = [{"cycle_length": 6, "transmissions": [{"slot": 5, "channel": 0}]}]
    options = {"hopping_length": 7, "exact_cycle_length": 48, "reserved": reserved}
    assert solve({"sources": sources, "keep": keep, "max_channels": 4} | options).moved == []
