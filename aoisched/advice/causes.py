"""Says in one sentence why a number of channels is too few, and which sources are behind it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise, repeat
from math import ceil, gcd, lcm

import numpy as np

from aoisched.advice.gaps import Gaps, reserved_load
from aoisched.advice.naming import MOST_NAMED, Naming, listed, name
from aoisched.advice.trials import NEVER
from aoisched.engine.compiled import Floats, Ints
from aoisched.errors import DoesNotFit
from aoisched.formats.faults import shown
from aoisched.model.fields import changed
from aoisched.model.options import OPTION_FIELDS
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS, with_columns
from aoisched.model.wording import counted, percent

_DOUBT = 1e-7  # of a load, which is a sum of floats
_MOST_PERIODS = 300
_NEARLY_FULL = 0.9
# Without these the list would be another one, so it says little that it would fit.
_PART_OF_THE_LIST = ("duration", "tolerated_losses")
_NARROWED_BY_LEAST_GAPS = ("min_gap", "max_cycle_length", "exact_cycle_length")
# The field that a proof of this name is about.
_FIELD_OF = {"coprime_periods": "exact_periods", "devices": "device"}


class Causes:
    """Each sentence states only what has been counted here, or seen in a trial."""

    def __init__(self, asked: Problem) -> None:
        self._problem, self._options = asked, asked.options
        self._gaps, self._naming = Gaps(asked.sources, asked.options), Naming(asked)
        self._loads = self._gaps.duration / self._gaps.most_mean
        devices = defaultdict(list)
        for index, source in enumerate(asked.sources if "device" in asked.source_fields else ()):
            if source.device is not None:
                devices[source.device].append(index)
        self._devices = {device: np.array(own) for device, own in devices.items() if len(own) > 1}

    def counted(self, channels: int) -> str | None:
        """A cause that rules out so few channels with no search."""
        everyone = np.arange(len(self._loads))
        return (
            (self._too_long(everyone) if channels == 1 else None)
            or self._overload(channels)
            or self._always_meeting(everyone, channels)
        )

    def tried(self, channels: int, fits: Callable[[Problem], bool], proven: bool) -> str | None:
        """A field without which the list `fits` on that many channels."""
        for field, variant in self._without_each_rule():
            if fits(variant):
                return self._of_field(field, channels, proven)
        return None

    def by_proof(self, channels: int, reason: str | None) -> str:
        """What stands out in the light of the proof, or of the load if there is none."""
        gaps, naming, problem = self._gaps, self._naming, self._problem
        load = self._loads.sum()
        if not reason and load > _NEARLY_FULL * channels:
            return self._heaviest(f"The load is {_amount(load)}")
        field = _FIELD_OF.get(reason or "", reason or "")
        if field in problem.source_fields or field in changed(self._options):
            return self._of_field(field, channels, proven=True)
        if reason == "held_cells" and problem.keep:
            added = np.flatnonzero([source.id not in problem.keep for source in problem.sources])
            new = self._sizes_of(added) if len(added) else "the changed ones"
            held = "kept and reserved cells" if self._options.reserved else "kept sources"
            return f"The {held} stay where they are, which leaves too little room for {new}."
        if reason == "held_cells":
            return self._of_field("reserved", channels, proven=True)
        if reason == "long_transmissions":
            longest, tightest = int(gaps.duration.argmax()), int(gaps.most.argmin())
            return (
                f"Long transmissions leave too little room: {naming.who([longest])} takes "
                f"{naming.time(gaps.duration[longest])}, and {naming.who([tightest])} must be sent "
                f"{naming.every(tightest, gaps.most[tightest])}."
            )
        return (
            f"The load is only {_amount(load)}, but the gaps do not {'' if reason else 'seem to '}"
            f"fit together: the tightest sources are {self._tightest()}."
        )

    def of_radios(self) -> str | None:
        """A cause that rules out every schedule of one device with no search."""
        closed = reserved_load(self._options, None)
        for device, own in self._devices.items():
            radio = f"radio of {name(device, 'device')}"
            if (load := self._loads[own].sum()) > 1 - closed + _DOUBT:
                beside = f", and {closed:.0%} of the slots are reserved" if closed else ""
                return (
                    f"The {radio} is needed {percent(round(load, 4))} of the time{beside}, most of "
                    f"all by {self._sizes_of(own)}."
                )
            where = f" on the {radio}"
            if sentence := self._too_long(own, where) or self._always_meeting(own, 1, where):
                return sentence
        return None

    def of_device(self, error: DoesNotFit) -> str | None:
        """The sources of the device that `error` names, if it names one."""
        verb = "is" if error.proven else "seems to be"
        for device, own in self._devices.items():
            if f"device {shown(device)}" in error.detail:
                radio, sizes = name(device, "device"), self._sizes_of(own)
                return f"There {verb} too little room on the radio of {radio} for {sizes}."
        return None

    def of_cycle(self) -> str | None:
        """Exact periods that repeat together only after the longest cycle."""
        gaps, common, named = self._gaps, 1, []
        if not (self._options.exact_periods and self._options.max_cycle_length):
            return None
        for period, at in zip(
            *np.unique(gaps.max_age.astype(np.int64), return_index=True), strict=True
        ):
            if common % int(period):
                common = lcm(common, int(period))
                named.append(at)
            if common > gaps.longest_cycle:
                repeats = "repeat together" if len(named) > 1 else "repeats"
                return (
                    f"With exact_periods, {self._with_periods(named)} {repeats} only after "
                    f"{self._naming.time(common)}, but max_cycle_length is "
                    f"{counted(gaps.longest_cycle, 'slot')}."
                )
        return None

    def _with_periods(self, indices: list[int]) -> str:
        naming, periods = self._naming, self._gaps.max_age
        named = [
            f"{naming.who([at])} ({naming.every(at, periods[at])})" for at in indices[:MOST_NAMED]
        ]
        return listed([*named, f"{more:,} more"] if (more := len(indices) - len(named)) else named)

    def _too_long(self, own: Ints, where: str = "") -> str | None:
        """Of sources that cannot transmit at once, each must wait for the longest."""
        gaps, naming = self._gaps, self._naming
        longest = own[gaps.duration[own].argmax()]
        others, length = own[own != longest], gaps.duration[longest]
        rooms = gaps.most[others] - gaps.duration[others]
        if length == 1 or not len(others) or not 0 < (room := rooms.min()) < length:
            return None
        tight = others[rooms.argmin()]
        gap, long_name = gaps.most[tight], naming.who([longest])
        itself = f" and takes {naming.time(gaps.duration[tight])} itself" if length < gap else ""
        more = int((rooms < length).sum()) - 1
        also = f" ({counted(more, 'more source')} cannot wait that long either)" if more else ""
        free = f"{naming.time(room)} are free".replace("1 slot are", "1 slot is")
        return (
            f"{long_name} takes {naming.time(length)}{where}, but {naming.who([tight])} must be "
            f"sent {naming.every(tight, gap)}{itself}{also}. Only {free} in between, so it would "
            f"take {ceil(length / room):,} or more parts to send {long_name}."
        )

    def _overload(self, channels: int) -> str | None:
        gaps, reserved = self._gaps, reserved_load(self._options, channels)
        loads = {field: (gaps.duration / means).sum() for field, means in gaps.steps.items()}
        plain, load = loads["max_age"], max(loads.values())
        if load + reserved <= channels + _DOUBT:
            return None
        if load <= channels + _DOUBT:
            return self._heaviest(
                f"The reserved cells take {_amount(reserved)}, and the sources {_amount(load)}"
            )
        if ceil(load - _DOUBT) == ceil(plain - _DOUBT):
            return self._heaviest(f"The load is {_amount(self._problem.load)}")
        fields = [now for was, now in pairwise(loads) if loads[now] > loads[was] * (1 + _DOUBT)]
        return (
            f"With {listed(fields)}, the load grows from {plain:.3g} to {_amount(load)}, most of "
            f"all since {self._sooner(gaps.max_age, gaps.most_mean)}."
        )

    def _always_meeting(self, own: Ints, channels: int, where: str = "") -> str | None:
        """Sources whose periods have no common factor all transmit in some slot."""
        if not self._options.exact_periods:
            return None
        periods, firsts = np.unique(self._gaps.max_age[own].astype(np.int64), return_index=True)
        index_of = dict(zip(periods[:_MOST_PERIODS].tolist(), own[firsts].tolist(), strict=False))
        for first in index_of:
            chosen = [first]
            for period in index_of:
                if period != first and all(gcd(period, other) == 1 for other in chosen):
                    chosen.append(period)
            if len(chosen) > channels:
                named = self._with_periods([index_of[each] for each in chosen[: channels + 1]])
                return (
                    f"With exact_periods, {named} meet in some slot{where}, since their periods "
                    "in slots have no common factor."
                )
        return None

    def _without_each_rule(self) -> Iterator[tuple[str, Problem]]:
        problem = self._problem
        of_sources = [field for field in SOURCE_FIELDS if field in problem.source_fields]
        for field in dict.fromkeys([*reversed(changed(problem.options)), *of_sources]):
            own, variant = OPTION_FIELDS.get(field) or SOURCE_FIELDS[field], problem
            if not own.rule or field in _PART_OF_THE_LIST:
                continue
            if field in OPTION_FIELDS:
                variant = replace(variant, options=replace(problem.options, **{field: own.default}))
            if field in of_sources:
                sources = with_columns(problem.sources, **{field: repeat(own.default)})
                variant = replace(variant, sources=sources)
            yield field, variant

    def _of_field(self, field: str, channels: int, proven: bool) -> str:
        gaps, naming = self._gaps, self._naming
        before = dict(zip(list(gaps.steps)[1:], gaps.steps.values(), strict=False))
        if field in before and (before[field] > gaps.steps[field] * (1 + _DOUBT)).any():
            facts = self._sooner(before[field], gaps.steps[field])
        elif field in _NARROWED_BY_LEAST_GAPS and (gaps.least > gaps.duration).any():
            facts = naming.foremost(
                (gaps.least > gaps.duration) / (gaps.most - gaps.least + 1) / gaps.most,
                [gaps.least, gaps.most],
                self._between,
                adds=False,
            )
        elif field in ("device", "one_channel_per_device") and self._devices:
            loads = {device: self._loads[own].sum() for device, own in self._devices.items()}
            facts = "; ".join(
                f"{naming.who(self._devices[device].tolist())} keep {name(device, 'device')} busy "
                f"{loads[device]:.0%} of the time"
                for device in sorted(loads, key=lambda device: -loads[device])[:MOST_NAMED]
            )
        elif field in ("fixed_channels", "one_channel_per_device"):
            facts = f"the heaviest sources are {self._sizes(self._loads, adds=False)}"
        elif field == "exact_periods":
            facts = f"the periods share too few factors, starting with {self._tightest()}"
        else:
            facts = f"the tightest sources are {self._tightest()}"
        subject = _SUBJECTS.get(field, f"With {field}, there")
        verb = "is" if proven else "seems to be"
        where = counted(channels, "channel") if channels < NEVER - 1 else "any number of channels"
        return f"{subject} {verb} too little room on {where}: {facts}."

    def _between(self, at: int) -> str:
        least, most = self._gaps.least[at], self._gaps.most[at]
        if least == most:
            return f"must be sent exactly {self._naming.every(at, most)}"
        return f"must be sent every {self._naming.time(least)} to {self._naming.time(most)}"

    def _heaviest(self, opening: str) -> str:
        return f"{opening}, most of all from {self._sizes(self._loads)}."

    def _tightest(self) -> str:
        return self._sizes(1 / self._gaps.most_mean, adds=False)

    def _sizes_of(self, own: Ints) -> str:
        is_own = np.bincount(own, minlength=len(self._loads)).astype(float)
        return self._sizes(self._loads * is_own, is_own)

    def _sizes(self, weights: Floats, *kinds: Floats, adds: bool = True) -> str:
        gaps, naming = self._gaps, self._naming
        return naming.foremost(
            weights,
            [gaps.duration, gaps.most_mean, *kinds],
            lambda at: f"({naming.time(gaps.duration[at])} {naming.every(at, gaps.most_mean[at])})",
            adds,
        )

    def _sooner(self, before: Floats, after: Floats) -> str:
        gaps, naming = self._gaps, self._naming

        def fact(at: int) -> str:
            is_mean = gaps.most[at] > after[at] * (1 + _DOUBT)
            return (
                f"must be sent {naming.every(at, after[at])}{' on average' if is_mean else ''} "
                f"instead of {naming.every(at, before[at])}"
            )

        added = gaps.duration / after - gaps.duration / before
        return naming.foremost(added * (before > after * (1 + _DOUBT)), [before, after], fact)


_SUBJECTS = {
    "device": "With one radio for each device, there",
    "reserved": "Beside the reserved cells, there",
}


def _amount(load: float) -> str:
    """A load just above a whole number must not look like it."""
    digits = next((n for n in range(3, 12) if f"{load:.{n}g}" != f"{round(load)}"), 3)
    text = f"{load:,.0f}" if load >= 1e3 else f"{load:.{digits}g}"
    if text == "1":
        return "1 channel"
    return f"{text} of a channel" if load < 1 else f"{text} channels"
