"""The fields for the shape of a table and for the age at the receiver: read, and repeated."""

import json

import numpy as np
import pytest

from aoisched import InvalidRequest, Request, Result, verify
from aoisched.formats.request.body import problem_from_bytes
from aoisched.formats.request.document import problem_from_document
from aoisched.model.options import KEEP, OPTION_FIELDS
from aoisched.model.rules import Rule
from aoisched.model.source import SOURCE_FIELDS
from aoisched.result import trusted_result


def test_every_field_names_its_rule_or_is_passive():
    fields = [*OPTION_FIELDS.values(), *SOURCE_FIELDS.values(), KEEP]
    assert [field.name for field in fields if field.rule is None] == []
    assert all(field.needs_auto for field in fields if field.rule)
    assert set(Rule.union(field.rule for field in fields)) == set(Rule)


@pytest.mark.parametrize("periods", ["8,20 ms, 4,8", '[8, "20 ms", 4]', [4, 2, "80ms"]])
def test_options_are_read_from_text(periods):
    options = {
        "slot": "10 ms",
        "allowed_periods": periods,
        "exact_cycle_length": "0.16 s",
        "hopping_length": "4",
        "one_channel_per_device": "true",
        "at_receiver": "yes",
        "loss_rate": "1.1%",
        "max_late_share": ".07",
    }
    problem = problem_from_bytes(b'{"max_ages": [9]}', options=options)
    read = problem.options
    assert (read.allowed_periods, read.exact_cycle_length) == ((2, 4, 8), 16)
    assert (read.hopping_length, read.loss_rate, read.max_late_share) == (4, 0.011, 0.07)
    assert problem.timed_options.keys() == {"allowed_periods", "exact_cycle_length"}
    shape = Rule.ALLOWED_PERIODS | Rule.EXACT_CYCLE_LENGTH | Rule.HOPPING | Rule.WHOLE_DEVICES
    assert problem.rules == shape | Rule.WINDOWS | Rule.LATE_SHARES


def test_reserved_slots_and_cells_are_different_rules():
    def rules(*cells):
        reserved = [{"cycle_length": 4, "transmissions": list(cells)}]
        return problem_from_document({"max_ages": [4], "reserved": reserved}).rules

    slot, cell = {"slot": 0}, {"slot": 1, "channel": 0}
    assert rules(slot) == rules({"slot": 0, "channel": None}) == Rule.RESERVED_SLOTS
    assert rules(cell) == Rule.RESERVED_CELLS
    assert rules(slot, cell) == Rule.RESERVED_SLOTS | Rule.RESERVED_CELLS
    with pytest.raises(InvalidRequest, match="channel is missing"):
        rules({"slot": 0, "chanel": 1})


def test_a_result_repeats_them_and_can_be_read_back():
    options = {
        "slot": "10 ms",
        "exact_cycle_length": 12,
        "allowed_periods": [3, 6],
        "hopping_length": 2,
        "reserved": [{"cycle_length": 3, "transmissions": [{"slot": 0}]}],
        "at_receiver": True,
        "loss_rate": 0.5,
    }
    source = {"id": "a", "max_age": 12, "sample_period": 2, "loss_rate": 0.1}
    source |= {"max_late_share": 0.001, "cycle_length": 3}
    source |= {"transmissions": [{"slot": 1, "channel": 0}]}
    document = json.loads(Result.from_dict({"sources": [source], "options": options}).to_json())
    assert document["options"] == options
    assert document["sources"] == [source | {"max_age_seconds": 0.12}]
    assert (document["channel_count"], document["cycle_length"]) == (1, 12)
    (ages,) = document["verification"]["sources"]
    assert (ages["late_share"], ages["peak_age_at_receiver"]) == (0.001, 6)
    assert ages["peak_age_at_receiver_seconds"] == 0.06
    assert trusted_result(document).to_dict() == document
    assert verify(document).sources[0].late_share == 0.001


def test_a_menu_may_be_an_array():
    assert Request(max_ages=[5], allowed_periods=np.array([2, 4]))["allowed_periods"] == [2, 4]
