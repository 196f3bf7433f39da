"""The result document, and the way back from it."""

from dataclasses import replace

import pytest

import aoisched
from aoisched.errors import MalformedBody
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.posted.model import ResultModel
from aoisched.formats.result.document import result_document
from aoisched.result import trusted_result as read_result
from aoisched.result import verified_result as read_schedule
from tests.library.formats.samples import awkward_result, placed


def document_of(*sources):
    return result_document(read_schedule({"sources": list(sources)}))


def test_the_document_of_a_small_schedule():
    sources = [placed("a", 2, (0, 0)), placed("b", 4, (1, 0), max_age=5)]
    assert document_of(*sources) == {
        "algorithm": "auto",
        "options": {},
        "channel_count": 1,
        "lower_bound": 1,
        "bound_reason": "load",
        "optimal": True,
        "load": 0.7,
        "utilization": 0.75,
        "stop_reason": "completed",
        "solve_seconds": 0.0,
        "cycle_length": 4,
        "channels": [{"channel": 0, "cycle_length": 4, "slots": ["a", "b", "a", None]}],
        "sources": sources,
        "groups": [],
        "verification": {
            "valid": True,
            "violations": [],
            "sources": [
                {"id": "a", "peak_age": 2, "mean_age": 1.5},
                {"id": "b", "peak_age": 4, "mean_age": 2.5},
            ],
        },
    }


@pytest.mark.parametrize("solved", [True, False])
def test_a_result_survives_json_and_fits_its_model(solved):
    request = {"max_ages": [3, 5, 5, 5, 6, 6, 6, 7, 7, 7], "algorithm": "tga", "gamma": 0.25}
    result = aoisched.solve(request) if solved else replace(awkward_result(), moved=["007"])
    document = decode_json(encode_json(result_document(result)))
    assert read_result(document) == result
    assert ResultModel.model_validate(document).model_dump(exclude_unset=True) == document


def test_with_a_slot_ages_are_also_times():
    document = result_document(awkward_result())
    assert document["options"]["slot"] == "0.1 s"
    assert document["sources"][-1]["max_age_seconds"] == 0.6
    ages = document["verification"]["sources"][-1]
    assert (ages["peak_age_seconds"], ages["mean_age_seconds"]) == (0.3, pytest.approx(1 / 6))


def test_long_tables_and_cycles_are_null():
    twice_primes = [2 * 499_999_993, 2 * 499_999_931]
    document = document_of(
        placed("a", 10_000, (0, 0)),
        placed("b", 10_001, (0, 1)),
        *(placed(f"c{slot}", cycle, (slot, 2)) for slot, cycle in enumerate(twice_primes)),
    )
    tables = [(c["cycle_length"], c["slots"] and len(c["slots"])) for c in document["channels"]]
    assert tables == [(10_000, 10_000), (10_001, None), (None, None)]
    assert document["cycle_length"] is None


def test_the_longest_tables_go_when_all_together_pass_a_million():
    document = document_of(*(placed(str(c), 10_000 - c, (0, c)) for c in range(102)))
    assert [c["channel"] for c in document["channels"] if c["slots"] is None] == [0, 1]


@pytest.mark.parametrize("document", [None, [], {}, {"sources": [1]}])
def test_what_is_no_result_is_malformed(document):
    with pytest.raises(MalformedBody):
        read_result(document)
