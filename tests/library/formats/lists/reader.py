"""Short ways to read a list in a test. The slot is 10 ms unless an option says otherwise."""

import pytest

import aoisched
from aoisched.formats.request.body import problem_from_bytes

DBC = """VERSION ""

BU_: Mast Deck

BO_ 256 Wind: 8 Mast
 SG_ Speed : 0|16@1+ (1,0) [0|65535] "m/s" Deck

BO_ 2147484161 Depth: 2 Deck
 SG_ Far : 0|80@1+ (1,0) [0|0] "" Mast

BO_ 258 Alarm: 0 Deck

CM_ BO_ 256 "Two
lines; with a mark";
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_DEF_DEF_ "GenMsgCycleTime" 0;
BA_ "GenMsgCycleTime" BO_ 256 20;
BA_ "GenMsgCycleTime" BO_ 2147484161 500;
VAL_ 256 Gone 0 "off" 1 "on" ;
"""


def problem(text, **options):
    data = text.encode() if isinstance(text, str) else text
    return problem_from_bytes(data, content_type="text/csv", options={"slot": "10 ms"} | options)


def limits(text, **options):
    return {source.id: source.max_age for source in problem(text, **options).sources}


def notes(text, **options):
    return " ".join(problem(text, **options).reading["notes"])


def refusal(text, **options):
    with pytest.raises(aoisched.AoischedError) as raised:
        problem(text, **options)
    assert raised.value.status in (400, 422)
    return raised.value


def settled(text, option, **options):
    """The limits, once the error's first choice is taken for `option`."""
    error = refusal(text, **options)
    assert error.option == option and option in error.detail
    return limits(text, **options | {option: error.errors[0]["choices"][0]})
