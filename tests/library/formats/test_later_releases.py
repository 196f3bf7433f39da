"""A result of a later release is accepted with more information, and never with another rule."""

from copy import deepcopy

import pytest

from aoisched import InvalidRequest, Result, solve, verify
from aoisched.formats.posted.model import ResultModel
from aoisched.formats.result.later import unknown_information

REQUEST = {"max_ages": [2, 4, 4], "slot": "1 ms"}
USES = {
    "verify": lambda result: verify(result).valid,
    "job": lambda result: verify({"status": "succeeded", "created_at": "", "result": result}).valid,
    "export": lambda result: Result.from_dict(result).export("csv"),
    "keep": lambda result: solve(REQUEST | {"keep": result}).moved == [],
}


@pytest.fixture(scope="module")
def written():
    running = solve(REQUEST | {"max_ages": [4, 4, 4]})
    return solve(REQUEST | {"keep": running, "switch_slot": 9, "repack": True}).to_dict()


@pytest.fixture
def result(written):
    return deepcopy(written)


@pytest.mark.parametrize("use", USES)
def test_more_information_is_passed_over(result, use):
    parts = [result, result["verification"], result["switch"], *result["switch"]["sources"]]
    for part in (*parts, *result["channels"], *result["groups"]):
        part["energy"] = {"joules": 1}
    result["sources"][0] |= {"duration_seconds": 0.001, "priority": 3}
    result["options"]["threads"] = 2
    result["ignorable"] = ["priority", "threads"]
    assert USES[use](result)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("place", ["options", "source"])
def test_an_unknown_rule_is_refused(result, use, place):
    (result["options"] if place == "options" else result["sources"][1])["only_channels"] = [1]
    result["ignorable"] = ["priority"]
    with pytest.raises(InvalidRequest, match="only_channels is not a known field"):
        USES[use](result)


def test_a_known_rule_cannot_be_marked_ignorable(result):
    result["sources"][0]["min_gap"] = result["options"]["exact_cycle_length"] = 3
    report = verify(result | {"ignorable": ["min_gap", "exact_cycle_length"]})
    assert {"gap_too_short", "wrong_cycle"} <= {violation.kind for violation in report.violations}


def test_a_slip_is_still_refused(result):
    with pytest.raises(InvalidRequest, match="is it equal_gaps"):
        verify(result | {"equal_gap": True})
    with pytest.raises(InvalidRequest, match="energy is not a known field"):
        verify({"sources": result["sources"], "energy": 1})


@pytest.mark.parametrize("field", [{"min_gap": 3}, {"tolerated_losses": 1}, {"keep": []}])
def test_a_rule_in_the_wrong_place_is_not_passed_over(result, field):
    with pytest.raises(InvalidRequest, match="is not a known field"):
        verify(result | field)


def test_an_older_release_takes_no_field_of_a_result_for_a_slip():
    fields = ResultModel.model_fields
    assert unknown_information(fields, ()) == list(fields)
