from random import Random

import pytest

from aoisched.formats.request.document import problem_from_document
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
    ],
)
def test_an_entry_stays_only_if_it_meets_the_new_rules(changes, options, leaving):
    sources = [{"id": e["id"], "max_age": e["max_age"]} | changes.get(e["id"], {}) for e in KEEP]
    problem = problem_from_document({"sources": sources, "keep": KEEP} | options)
    assert set("abc") - set(staying(problem)) == set(leaving)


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
