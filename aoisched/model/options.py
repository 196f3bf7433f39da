"""The options of a request."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Generic, Literal, NamedTuple, Never, get_args

from aoisched.model.fields import (
    PASSIVE,
    Cells,
    Choice,
    ExactSlots,
    Field,
    Flag,
    Given,
    Number,
    Periods,
    Slots,
    Text,
    Whole,
    changed,
    declared,
)
from aoisched.model.rules import Rule
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import LATE_SHARE, LOSS_RATE

Algorithm = Literal["auto", "tga", "aion", "gd"]
SpareCapacity = Literal["idle", "margin", "mean_age"]


class Slot(NamedTuple):
    """The length of a slot, as it was typed and as an exact number."""

    text: str
    seconds: Fraction


@dataclass(frozen=True, kw_only=True)
class OptionFields(Generic[Given]):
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
    max_channels: Annotated[int | None, Field(Whole(1), "How many channels you have.", PASSIVE)] = (
        None
    )
    max_cycle_length: Annotated[
        int | None,
        Field(
            Whole(1),
            "The whole schedule repeats within this many slots.",
            Rule.MAX_CYCLE_LENGTH,
            metavar="SLOTS",
        ),
    ] = None
    exact_cycle_length: Annotated[
        int | Given | None,
        Field(
            ExactSlots(),
            "The table has exactly this many slots; with `slot` also a time.",
            Rule.EXACT_CYCLE_LENGTH,
            metavar="SLOTS",
        ),
    ] = None
    allowed_periods: Annotated[
        Sequence[int | Given],
        Field(
            Periods(),
            "Each source transmits at one fixed interval from this list. Slots; with `slot` also "
            "times.",
            Rule.ALLOWED_PERIODS,
            metavar="LIST",
        ),
    ] = ()
    equal_gaps: Annotated[
        bool,
        Field(Flag(), "Each source transmits at one fixed interval.", Rule.EQUAL_GAPS),
    ] = False
    exact_periods: Annotated[
        bool,
        Field(
            Flag(),
            "Every gap of every source is exactly its `max_age`.",
            Rule.EXACT_PERIODS,
        ),
    ] = False
    fixed_channels: Annotated[
        bool, Field(Flag(), "No source ever changes channel.", Rule.FIXED_CHANNELS)
    ] = False
    one_channel_per_device: Annotated[
        bool,
        Field(Flag(), "All transmissions of a device are on one channel.", Rule.WHOLE_DEVICES),
    ] = False
    hopping_length: Annotated[
        int | None,
        Field(
            Whole(2, 2**31 - 1),
            "The channels hop through this many frequencies, as in TSCH. A source never uses the "
            "same frequency twice in a row.",
            Rule.HOPPING,
        ),
    ] = None
    reserved: Annotated[
        Sequence[Placement | Given],
        Field(
            Cells(),
            "Cells that no source may use. A slot with no `channel` is reserved on every channel.",
            Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS,
        ),
    ] = ()
    at_receiver: Annotated[
        bool,
        Field(
            Flag(),
            "`max_age` bounds the age of the data at the receiver, so the time of the "
            "transmission counts.",
            Rule.WINDOWS,
        ),
    ] = False
    loss_rate: Annotated[
        float | Given | None,
        Field(
            LOSS_RATE,
            "The chance that a transmission is lost, such as `10%`, for each source that has "
            "none of its own.",
            PASSIVE,
            metavar="SHARE",
        ),
    ] = None
    max_late_share: Annotated[
        float | Given | None,
        Field(
            LATE_SHARE,
            "The largest share of the time in which losses may put a source over its limit, such "
            "as `0.1%`, for each source that has none of its own.",
            Rule.LATE_SHARES,
            metavar="SHARE",
        ),
    ] = None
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


@dataclass(frozen=True, kw_only=True)
class Options(OptionFields[Never]):
    """The options once they are checked, and what follows from them."""

    @cached_property
    def rules(self) -> Rule:
        """The rules that these options turn on."""
        named = [OPTION_FIELDS[n].rule or PASSIVE for n in changed(self) if n != "reserved"]
        if self.reserved:
            named += [Rule.RESERVED_CELLS] * bool(self.reserved_cells)
            named += [Rule.RESERVED_SLOTS] * bool(self.reserved_slots)
        return Rule.union(named)

    @cached_property
    def reserved_cells(self) -> tuple[Placement, ...]:
        """What is reserved on single channels."""
        return _part(self.reserved, on_every_channel=False)

    @cached_property
    def reserved_slots(self) -> tuple[Placement, ...]:
        """What is reserved on every channel. Each cell has the channel `EVERY_CHANNEL`."""
        return _part(self.reserved, on_every_channel=True)

    @property
    def most_channels(self) -> int | None:
        """The channels there are, or the frequencies to hop through if those are fewer."""
        return min(filter(None, (self.max_channels, self.hopping_length)), default=None)

    @property
    def channel_cap(self) -> str:
        """The name of the option that sets `most_channels`."""
        return "max_channels" if self.most_channels == self.max_channels else "hopping_length"


def _part(reserved: Sequence[Placement], on_every_channel: bool) -> tuple[Placement, ...]:
    return tuple(
        Placement(cycle, part)
        for cycle, cells in reserved
        if (part := tuple([c for c in cells if (c[1] == EVERY_CHANNEL) == on_every_channel]))
    )


OPTION_FIELDS = declared(Options)
# It stands beside the options in a request, but a result does not repeat it.
KEEP = Field(
    Cells(),
    "An earlier result, or entries of its `sources`, to stay where they are.",
    Rule.KEPT_CELLS,
    needs_auto=True,
    name="keep",
    default=None,
)
