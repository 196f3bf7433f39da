from random import Random

import pytest

from aoisched import InvalidRequest, solve
from tests.library.changing.test_staying import entry
from tests.library.changing.test_switch import EXCHANGE, listed
from tests.library.planning.requests import cells_document


def late_sources(random, changes):
    """Switches again as soon as it can, and follows every age through all the switches."""
    limits = {f"s{i}": random.randint(6, 30) for i in range(10)}
    result, slot, late = solve({"sources": listed(**limits)}), 0, []
    last, allowed = dict.fromkeys(limits, -1), dict(limits)
    for _ in range(changes):
        start = (result.switch.end if result.switch else 0) + random.randrange(3)
        for now in range(slot, start):
            late += [name for name in limits if now - last[name] > allowed[name]]
            for name in filter(None, result.transmitting(now)):
                last[name], allowed[name] = now, limits[name]
        limits |= {name: random.randint(6, 30) for name in random.sample(list(limits), 4)}
        allowed = {name: max(allowed[name], limits[name]) for name in limits}
        request = {"sources": listed(**limits), "keep": result, "repack": True, "time_limit": 0.02}
        result, slot = solve(request | {"switch_slot": start}), start
    return late


def test_no_source_is_late_when_one_switch_follows_another_at_once():
    assert late_sources(Random(0), 120) == []


def test_a_source_that_is_older_than_its_cells_suggest_is_served_in_time():
    # By its cells it last sent in slot 78, but an earlier switch ended only in slot 80.
    keep = [entry("a", 4, (2, 0)) | {"max_age": 7}]
    reserved = [cells_document((4, [(0, 0), (1, 0), (2, 0)]))]
    request = {"sources": listed(a=7), "reserved": reserved, "switch_slot": 80, "time_limit": 0.05}
    trusting = solve(request | {"keep": keep})
    assert trusting.switch.sources == {} and trusting.transmitting(83) == ["a"]
    careful = solve(request | {"keep": [keep[0] | {"running_since": 80}]})
    assert any("a" in careful.transmitting(slot) for slot in (80, 81, 82))


@pytest.mark.parametrize("form", [lambda r: r, lambda r: r.sources, lambda r: r.to_dict()])
def test_a_switch_cannot_start_while_the_earlier_one_is_under_way(form):
    first = solve(EXCHANGE | {"max_channels": 1, "switch_slot": 802, "time_limit": 20})
    request, end = {"sources": EXCHANGE["sources"], "keep": form(first)}, first.switch.end
    with pytest.raises(InvalidRequest, match=f"give {end} or a later slot"):
        solve(request | {"switch_slot": end - 1})
    assert solve(request | {"switch_slot": end}).moved == []
    assert "Do not start this schedule before" in solve(request).notes[0]


def test_entries_say_from_which_slot_they_run():
    request = {"sources": listed(a=4), "keep": [entry("a", 4, (0, 0), running_since=90)]}
    with pytest.raises(InvalidRequest, match="give 90 or a later slot"):
        solve(request | {"switch_slot": 89})
    request["keep"][0]["running_since"] = "soon"
    with pytest.raises(InvalidRequest, match="running_since"):
        solve(request)
