"""What an algorithm found for a problem."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from aoisched.bounds import Proof
from aoisched.layout import Layout
from aoisched.schedule import Group, Placement


class Outcome(NamedTuple):
    """`build` gives each source's placement; it is skipped when only the count matters."""

    channel_count: int
    bound: Proof
    timed_out: bool
    build: Callable[[], tuple[list[Placement], list[Group]]]
    moved: Sequence[str] | None = None


def dealt(layout: Layout, max_ages: Iterable[int]) -> list[Placement]:
    """One of the layout's placements for each of `max_ages`, in that order."""
    waiting = {limit: iter(placements) for limit, placements in layout.placements.items()}
    return [next(waiting[limit]) for limit in max_ages]
