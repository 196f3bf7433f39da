"""Assertions that the black-box tests share. They use nothing of the product but its answers."""

from itertools import pairwise


def assert_keeps_limits(result, max_ages):
    """The limits from each source's own cells, and collisions over the first 500 slots."""
    assert result["verification"]["valid"]
    assert [source["max_age"] for source in result["sources"]] == list(max_ages)
    taken = set()
    for source in result["sources"]:
        cycle = source["cycle_length"]
        slots = sorted(cell["slot"] for cell in source["transmissions"])
        assert max(b - a for a, b in pairwise([*slots, slots[0] + cycle])) <= source["max_age"]
        for cell in source["transmissions"]:
            assert cell["channel"] < result["channel_count"]
            cells = {(slot, cell["channel"]) for slot in range(cell["slot"], 500, cycle)}
            assert taken.isdisjoint(cells)
            taken |= cells


def problem(response, status, code):
    """The problem document, once it is seen to be this one."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert (document["status"], document["code"]) == (status, code), document
    assert ("Retry-After" in response.headers) == (status in (429, 503))
    return document
