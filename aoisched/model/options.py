"""The options of a request."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Generic, Literal, NamedTuple, get_args

from aoisched.model.fields import (
    PASSIVE,
    Cells,
    Choice,
    Field,
    Flag,
    Given,
    Number,
    Slots,
    Text,
    Whole,
    changed,
    declared,
)
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement

Algorithm = Literal["auto", "tga", "aion", "gd"]
SpareCapacity = Literal["idle", "margin", "mean_age"]


class Slot(NamedTuple):
    """The length of a slot, as it was typed and as an exact number."""

    text: str
    seconds: Fraction


@dataclass(frozen=True, kw_only=True)
class Options(Generic[Given]):
    """Every field of a request but its sources and `keep`."""

    algorithm: Annotated[
        Algorithm,
        Field(Choice(get_args(Algorithm)), "`auto`, or one of the paper's methods.", PASSIVE),
    ] = "auto"
    gamma: Annotated[float, Field(Number(least=0, most=1), "TGA's threshold.", PASSIVE)] = 0.5
    time_limit: Annotated[
        float | None,
        Field(
            Number(above=0),
            "Seconds of search: 1 for a small request, 10 for a large one.",
            PASSIVE,
            metavar="SECONDS",
        ),
    ] = None
    seed: Annotated[
        int | None, Field(Whole(0, 2**63 - 1), "Varies the search of `auto`.", PASSIVE)
    ] = None
    slot: Annotated[
        Slot | Given | None,
        Field(
            Text(wanted="a time as text, such as '10 ms'"),
            "The length of a slot, such as `10 ms`.",
            PASSIVE,
            metavar="TIME",
        ),
    ] = None
    bit_rate: Annotated[
        str | None,
        Field(
            Text(wanted="a bit rate as text, such as '250 kbit/s'"),
            "Turns sizes into times, such as `250 kbit/s`.",
            PASSIVE,
            metavar="RATE",
        ),
    ] = None
    overhead: Annotated[
        int | str,
        Field(
            Slots(0, measures=("time", "size")),
            "Slots, a time or a size that is added to every duration before rounding.",
            PASSIVE,
            needs_auto=True,
            metavar="AMOUNT",
        ),
    ] = 0
    max_channels: Annotated[int | None, Field(Whole(1), "The channels there are.", PASSIVE)] = None
    max_cycle_length: Annotated[
        int | None,
        Field(
            Whole(1),
            "The whole schedule repeats within this many slots.",
            Rule.MAX_CYCLE_LENGTH,
            needs_auto=True,
            metavar="SLOTS",
        ),
    ] = None
    equal_gaps: Annotated[
        bool,
        Field(
            Flag(), "Each source transmits at one fixed interval.", Rule.EQUAL_GAPS, needs_auto=True
        ),
    ] = False
    exact_periods: Annotated[
        bool,
        Field(
            Flag(),
            "Every gap of every source is exactly its `max_age`.",
            Rule.EXACT_PERIODS,
            needs_auto=True,
        ),
    ] = False
    fixed_channels: Annotated[
        bool, Field(Flag(), "No source ever changes channel.", Rule.FIXED_CHANNELS, needs_auto=True)
    ] = False
    reserved: Annotated[
        Sequence[Placement | Given],
        Field(Cells(), "Cells that no source may use.", Rule.RESERVED_CELLS, needs_auto=True),
    ] = ()
    spare_capacity: Annotated[
        SpareCapacity,
        Field(
            Choice(get_args(SpareCapacity)),
            "What free cells are used for: nothing, the widest margin to the limits, or the "
            "least weighted mean age.",
            PASSIVE,
            needs_auto=True,
        ),
    ] = "idle"
    repack: Annotated[
        bool,
        Field(
            Flag(),
            "With `keep`: move as few sources as possible, where that is needed to fit or to "
            "save a channel.",
            PASSIVE,
            needs_auto=True,
        ),
    ] = False
    switch_slot: Annotated[
        int | None,
        Field(
            Whole(0),
            "With `keep`: the first slot in which the controller can depart from the running "
            "schedule.",
            PASSIVE,
            needs_auto=True,
            metavar="SLOT",
        ),
    ] = None
    label: Annotated[
        str | None, Field(Text(most=128), "The request's own name, which its job repeats.", PASSIVE)
    ] = None

    @property
    def rules(self) -> Rule:
        """The rules that these options turn on."""
        return Rule.union(OPTION_FIELDS[name].rule or PASSIVE for name in changed(self))


OPTION_FIELDS = declared(Options)
