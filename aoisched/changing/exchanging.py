"""Sources that ask for the same can exchange their placements at no cost."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter

from aoisched.changing.timing import Course, Deadlines
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import SOURCE_FIELDS
from aoisched.planning.keeping import GAP_RULES

# None of these tells two sources apart by their ids, or by their places in the list.
_OBEYS = (
    (GAP_RULES | Rule.DURATIONS | Rule.DEVICES | Rule.WHOLE_DEVICES | Rule.FIXED_CHANNELS)
    | (Rule.MAX_CYCLE_LENGTH | Rule.HOPPING)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS | Rule.KEPT_CELLS)
)
_all_but_id = attrgetter(*(name for name in SOURCE_FIELDS if name != "id"))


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
        spare = sorted([(Course(dealt[i], start)[0], dealt[i]) for i in indices], reverse=True)
        due = {index: Deadlines(problem, problem.sources[index]) for index in indices}
        others = [index for index in indices if not due[index].count]
        for deadline, index in sorted((own[0], index) for index, own in due.items() if own.count):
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
    for index, source in enumerate(problem.sources if problem.rules in _OBEYS else ()):
        if keep.get(source.id) != placements[index]:
            groups[_all_but_id(source)].append(index)
    return [group for group in groups.values() if len(group) > 1]
