"""What a notebook does, with no server."""

import inspect
import json
from xml.etree import ElementTree

import numpy as np
import pytest

import aoisched
from aoisched import Request, Result, Source
from aoisched.client import Client
from aoisched.formats.request.body import problem_from_bytes

SOURCES = [Source("lidar", "20 ms"), Source("wheel", 4), Source("gps", "1 Hz", duration=1)]


def solved():
    return aoisched.solve(Request(sources=SOURCES, slot="10 ms"))


def test_a_typed_request_means_what_its_document_means():
    sources = [{"id": s.id, "max_age": s.max_age} for s in SOURCES]
    from_document = aoisched.solve({"sources": sources, "slot": "10 ms"})
    assert solved().to_dict()["sources"] == from_document.to_dict()["sources"]


@pytest.mark.parametrize("limits", [(2, 4, 6), range(2, 7, 2), np.array([2, 4, 6], np.uint8)])
def test_max_ages_may_be_any_sequence_of_whole_numbers(limits):
    for request in ({"max_ages": limits}, Request(max_ages=limits)):
        assert [source.max_age for source in aoisched.solve(request).sources] == [2, 4, 6]


def test_a_saved_result_or_job_comes_back_verified():
    result = solved()
    document = json.loads(result.to_json())
    assert document == result.to_dict()
    assert document["channels"] == result.channels
    job = {"status": "succeeded", "created_at": "", "result": document}
    assert Result.from_dict(document) == Result.from_dict(job) == result
    document["sources"][0]["max_age"] = 1
    with pytest.raises(aoisched.InvalidRequest, match="not valid"):
        Result.from_dict(document)


def test_json_written_in_batches_is_the_document():
    result = aoisched.solve({"max_ages": [5_000] * 4_001, "algorithm": "gd", "slot": "1 ms"})
    assert json.loads(result.to_json()) == result.to_dict()


@pytest.mark.parametrize(
    "form", [lambda r: r, lambda r: r.sources, lambda r: r.to_dict()["sources"]]
)
def test_keep_takes_a_result_or_its_sources(form):
    old = solved()
    new = aoisched.solve(
        Request(sources=[*SOURCES, Source("new", 50)], slot="10 ms", keep=form(old))
    )
    assert new.moved == [] and new.placements[:3] == old.placements


def test_a_json_body_takes_a_whole_result_as_keep():
    old = solved()
    body = {"max_ages": [9], "keep": old.to_dict()}
    problem = problem_from_bytes(json.dumps(body).encode())
    assert list(problem.keep.values()) == old.placements


def test_a_notebook_shows_the_picture():
    result = solved()
    assert result._repr_svg_().encode() == result.export("svg")
    assert ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")


def test_public_objects_print_as_a_short_summary():
    request = Request(sources=[Source(f"s{n}", 4_000) for n in range(2_000)], algorithm="gd")
    result = aoisched.solve(request)
    for shown in (request, result, result.verification, aoisched.verify(result)):
        assert len(repr(shown)) < 300 and "2,000" in repr(shown)


def public_functions():
    for name in aoisched.__all__:
        found = getattr(aoisched, name)
        if inspect.isfunction(found):
            yield found
    for owner in (Result, Client):
        for name in vars(owner):
            if not name.startswith("_") and callable(found := getattr(owner, name)):
                yield found


def test_public_functions_document_their_parameters():
    undocumented = [
        f"{function.__qualname__}({name})"
        for function in public_functions()
        for name in inspect.signature(function).parameters
        if name != "self" and f"{name}:" not in (function.__doc__ or "")
    ]
    assert undocumented == []


def test_solve_takes_options_as_keywords_that_override_the_request():
    request = aoisched.read(b"name,period (ms)\na,20\nb,70\n", slot="5 ms", label="kept")
    result = aoisched.solve(request, slot="10 ms", equal_gaps=True)
    assert [source.max_age for source in result.sources] == [2, 7]
    assert (result.options.equal_gaps, result.options.label) == (True, "kept")
    assert result.reading == request.reading
    assert aoisched.solve(request, slot="10 ms", keep=result).moved == []

    document = {"max_ages": [2, 2, 2]}
    with pytest.raises(aoisched.DoesNotFit):
        aoisched.solve(document, max_channels=1)
    assert document == {"max_ages": [2, 2, 2]}
    with pytest.raises(aoisched.InvalidRequest, match=r"is it max_channels\?"):
        aoisched.solve(document, max_chanels=1)
