"""Advice and spare capacity, under random combinations of all rules."""

from fractions import Fraction
from math import ceil
from random import Random

import pytest

from aoisched import DoesNotFit, solve, verify
from aoisched.formats.request.document import problem_from_document
from aoisched.model.receiver import delay
from tests import exhaustive
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document
from tests.library.spare.mixes import mixed_request

SEEDS = range(14)


def solved(request, seconds=0.05):
    try:
        return solve(request | {"time_limit": seconds})
    except DoesNotFit:
        return None


def ratio_of(result):
    pairs = zip(result.sources, result.verification.sources, strict=True)
    return max(Fraction(own.peak_age + delay(s, result.options), s.max_age) for s, own in pairs)


def refusal_of(request):
    with pytest.raises(DoesNotFit) as raised:
        solve(request | {"time_limit": 60})
    return raised.value


@pytest.mark.parametrize("seed", SEEDS)
def test_advice_fits_when_it_is_followed(seed):
    random, request = Random(seed), None
    while not request or problem_from_document(request).load < 1.01:
        request = mixed_request(random, 6, 14, timed=True) | {"max_channels": 1}
    advice = refusal_of(request).advice
    # No limit is loose enough if a cycle or a period has too few slots for all sources.
    assert advice or request.keys() & {"max_cycle_length", "exact_cycle_length", "allowed_periods"}
    changes = [{name: advice[name]} for name in advice.keys() - {"changes"}]
    if new := {c["id"]: c.get("suggested_text", c["suggested"]) for c in advice.get("changes", ())}:
        sources = [s | {"max_age": new.get(s["id"], s["max_age"])} for s in request["sources"]]
        changes.append({"sources": sources})
    for change in changes:
        assert solve(request | change | {"time_limit": 60}).channel_count == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_table_holds_up_to_its_longest_slot_and_down_to_its_lowest_bit_rate(seed):
    request = mixed_request(Random(seed), 4, 24, timed=True)
    if not (result := solved(request)):
        return
    changes = []
    if longest := result.longest_slot_seconds:
        changes += [{"slot": f"{slot} s"} for slot in (longest, (longest + 0.01) / 2)]
    if result.lowest_bits_per_second:
        changes.append({"bit_rate": f"{result.lowest_bits_per_second} bit/s"})
    for change in changes:
        sources = problem_from_document(request | change).sources
        assert all(
            s.duration <= old.duration for s, old in zip(sources, result.sources, strict=True)
        )
        placed = zip(sources, result.placements, strict=True)
        entries = [source.to_dict() | cells_document(own) for source, own in placed]
        assert verify({"sources": entries, "options": _options(request | change)}).valid


def _options(request):
    return {name: value for name, value in request.items() if name != "sources"}


@pytest.mark.parametrize("seed", SEEDS)
def test_spare_capacity_keeps_every_rule(seed):
    random = Random(seed)
    request = mixed_request(random, 7, 30)
    if not (plain := solved(request)):
        return
    if random.random() < 0.3:
        request["keep"] = plain.to_dict()["sources"][:1]
    request["max_channels"] = plain.channel_count + random.randint(0, 1)
    for aim in ("margin", "mean_age"):
        if result := solved(request | {"spare_capacity": aim}, 0.08):
            assert_runs(result)
            assert result.objective.lower_bound <= result.objective.value
            assert aim != "margin" or result.objective.value == float(ratio_of(result))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_request_gets_its_best_margin(seed, monkeypatch):
    random = Random(seed)
    request = mixed_request(random, 3, 8) | {"spare_capacity": "margin"}
    # With a target, the best margin is not proven, so the search would take all of its time.
    is_exact = not any("max_late_share" in source for source in request["sources"])
    request["max_channels"] = random.randint(1, 2)
    if not (result := solved(request, 60 if is_exact else 0.05)):
        return
    sources, options = result.sources, result.options

    def fits_below(ratio):
        def capped(choices):
            def within(source, options):
                most = ceil(ratio * source.max_age) - 1 - delay(source, options)
                cut = [range(c.start, min(c.stop, most + 1)) for c in choices(source, options)]
                return list(filter(None, cut))

            return within

        with monkeypatch.context() as patch:
            for name in ("_gap_choices", "_sure_gap_choices"):
                patch.setattr(exhaustive, name, capped(getattr(exhaustive, name)))
            held = [(None, cells) for cells in options.reserved]
            return exhaustive.fits(sources, options, held, options.max_channels)

    assert not fits_below(Fraction(result.objective.lower_bound).limit_denominator(100))
    assert not is_exact or result.objective.value == result.objective.lower_bound


def test_a_source_that_tolerates_losses_is_held_to_a_longest_gap():
    sources = [{"id": str(lost), "max_age": 5, "tolerated_losses": lost} for lost in (1, 2)]
    result = solve({"sources": sources, "spare_capacity": "margin", "time_limit": 60})
    assert result.objective == (0.6, 0.6)


@pytest.mark.parametrize(
    ("rule", "margin", "mean_age"),
    [
        ({"exact_cycle_length": 24}, 0.04, 2.5),
        ({"allowed_periods": [3, 6, 12, 96]}, 0.06, 2.75),
        ({"hopping_length": 3}, 0.04, 2.5),
        ({"one_channel_per_device": True}, 0.04, 2.5),
        ({"reserved": [{"cycle_length": 5, "transmissions": [{"slot": 0}]}]}, 0.05, 3),
        ({"at_receiver": True}, 0.05, 2.5),
        ({"loss_rate": 0.1, "max_late_share": 0.005}, 0.04, 2.5),
    ],
)
def test_spare_capacity_is_used_up_under_each_rule(rule, margin, mean_age):
    sources = [{"id": "s", "max_age": 100, "device": "rig", "count": 4}]
    for aim, best in (("margin", margin), ("mean_age", mean_age)):
        result = solve({"sources": sources, "spare_capacity": aim, "time_limit": 60} | rule)
        assert_runs(result)
        assert result.objective == pytest.approx((best, best))
