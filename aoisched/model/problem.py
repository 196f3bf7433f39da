"""A request once it has been read and checked: sources with limits in slots, and options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import Source, fields_in_use, rules_of, total_load

SMALL_SOURCE_COUNT = 1_000
SMALL_TIME_LIMIT = 2.0
SMALL_TGA_LIMIT_COUNT = 20


@dataclass(frozen=True)
class Problem:
    """What `solve` works on. `keep` is None when the request has no such field."""

    sources: Sequence[Source]
    options: Options = field(default_factory=Options)
    keep: Mapping[str, Placement] | None = None
    # The sources of `keep` as they run today, by id. Without a `max_age` of its own, an entry has
    # the least one that its cells meet.
    previous: Mapping[str, Source] = field(default_factory=dict)
    # For each field that some source gave with a unit: each source's text, or None for slots.
    as_given: Mapping[str, Sequence[str | None]] = field(default_factory=dict, compare=False)
    # How the list was read, as a result repeats it; None for JSON.
    reading: Mapping[str, Any] | None = field(default=None, compare=False)
    # By id: the slot from which an entry of `keep` is in force, if a switch led to it.
    running_since: Mapping[str, int] = field(default_factory=dict)
    # The options that were given as times and are now slots. Another slot length changes them.
    timed_options: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @cached_property
    def source_fields(self) -> frozenset[str]:
        """The optional fields that at least one source has set."""
        return frozenset(fields_in_use(self.sources))

    @cached_property
    def rules(self) -> Rule:
        """Every rule in use. A step that does not list all of them must not run."""
        kept = Rule.KEPT_CELLS if self.keep else Rule.NONE
        return rules_of(self.source_fields) | self.options.rules | kept

    @cached_property
    def load(self) -> float:
        """The load of all sources, as a float: never round this up."""
        if self.rules & (Rule.WINDOWS | Rule.LATE_SHARES):
            return receiver.load(self.sources, self.options)
        return total_load(self.sources)

    @property
    def is_small(self) -> bool:
        """Whether the service answers at once, without a job."""
        options = self.options
        return (
            len(self.sources) <= SMALL_SOURCE_COUNT
            and (options.time_limit or 0) <= SMALL_TIME_LIMIT
            and (
                options.algorithm != "tga"
                or len({source.max_age for source in self.sources}) <= SMALL_TGA_LIMIT_COUNT
            )
        )

    @property
    def time_limit(self) -> float:
        """Seconds of search: the request's, or the default for its size."""
        if self.options.time_limit is not None:
            return self.options.time_limit
        return 1.0 if self.is_small else 10.0
