"""A list keeps the meaning that a release gave it, unless `changed` says why it cannot.

`lists.json` has what each release made of each list, or null where it refused the list. A source is
written as id=max_age, then /tolerated_losses, xduration and @device where it has them.
"""

import json
from pathlib import Path

import pytest

from aoisched import AoischedError
from aoisched.formats.request.body import problem_from_bytes

LISTS = json.loads((Path(__file__).parent / "lists.json").read_text(encoding="utf-8"))


def reading(text, options):
    try:
        problem = problem_from_bytes(text.encode(), content_type="text/csv", options=options)
    except AoischedError:
        return None
    return " ".join(
        f"{s.id}={s.max_age}"
        + f"/{s.tolerated_losses}" * bool(s.tolerated_losses)
        + f"x{s.duration}" * (s.duration > 1)
        + f"@{s.device}" * bool(s.device)
        for s in problem.sources
    )


@pytest.mark.parametrize("name", LISTS)
def test_a_list_is_read_as_it_was(name):
    case = LISTS[name]
    *earlier, latest = case["readings"].values()
    assert reading(case["text"], case["options"]) == latest
    assert any(then not in (None, latest) for then in earlier) == ("changed" in case)
