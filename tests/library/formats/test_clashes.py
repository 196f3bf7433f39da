"""Requests that cannot be met are refused with their cause, and no others are."""

from collections import Counter
from random import Random

import pytest

from aoisched import InvalidRequest, verify
from aoisched.formats.request import document
from aoisched.formats.request.document import problem_from_document
from tests import exhaustive


def closed(cycle, *slots):
    return [{"cycle_length": cycle, "transmissions": [{"slot": slot} for slot in slots]}]


def refusal(source, options):
    with pytest.raises(InvalidRequest) as refused:
        problem_from_document({"sources": [{"id": "a", "max_age": 12} | source]} | options)
    return refused.value.detail


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ({"loss_rate": 1}, {}, "loss_rate must be at least 0 and below 1"),
        ({}, {"loss_rate": "100%"}, "loss_rate must be at least 0 and below 1"),
        ({"loss_rate": 10}, {}, "write '10%' or 0.1"),
        ({"loss_rate": "ten"}, {}, "text such as '10%'"),
        ({"loss_rate": True}, {}, "must be a number"),
        ({"loss_rate": float("nan")}, {}, "loss_rate must be"),
        ({"loss_rate": 0.1, "max_late_share": 0}, {}, "max_late_share must be above 0"),
        ({"sample_period": 12}, {}, "sample_period is 12 slots, but must be less than its max_age"),
        ({"max_late_share": 0.1}, {}, "max_late_share needs a loss_rate"),
        ({}, {"max_late_share": 0.1}, "max_late_share needs a loss_rate"),
        ({}, {"hopping_length": 1}, "at least 2"),
        ({}, {"allowed_periods": []}, "is empty"),
        ({}, {"allowed_periods": [4, 0]}, "An entry of allowed_periods must be at least 1"),
        ({}, {"allowed_periods": ["10 ms"]}, "needs the option slot"),
        ({}, {"exact_cycle_length": "25 ms", "slot": "10 ms"}, "not a whole number of slots"),
        ({}, {"hopping_length": 4, "algorithm": "gd"}, "needs the algorithm auto"),
        ({"sample_period": 1}, {"algorithm": "gd"}, "needs the algorithm auto"),
    ],
)
def test_a_bad_value_is_named(source, options, words):
    assert words in refusal(source, options)


CELL = [{"cycle_length": 2, "transmissions": [{"slot": 0, "channel": 2}]}]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ({}, {"exact_cycle_length": 8, "max_cycle_length": 7}),
        ({}, {"exact_cycle_length": 8, "allowed_periods": [3, 6]}),
        ({}, {"exact_cycle_length": 8, "exact_periods": True}),
        ({}, {"exact_cycle_length": 8, "reserved": closed(3, 0)}),
        ({"min_gap": 9}, {"exact_cycle_length": 8}),
        ({"min_gap": 9}, {"exact_cycle_length": 13}),
        ({"min_gap": 5}, {"exact_cycle_length": 13, "equal_gaps": True}),
        ({"min_gap": 7}, {"exact_cycle_length": 12, "hopping_length": 4}),
        ({"max_age": 3}, {"allowed_periods": [4, 8]}),
        ({"tolerated_losses": 3}, {"allowed_periods": [4, 8]}),
        ({}, {"allowed_periods": [4, 8], "exact_periods": True}),
        ({}, {"allowed_periods": [4, 8], "max_cycle_length": 3}),
        ({}, {"allowed_periods": [4, 8], "reserved": closed(5, 0)}),
        ({}, {"allowed_periods": [4, 8], "hopping_length": 4, "fixed_channels": True}),
        ({}, {"exact_periods": True, "hopping_length": 4, "one_channel_per_device": True}),
        ({"duration": 2}, {"hopping_length": 4}),
        ({}, {"hopping_length": 2, "reserved": CELL}),
        ({"max_age": 2}, {"reserved": closed(5, 4, 0)}),
        ({"duration": 3}, {"reserved": closed(3, 0)}),
        ({}, {"reserved": closed(2, 0, 1)}),
        ({"duration": 7}, {"at_receiver": True}),
        ({"sample_period": 11}, {"at_receiver": True}),
        ({}, {"at_receiver": True, "exact_periods": True}),
        ({"sample_period": 1}, {"exact_periods": True}),
        ({"loss_rate": 0.1, "max_late_share": 0.09}, {"exact_periods": True}),
        ({"loss_rate": 0.1, "max_late_share": 9e-13}, {}),
    ],
)
def test_what_cannot_hold_together_is_named(source, options):
    detail = refusal(source, options)
    assert [name for name in (*source, *options) if name not in detail] == [], detail


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"allowed_periods": [4]}, "/max_ages/1"),
        ({"loss_rate": 0.5, "max_late_share": 0.1}, "/max_late_share"),
    ],
)
def test_a_clash_in_the_short_form_points_at_what_was_given(options, pointer):
    with pytest.raises(InvalidRequest) as refused:
        problem_from_document({"max_ages": [8, 3]} | options)
    assert [error["pointer"] for error in refused.value.errors] == [pointer]


@pytest.mark.parametrize(
    ("options", "start"),
    [
        ({"allowed_periods": [4]}, "Source '0': max_age is 3 slots"),
        ({"hopping_length": 4, "overhead": 1}, "Source '0': duration is 2 slots with the overhead"),
    ],
)
def test_the_short_form_is_refused_in_the_words_of_a_source(options, start):
    with pytest.raises(InvalidRequest) as refused:
        problem_from_document({"max_ages": [3]} | options)
    assert refused.value.detail.startswith(start)
    assert refused.value.errors[0]["pointer"] == "/max_ages/0"


def test_a_source_that_gets_too_few_turns_between_reserved_slots_is_named():
    detail = refusal({"max_age": 5, "duration": 3}, {"reserved": closed(6, 0)})
    assert detail.endswith("leave room for only 1 transmission of it in every 6 slots.")


def test_a_posted_target_needs_its_loss_rate():
    sources = [{"id": "a", "max_age": 1, "loss_rate": 0}, {"id": "b", "max_age": 1}]
    channels = [{"slots": ["a"]}, {"slots": ["b"]}]
    with pytest.raises(InvalidRequest, match="'b': loss_rate is missing"):
        verify({"sources": sources, "channels": channels, "max_late_share": 0.1})


def test_only_what_brute_force_cannot_schedule_is_refused(monkeypatch):
    random, seen = Random(0), Counter()

    def some(**choices):
        return {name: random.choice(own) for name, own in choices.items() if random.random() < 0.25}

    for _ in range(500):
        source = {"id": "a", "max_age": random.randint(2, 8), "loss_rate": 0.5}
        source |= some(tolerated_losses=[1], min_gap=[2, 3, 4], sample_period=[1, 2])
        request = {"sources": [source]} | some(
            **dict.fromkeys(("equal_gaps", "fixed_channels", "at_receiver"), (True,)),
            exact_periods=[True, False],
            exact_cycle_length=[4, 5, 6],
            max_cycle_length=[3, 6],
            allowed_periods=[[2, 4], [3], [1, 5]],
            hopping_length=[2, 3],
            reserved=[closed(2, 0), closed(3, 1), closed(4, 0, 3)],
            max_late_share=[0.375, 0.25],
        )
        source |= {} if "hopping_length" in request else some(duration=[2, 3])
        with monkeypatch.context() as unchecked:
            unchecked.setattr(document, "note_clashes", lambda *_: None)
            problem = problem_from_document(request)
        held = [(None, placement) for placement in problem.options.reserved]
        is_possible = exhaustive.fits(
            problem.sources, problem.options, held, 3 if "hopping_length" in request else 1
        )
        try:
            problem_from_document(request)
            seen["possible" if is_possible else "left to the search"] += 1
        except InvalidRequest:
            assert not is_possible, request
            seen["refused"] += 1
    assert min(seen["possible"], seen["refused"]) > 5 * seen["left to the search"]
