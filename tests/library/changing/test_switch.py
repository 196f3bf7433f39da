from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from aoisched import AoischedError, DoesNotFit, InvalidRequest, Result, solve, verify
from aoisched.changing.switching.handover import Handover
from aoisched.changing.switching.negotiation import Negotiation
from aoisched.control import Stop
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement, Switch
from aoisched.verifier import switch as switch_verifier
from aoisched.verifier.switch import switch_violations
from tests.library.changing.networks import placed, switches
from tests.library.changing.switch_simulation import simulate_switch, window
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
    running = [(replace(s, max_age=window(s, new.options)), own) for s, own in placed(old)]
    found = switch_violations(
        running, new.sources, new.placements, switch, new.options, DEFAULT_LIMITS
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
    inside = {
        n: sorted({c for c in own if switch.start <= c[0] < end}) for n, own in sources.items()
    }
    return Switch(switch.start, end, switch.channel_count, inside)


def test_the_verifier_and_the_simulation_agree_on_damaged_switches():
    random, seen = Random(0), Counter()
    for old, new in examples():
        for _ in range(12):
            switch = damaged(random, new.switch, new)
            expected, found = simulated(old, new, switch), verified(old, new, switch)
            # The simulation leaves out the rhythm of a source that is not listed.
            rhythm = {"period_not_allowed"}
            if new.options.equal_gaps or new.options.exact_periods:
                rhythm |= {"unequal_gaps", "gap_too_short"}
            assert bool(found - rhythm) == bool(expected - rhythm), (found, expected)
            assert found - rhythm <= expected
            seen.update(expected or ["valid"])
    assert seen.keys() >= {"valid", "age_exceeded", "collision", "too_many_channels"}


RUNNING = [entry("lidar", 2, (0, 0)), entry("wheel", 4, (3, 0)), entry("gps", 8, (1, 0))]
RUNNING.append(entry("door", 8, (5, 0)))
EXCHANGE = {"sources": listed(lidar=2, wheel=8, gps=4, door=8), "keep": RUNNING, "repack": True}


def old_result(entries):
    return Result.from_dict({"sources": entries})


@pytest.mark.parametrize("start", range(800, 808))
def test_a_full_channel_is_switched_from_every_slot(start):
    new = solve(EXCHANGE | {"max_channels": 1, "switch_slot": start, "time_limit": 20})
    assert new.switch.channel_count == 1
    assert simulated(old_result(RUNNING), new, new.switch) == set()


def test_a_posted_switch_is_checked_against_previous():
    new = solve(EXCHANGE | {"max_channels": 1, "switch_slot": 802, "time_limit": 20}).to_dict()
    assert verify(new | {"previous": RUNNING}).valid
    new["switch"] |= {"end": 802, "sources": []}
    assert verify(new).valid
    (violation,) = verify(new | {"previous": RUNNING}).violations
    assert (violation.kind, violation.sources, violation.slot) == ("age_exceeded", ("wheel",), 799)


@pytest.mark.parametrize(
    ("fields", "options", "kind"),
    [
        ({"min_gap": 6}, {}, "gap_too_short"),
        ({}, {"exact_periods": True}, "gap_too_short"),
        ({}, {"equal_gaps": True}, "unequal_gaps"),
        ({}, {"fixed_channels": True}, "channel_changed"),
        ({}, {"allowed_periods": [4, 8]}, "period_not_allowed"),
        ({}, {"one_channel_per_device": True}, "device_changed_channel"),
    ],
)
def test_only_a_listed_source_may_leave_its_rhythm(fields, options, kind):
    document = {"sources": [entry("a", 8, (1, 1), **fields)], "options": options}
    document["previous"] = [entry("a", 8, (6, 0), **fields)]
    switch = {"start": 80, "end": 80, "channel_count": 2, "sources": []}
    assert [v.kind for v in verify(document | {"switch": switch}).violations] == [kind]
    switch["sources"] = [{"id": "a", "transmissions": []}]
    assert verify(document | {"switch": switch}).valid


@pytest.mark.parametrize(
    ("cell", "fields", "options", "kind"),
    [
        ((1, 0), {}, {}, "collision"),
        ((1, 1), {"device": "x"}, {}, "device_conflict"),
        ((1, 1), {}, {"reserved": [cells_document((8, [(0, 0)]))]}, "reserved_cell"),
    ],
)
def test_a_dropped_source_completes_its_transmission(cell, fields, options, kind):
    document = {"sources": [entry("a", 8, cell, **fields)], "options": options}
    document["previous"] = [entry("gone", 8, (7, 0), duration=3, device="x")]

    def kinds(start):
        switch = {"start": start, "end": start, "channel_count": 2, "sources": []}
        return [violation.kind for violation in verify(document | {"switch": switch}).violations]

    assert (kinds(80), kinds(82)) == ([kind], [])


def test_the_verifier_expands_neither_a_long_cycle_nor_a_long_switch():
    sources = [entry("fast", 2, (0, 0)), entry("slow", 10**9, (1, 0))]
    late = {"id": "slow", "transmissions": [{"slot": 10**15, "channel": 0}]}
    switch = {"start": 0, "end": 10**15 + 1, "channel_count": 1, "sources": [late]}
    (violation,) = verify({"sources": sources, "switch": switch}).violations
    assert (violation.kind, violation.slot) == ("collision", 10**15)


def test_long_limits_and_long_transmissions_are_switched_on_one_channel():
    random = Random(3)
    limits = [random.randint(10**5, 10**6) for _ in range(60)]

    def sources(duration):
        random.shuffle(limits)
        return [{"id": str(i), "max_age": d, "duration": duration} for i, d in enumerate(limits)]

    old = solve({"sources": sources(3_000), "max_channels": 1})
    request = {"sources": sources(3_200), "keep": old, "repack": True, "max_channels": 1}
    new = solve(request | {"switch_slot": 10**12, "time_limit": 0.3})
    assert new.switch.sources and new.switch.channel_count == 1
    assert verify(new.to_dict() | {"previous": old.to_dict()["sources"]}).valid


def test_a_switch_that_cannot_be_found_is_refused_or_takes_a_channel():
    # The source is due in slot 80, which the new reservation takes on the only channel.
    request = {"sources": listed(a=2), "keep": [entry("a", 2, (0, 0))], "switch_slot": 80}
    request |= {"reserved": [cells_document((2, [(0, 0)]))], "time_limit": 0.05}
    with pytest.raises(DoesNotFit, match="no switch to it on 1 channel") as caught:
        solve(request | {"max_channels": 1})
    assert not caught.value.proven
    result = solve(request)
    assert (result.channel_count, result.switch.channel_count) == (1, 2)
    assert result.switch.sources == {"a": [(80, 1)]}
    assert "The switch needs 2 channels" in result.notes[0]


def test_a_reserved_cell_under_a_begun_transmission_names_a_later_slot():
    request = {"sources": listed(a=8), "keep": [entry("a", 8, (7, 0), duration=3)]}
    request["reserved"] = [cells_document((8, [(1, 0)]))]
    with pytest.raises(DoesNotFit, match="Try a switch_slot of 82"):
        solve(request | {"switch_slot": 80})
    assert solve(request | {"switch_slot": 82}).switch.end == 82


def test_an_entry_that_was_already_late_is_refused():
    keep = [entry("a", 8, (0, 0)) | {"max_age": 2}]
    with pytest.raises(InvalidRequest, match="older than its max_age of 4 before slot 87"):
        solve({"sources": listed(a=4), "keep": keep, "switch_slot": 87})


def posted(now, before, listed=None, **options):
    """The kinds of violation in a switch of one source, in the slots 80 to 84."""
    cells = cells_document((1, listed or ()))["transmissions"]
    sources = [] if listed is None else [{"id": "a", "transmissions": cells}]
    switch = {"start": 80, "end": 85, "channel_count": 4, "sources": sources}
    document = {"sources": [now], "previous": [before], "switch": switch, "options": options}
    return [violation.kind for violation in verify(document).violations]


def test_a_listed_source_may_repeat_a_frequency_but_takes_no_more_channels():
    now, before = entry("a", 8, (1, 2)), entry("a", 8, (6, 0))
    assert posted(now, before, hopping_length=5) == ["same_frequency"]
    assert posted(now, before, [(81, 2)], hopping_length=5) == []
    assert posted(now, before, [(81, 2)], hopping_length=3) == ["too_many_channels"]


def test_a_slot_that_is_reserved_on_every_channel_holds_in_a_switch():
    now, closed = entry("a", 8, (1, 0)), [{"cycle_length": 8, "transmissions": [{"slot": 0}]}]
    assert posted(now, now, [(80, 3), (81, 0)], reserved=closed) == ["reserved_cell"]
    assert posted(now, now, [(81, 3)], reserved=closed) == []


@pytest.mark.parametrize(
    ("fields", "options"), [({"sample_period": 1}, {}), ({}, {"at_receiver": True})]
)
def test_a_switch_keeps_the_window_but_not_the_late_share(fields, options):
    now = entry("a", 4, (1, 0), max_age=7, loss_rate=0.1, max_late_share=0.06, **fields)
    assert posted(now, now, [(83, 0)], **options) == []
    assert posted(now, now, [(84, 0)], **options) == ["age_exceeded"]


def test_the_verifier_passes_no_switch_under_a_rule_that_it_does_not_know(monkeypatch):
    monkeypatch.delitem(switch_verifier._HELD_UNLESS_LISTED, Rule.EQUAL_GAPS)
    with pytest.raises(AoischedError, match="no check of a switch for the rule EQUAL_GAPS"):
        posted(entry("a", 8, (1, 0)), entry("a", 8, (1, 0)), equal_gaps=True)


def test_waits_with_many_losses_are_judged_as_if_each_were_listed():
    random, seen = Random(2), set()
    for _ in range(300):
        losses, start = random.randint(3, 40), random.choice([20, 1_000, 1_003])
        cells = [sorted(random.sample(range(12), random.randint(1, 3))) for _ in range(2)]
        old, new = ([s + 12 * lap for lap in range(-60, 150) for s in own] for own in cells)
        limits = [
            max(b - a for a, b in zip(own, own[losses + 1 :], strict=False)) for own in (old, new)
        ]
        last = [max(slot, -1) for slot in old if slot < start][-losses - 1 :]
        waits = zip(last, (slot for slot in new if slot >= start), strict=False)
        is_late = any(arrival - slot > max(limits) for slot, arrival in waits)
        before, now = (
            entry("a", 12, *((s, 0) for s in own), max_age=limit, tolerated_losses=losses)
            for own, limit in zip(cells, limits, strict=True)
        )
        switch = {"start": start, "end": start, "channel_count": 1, "sources": []}
        assert verify({"sources": [now], "previous": [before], "switch": switch}).valid != is_late
        problem = problem_from_document(
            {"sources": [{"id": "a", "max_age": limits[1], "tolerated_losses": losses}]}
            | {"keep": [before], "switch_slot": start}
        )
        placement = Placement(12, tuple((slot, 0) for slot in cells[1]))
        assert bool(Handover(problem, [placement]).late) == is_late
        seen.add(is_late)
    assert seen == {True, False}


def test_a_thousand_sources_that_tolerate_thousands_of_losses_are_switched():
    random = Random(1)

    def sources():
        limits = (random.randint(10**7, 10**8) for _ in range(1_000))
        return [
            {"id": str(i), "max_age": d, "tolerated_losses": 9_999} for i, d in enumerate(limits)
        ]

    old = solve({"sources": sources(), "time_limit": 0.1})
    new = solve({"sources": sources(), "keep": old, "switch_slot": 10**10, "time_limit": 0.1})
    assert len(new.moved) > 100 and new.switch.end - new.switch.start < 10**4


@pytest.mark.parametrize("unit", [1, 1_000, 10**7])
@pytest.mark.parametrize(
    ("before", "now"),
    [
        (
            {"max_age": 6, "tolerated_losses": 1},
            {"max_age": 7, "tolerated_losses": 2, "duration": 2},
        ),
        ({"max_age": 3, "duration": 3}, {"max_age": 2, "duration": 2}),
        ({"max_age": 3, "duration": 2}, {"max_age": 2, "duration": 1}),
    ],
)
def test_a_busy_source_is_switched_from_any_slot_if_channels_are_free(unit, before, now):
    def scaled(fields):
        fields = {"duration": 1} | fields
        return fields | {name: fields[name] * unit for name in ("max_age", "duration")}

    keep = [entry("a", 3 * unit, (0, 0), **scaled(before))]
    for start in range(120 * unit, 126 * unit, unit + unit // 7):
        request = {"sources": [{"id": "a"} | scaled(now)], "keep": keep, "switch_slot": start}
        new = solve(request | {"time_limit": 0.01})
        assert verify(new.to_dict() | {"previous": keep}).valid


def test_a_fast_source_does_not_list_its_way_around_a_long_old_transmission():
    keep = [entry("slow", 10**8, (0, 0), duration=10**8), entry("fast", 4, (0, 1))]
    new = solve({"sources": listed(fast=2), "keep": keep, "switch_slot": 10**8 + 1})
    assert sum(map(len, new.switch.sources.values())) < 10 and new.switch.next_start == 2 * 10**8


def test_a_source_that_cannot_be_in_time_is_named():
    keep = [entry("a", 10, (0, 0), (1, 0), tolerated_losses=1)]
    request = {"sources": [{"id": "a", "max_age": 10, "tolerated_losses": 1, "duration": 5}]}
    with pytest.raises(DoesNotFit, match=r"'a' must start 2 transmissions by slot 21.* of 21,"):
        solve(request | {"keep": keep, "switch_slot": 19, "time_limit": 0.05})
    assert solve(request | {"keep": keep, "switch_slot": 21, "time_limit": 0.05}).moved == ["a"]


def test_a_source_that_is_due_in_a_newly_closed_slot_is_named():
    request = {"sources": listed(a=4), "keep": [entry("a", 4, (0, 0))], "time_limit": 0.05}
    request["reserved"] = [{"cycle_length": 4, "transmissions": [{"slot": 3}, {"slot": 0}]}]
    with pytest.raises(DoesNotFit, match=r"by slot 80, which the reserved slots .* of 81,"):
        solve(request | {"switch_slot": 79})
    assert solve(request | {"switch_slot": 81}).moved == ["a"]


def test_a_second_switch_with_many_losses_is_found_when_the_time_is_over():
    fields = {"max_age": 2_000, "tolerated_losses": 99, "running_since": 9_000}
    keep = [entry(str(i), 20, (i % 20, i // 20), **fields) for i in range(140)]
    sources = [
        {"id": str(i), "max_age": 9_000, "tolerated_losses": 99, "duration": 2} for i in range(140)
    ]
    new = solve({"sources": sources, "keep": keep, "switch_slot": 9_000, "time_limit": 0.001})
    assert new.moved and verify(new.to_dict() | {"previous": keep}).valid


def test_sources_with_losses_have_room_to_negotiate_on_a_full_channel():
    fields = {"max_age": 4, "tolerated_losses": 1}
    keep = [entry("a", 2, (0, 0), **fields), entry("b", 2, (1, 0), **fields)]
    sources = [{"id": name} | fields for name in "ab"]
    problem = problem_from_document({"sources": sources, "keep": keep, "switch_slot": 80})
    negotiation = Negotiation(Handover(problem, list(problem.keep.values())), 1)
    assert negotiation.settled(2, True, 1.5, 10, Random(0), Stop()) == {}


def test_a_refusal_soon_after_another_switch_names_a_slot_that_works():
    keep = [entry("a", 3, (1, 0), max_age=20, tolerated_losses=2, duration=2, running_since=49)]
    source = {"id": "a", "max_age": 15, "tolerated_losses": 1, "duration": 6}
    request = {"sources": [source], "keep": keep, "time_limit": 0.05}
    with pytest.raises(DoesNotFit, match="Try a switch_slot of 50,"):
        solve(request | {"switch_slot": 49})
    assert solve(request | {"switch_slot": 50}).moved == ["a"]
