"""JSON as bytes, telling one kind of body from another, and options beside the body."""

import json

import pytest

from aoisched.errors import InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.request.body import problem_from_bytes as read_request

DOCUMENT = {"sources": [{"id": "Tür 🚪", "max_age": 4}]}
JSON = encode_json(DOCUMENT)
CSV = "id,max_age\nTür 🚪,4".encode()
CELLS = {"cycle_length": 2, "transmissions": [{"slot": 1, "channel": 0}]}


@pytest.mark.parametrize("escaped", [True, False])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32-be"])
def test_json_in_any_unicode_encoding(encoding, escaped):
    data = json.dumps(DOCUMENT, ensure_ascii=escaped).encode(encoding)
    assert decode_json(data) == DOCUMENT
    assert read_request(data).sources == [("Tür 🚪", 4, 0)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"id,max_age\na,2", "should be JSON, but starts with 'id,max_age"),
        (b'{"max_ages": [2,]}', "line 1, column 1[67]"),
        (b'{"max_ages": [2]} x', "Extra data"),
        (b'{"id": "\xe4"}', "not valid UTF-8 at byte 8"),
        (b'{"id": "\xed\xa0\x80"}', "not valid UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"id": "a", "max_age": 2, "max_age": 9}', "'max_age' twice in the object with id 'a'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_broken_json(data, message):
    with pytest.raises(MalformedBody, match=message):
        decode_json(data)


@pytest.mark.parametrize(
    ("value", "error"),
    [
        ("NaN", InvalidRequest),
        ("-Infinity", InvalidRequest),
        ("1e999", InvalidRequest),
        ("3.99999999999999999999", InvalidRequest),
        ('"\\ud800"', InvalidRequest),
        ("9" * 10_000, TooLarge),
        ("4." + "0" * 10_000, TooLarge),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values_that_json_readers_bend_name_their_source(value, error):
    with pytest.raises(error, match="Source 'gps': max_age") as raised:
        read_request(b'{"sources": [{"id": "gps", "max_age": %s}]}' % value.encode())
    assert raised.value.errors[0]["pointer"] == "/sources/0/max_age"
    assert len(encode_json(raised.value.to_problem())) < 500


@pytest.mark.parametrize(
    ("data", "content_type", "filename"),
    [
        (JSON, None, None),
        (JSON, "application/x-www-form-urlencoded", None),
        (JSON, "Application/JSON; charset=utf-8", None),
        (JSON, None, "request.txt"),
        (CSV, None, None),
        (CSV, "application/vnd.ms-excel", None),
        (b"[Plant 7]\n" + CSV, "text/csv", None),
        (b"[Plant 7]\n" + CSV, None, "LIST.CSV"),
    ],
)
def test_the_kind_is_told_by_label_or_content(data, content_type, filename):
    problem = read_request(data, content_type=content_type, filename=filename)
    assert problem.sources == [("Tür 🚪", 4, 0)]


@pytest.mark.parametrize(
    ("data", "content_type"),
    [(b"not json", None), (CSV, "application/json"), (CSV, "multipart/form-data; boundary=x")],
)
def test_a_body_of_no_known_kind_is_malformed(data, content_type):
    with pytest.raises(MalformedBody):
        read_request(data, content_type=content_type)


@pytest.mark.parametrize("content_type", [None, "text/csv"])
@pytest.mark.parametrize("data", [CSV.replace(b"\n", b""), b"request.json", b"max_ages=2,4"])
def test_a_slip_with_curl_is_told_its_cure(data, content_type):
    with pytest.raises(MalformedBody, match="--data-binary @FILE"):
        read_request(data, content_type=content_type)


def test_the_known_fields_are_listed_once():
    with pytest.raises(InvalidRequest) as raised:
        read_request(encode_json(DOCUMENT | {"x": 1, "y": 2}))
    assert (len(raised.value.errors), raised.value.detail.count("time_limit")) == (2, 1)


@pytest.mark.parametrize("data", [encode_json(DOCUMENT | {"seed": 1, "equal_gaps": True}), CSV])
def test_options_as_text_equal_typed_ones_and_override_the_body(data):
    typed = {"seed": 7, "time_limit": 0.5, "equal_gaps": False, "reserved": [CELLS], "gamma": None}
    kept = [{"id": "a"} | CELLS]
    texts = {
        "seed": "7",
        "time_limit": ".5",
        "equal_gaps": "False",
        "reserved": json.dumps([CELLS]),
    }
    problem = read_request(data, options=typed | {"keep": kept})
    assert problem == read_request(data, options=texts | {"keep": json.dumps({"sources": kept})})
    assert (problem.options.seed, problem.options.equal_gaps) == (7, False)
    assert problem.keep == {"a": (2, ((1, 0),))}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("timelimit", "1"),
        ("sources", "[]"),
        ("time_limit", "nan"),
        ("time_limit", "null"),
        ("max_channels", "2.5"),
        ("equal_gaps", "maybe"),
        ("reserved", "[{"),
        ("unit", "ms"),
    ],
)
def test_a_wrong_or_unknown_option_is_never_ignored(name, value):
    with pytest.raises(InvalidRequest) as raised:
        read_request(JSON, options={name: value})
    assert raised.value.errors[0]["pointer"] == f"/{name}"
