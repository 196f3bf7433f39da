from itertools import pairwise
from random import Random

import pytest

from aoisched import InvalidRequest, Request, Result, solve, verify
from aoisched.formats.request.earlier import kept_entries
from tests.library.changing.chain_simulation import faults_in_chain
from tests.library.changing.networks import chain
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


def test_chains_of_switches_keep_every_promise_on_the_air():
    waits = 0
    for seed in range(20):
        results = chain(Random(seed), 6, {"long", "devices"} if seed < 5 else None)
        if len(results) > 1:
            assert faults_in_chain(results) == [], seed
        for old, new in pairwise(results):
            assert verify(new.to_dict() | {"previous": old.to_dict()}).valid
            waits += new.switch.next_start > new.switch.end
    assert waits


LONG = entry("a", 10, (0, 0), duration=8, device="radio")


@pytest.mark.parametrize(
    "now",
    [
        {"id": "a", "max_age": 10, "device": "radio"},
        {"id": "a", "max_age": 10, "duration": 8},
        {"id": "other", "max_age": 10},
    ],
    ids=["shorter", "off its radio", "dropped"],
)
def test_a_second_switch_waits_for_a_transmission_that_the_new_cells_do_not_show(now):
    first = solve({"sources": [now], "keep": [LONG], "switch_slot": 101})
    assert first.to_dict()["switch"]["next_start"] == 108
    assert "None can start before slot 108" in first.notes[-1]
    sources = [now, {"id": "b", "max_age": 2, "device": "radio"}]
    forms = [first, first.to_dict(), Result.from_dict(first.to_dict())]
    for keep in [*forms, Request(sources, keep=first)["keep"]]:
        with pytest.raises(InvalidRequest, match="give 108 or a later slot"):
            solve({"sources": sources, "keep": keep, "switch_slot": 107})
    second = solve({"sources": sources, "keep": first, "switch_slot": 108, "time_limit": 0.1})
    assert faults_in_chain([Result.from_dict({"sources": [LONG]}), first, second]) == []
    early = second.to_dict() | {"previous": first.to_dict()}
    early["switch"]["start"] = 107
    with pytest.raises(InvalidRequest, match=r"switch\.start is 107"):
        verify(early)


def test_a_transmission_that_the_new_cells_still_show_delays_no_switch():
    source = {"id": "a", "max_age": 12, "duration": 8, "device": "radio"}
    first = solve({"sources": [source], "keep": [LONG], "switch_slot": 101})
    assert first.to_dict()["switch"]["next_start"] == 101 and first.notes is None


def test_a_duration_that_grows_in_place_shows_no_transmission_that_never_began():
    request = {"sources": [{"id": "a", "max_age": 10, "duration": 5}]}
    first = solve(request | {"keep": [entry("a", 10, (0, 0))], "switch_slot": 102})
    second = solve(request | {"keep": first, "switch_slot": 103})
    for result in (first, second):
        assert [result.transmitting(slot) for slot in (103, 104, 110)] == [[None], [None], ["a"]]


def test_the_verifier_does_not_trust_cells_that_were_not_in_force():
    document = {"sources": [entry("a", 7, (6, 0))]}
    document["switch"] = {"start": 80, "end": 80, "channel_count": 1, "sources": []}
    previous = entry("a", 4, (2, 0)) | {"max_age": 7}
    assert verify(document | {"previous": [previous]}).valid
    (found,) = verify(document | {"previous": [previous | {"running_since": 80}]}).violations
    assert (found.kind, found.slot) == ("age_exceeded", 82)


def as_of_release_1_1(result, notes=()):
    document = result.to_dict() | {"notes": list(notes)}
    del document["switch"]["next_start"]
    return document


@pytest.mark.parametrize(
    ("now", "notes", "slot"),
    [
        ({"id": "a", "max_age": 10, "device": "radio"}, [], 110),
        ({"id": "a", "max_age": 10, "duration": 8}, [], 110),
        ({"id": "c", "max_age": 2}, ["Until slot 108, the ages still depend on this switch."], 108),
    ],
    ids=["shorter", "off its radio", "dropped with its channel"],
)
def test_a_result_without_next_start_is_not_switched_from_while_in_doubt(now, notes, slot):
    running = [entry("a", 10, (0, 1), duration=8, device="radio"), entry("c", 2, (0, 0))]
    first = solve({"sources": [now], "keep": running, "switch_slot": 101})
    stored = as_of_release_1_1(first, notes)
    assert Result.from_dict(stored).to_dict() == stored
    request = {"sources": [now, {"id": "b", "max_age": 2, "device": "radio"}], "time_limit": 0.1}
    for keep in (stored, Result.from_dict(stored), Result.from_dict(stored).sources):
        with pytest.raises(InvalidRequest, match=f"give {slot} or a later slot"):
            solve(request | {"keep": keep, "switch_slot": 103})
    second = solve(request | {"keep": stored, "switch_slot": slot})
    assert faults_in_chain([Result.from_dict({"sources": running}), first, second]) == []


def test_a_request_whose_switch_slot_is_replaced_still_waits():
    first = solve({"sources": listed(a=10), "keep": [LONG], "switch_slot": 101})
    request = Request(listed(a=10, b=2), keep=first, switch_slot=108)
    with pytest.raises(InvalidRequest, match="give 108 or a later slot"):
        solve({**request, "switch_slot": 103})


def test_a_switch_slot_that_is_text_is_held_against_an_empty_switch():
    first = solve({"sources": listed(a=4), "keep": [entry("a", 4, (0, 0))], "switch_slot": 101})
    with pytest.raises(InvalidRequest, match="give 101 or a later slot"):
        kept_entries(first.to_dict(), "50")


@pytest.mark.parametrize("form", [lambda r: r, lambda r: r.sources, lambda r: r.to_dict()])
def test_the_old_window_is_that_of_the_old_options(form):
    running = [entry("a", 8, (0, 0)) | {"max_age": 9}]
    old = Result.from_dict({"sources": running, "options": {"at_receiver": True}})
    reserved = [cells_document((4, [(0, 0), (2, 0), (3, 0)]))]
    request = {"sources": listed(a=4), "reserved": reserved, "switch_slot": 79, "time_limit": 0.05}
    new = solve(request | {"keep": form(old)})
    assert any("a" in new.transmitting(slot) for slot in (79, 80))
    late = solve(request | {"keep": running}).to_dict()
    assert [v.kind for v in verify(late | {"previous": form(old)}).violations] == ["age_exceeded"]
