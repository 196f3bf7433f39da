"""The sources that stay in their cells, and those that a search must place beside them."""

from aoisched.model.problem import Problem
from aoisched.model.schedule import Group, Placement
from aoisched.planning.keeping import channels_of, staying


class Kept:
    """`placements` are by id. `moved` is None for a request without `keep`."""

    def __init__(self, problem: Problem) -> None:
        self._sources, keep = problem.sources, problem.keep
        self.placements = stay = staying(problem)
        self.others = [s for s in self._sources if s.id not in stay] if stay else self._sources
        self.moved = None if keep is None else [s.id for s in self.others if s.id in keep]

    def joined(
        self, placements: list[Placement], groups: list[Group]
    ) -> tuple[list[Placement], list[Group]]:
        """The whole schedule, given that of the others."""
        if not (stay := self.placements):
            return placements, groups
        fresh = iter(placements)
        whole = [stay.get(source.id) or next(fresh) for source in self._sources]
        return whole, [Group("kept", channels_of(stay.values())), *groups]
