"""Sources that ask for the same can exchange their placements at no cost."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from aoisched.changing.timing import around, deadlines
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement


def with_most_in_place(problem: Problem, placements: Sequence[Placement]) -> list[Placement]:
    """Each source gets its old placement back, if an equal source has been given that one."""
    keep, dealt = problem.keep or {}, list(placements)
    for indices in _equals(problem, placements):
        spare = dict.fromkeys(placements[index] for index in indices)
        others = []
        for index in indices:
            if (old := keep.get(problem.sources[index].id)) in spare:
                dealt[index] = old
                del spare[old]
            else:
                others.append(index)
        for index, placement in zip(others, spare, strict=True):
            dealt[index] = placement
    return dealt


def with_most_in_time(problem: Problem, placements: Sequence[Placement]) -> list[Placement]:
    """The most urgent source that is placed anew gets the earliest start, if that is in time."""
    start, dealt = problem.options.switch_slot or 0, with_most_in_place(problem, placements)
    for indices in _equals(problem, dealt):
        spare = sorted([(around(dealt[i], start, 0, 1)[0][0], dealt[i]) for i in indices])[::-1]
        due = {index: deadlines(problem, problem.sources[index]) for index in indices}
        others = [index for index in indices if not due[index]]
        for deadline, index in sorted((own[0], index) for index, own in due.items() if own):
            if spare[-1][0] <= deadline:
                dealt[index] = spare.pop()[1]
            else:
                others.append(index)
        # Added sources come first here: their early cells are free for the switch to borrow.
        for index in others:
            dealt[index] = spare.pop()[1]
    return dealt


def moved_ids(problem: Problem, placements: Sequence[Placement]) -> list[str]:
    keep, placed = problem.keep or {}, zip(problem.sources, placements, strict=True)
    return [
        source.id for source, placement in placed if keep.get(source.id, placement) != placement
    ]


def _equals(problem: Problem, placements: Sequence[Placement]) -> Iterable[list[int]]:
    """The sources that are not in their old cells, in groups of two or more equal ones."""
    keep, groups = problem.keep or {}, defaultdict(list)
    for index, (s, placement) in enumerate(zip(problem.sources, placements, strict=True)):
        if keep.get(s.id) != placement:
            key = (s.max_age, s.tolerated_losses, s.duration, s.min_gap, s.device, s.weight)
            groups[key].append(index)
    return [group for group in groups.values() if len(group) > 1]
