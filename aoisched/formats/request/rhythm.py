"""Finds a source that no schedule could serve, even if it had every channel to itself.

Only what is proven impossible is refused here. What remains in doubt is left to the search.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from math import gcd, inf, isqrt

from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.rules import Rule
from aoisched.model.schedule import common_cycle
from aoisched.model.source import Source
from aoisched.model.wording import counted, percent

Clash = tuple[str, str]  # the field, and what is wrong with it
_Runs = list[tuple[int, int]]  # the first and the last start in each run of open slots

_SHAPES = Rule.EXACT_CYCLE_LENGTH | Rule.RESERVED_SLOTS | Rule.ALLOWED_PERIODS | Rule.HOPPING
_LONGEST_PLAYED = 100_000  # of the slots in which reserved slots are looked at one by one
_MOST_WORK = 1_000_000
_LONGEST_FACTORED = 10**12


class Rhythms:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._open_runs = cache(self._played)
        self._work_left = _MOST_WORK
        self._is_shaped = bool(options.rules & _SHAPES)
        ties = ("fixed_channels", "one_channel_per_device")
        self._fixed_by = next((f" and {name}" for name in ties if getattr(options, name)), "")

    def of_options(self) -> Clash | None:
        options, length = self._options, self._options.exact_cycle_length
        if not self._has_room(0, 1):
            return "reserved", "holds every slot on every channel, so nothing can transmit"
        if length and not self._has_room(length, 1):
            return "exact_cycle_length", (
                f"is {length:,}, so each of its slots sooner or later meets a slot that reserved "
                "holds on every channel: use a multiple of the cycle_length in reserved"
            )
        if options.allowed_periods and (why := self._why_none_of(options.allowed_periods, 1)):
            return "allowed_periods", f"has no period that {why}"
        return None

    def of_source(self, source: Source) -> Iterator[Clash]:
        """Only the first clash counts: each check takes the ones before it for granted."""
        options, least = self._options, max(source.duration, source.min_gap)
        if options.exact_periods or not receiver.is_frequent_enough(source, options, 1, least):
            yield from self._of_window(source, least)
        if not self._is_shaped:
            return
        window, menu = receiver.window(source, options), options.allowed_periods
        if options.exact_periods or menu or options.equal_gaps or least == window:
            yield from self._of_equal_gaps(source, least)
        if length := options.exact_cycle_length:
            yield from self._of_exact_cycle(source, least, length)
        if self._work_left > 0 and (played := self._open_runs(length or 0, source.duration)):
            yield from self._of_reserved(source, least, *played)

    def _of_reserved(self, source: Source, least: int, lap: int, runs: _Runs) -> Iterator[Clash]:
        options, closed = self._options, "the slots that reserved holds on every channel"
        if not runs:
            yield "duration", f"is {source.duration:,} slots, but {closed} leave no such room"
            return
        following = [first for first, _ in runs[1:]] + [runs[0][0] + lap]
        wait = max(first - last for (_, last), first in zip(runs, following, strict=True))
        if wait > receiver.window(source, options):
            yield "max_age", f"{self._limit(source)}, but {closed} force a gap of {wait:,} slots"
        self._work_left -= len(runs) // 4
        most = sum([(last - first) // least + 1 for first, last in runs])
        if not receiver.is_frequent_enough(source, options, most, lap):
            room = f"{counted(most, 'transmission')} of it in every {lap:,} slots"
            yield "max_age", f"{self._limit(source)}, but {closed} leave room for only {room}"

    def _of_window(self, source: Source, least: int) -> Iterator[Clash]:
        options, max_age, losses = self._options, source.max_age, source.tolerated_losses
        window = receiver.window(source, options)
        for name, slots in (("duration", source.duration), ("min_gap", source.min_gap)):
            if slots > max_age:
                yield name, f"is {slots:,} slots, which is more than its max_age of {max_age:,}"
        if source.sample_period >= max_age:
            what = f"is {counted(source.sample_period, 'slot')}"
            yield "sample_period", f"{what}, but must be less than its max_age of {max_age:,}"
        if least > window:
            needs = "min_gap" if least > source.duration else "duration"
            cure = f"it must be at least {max_age - window + least:,} slots"
            cure += f" of {options.slot.text}, or the slot shorter" if options.slot else ""
            gap = f"its {needs} is {least:,} slots" if least > 1 else "a gap takes at least 1"
            yield "max_age", f"{self._limit(source)}, but {gap}: {cure}"
        at_most = f"it transmits {f'every {least:,} slots' if least > 1 else 'once a slot'} at most"
        if (losses + 1) * least > window:
            room = f"a max_age of {max_age}" if window == max_age else f"a window of {window}"
            cannot = f"{room} cannot hold {losses + 1} transmissions"
            yield "tolerated_losses", f"is {losses}, but {cannot}: {at_most}"
        if not receiver.is_frequent_enough(source, options, 1, least):
            yield "max_late_share", f"{self._target(source)}, and {at_most}"
        if options.exact_periods:
            exact = "with exact_periods every gap is as long as max_age"
            if losses:
                fault = f"is {losses}, but {exact}, so one loss exceeds it: use equal_gaps"
                yield "tolerated_losses", fault
            if window < max_age:
                yield "max_age", f"{self._limit(source)}, but {exact}: use equal_gaps"
            if not receiver.is_frequent_enough(source, options, 1, max_age):
                yield "max_late_share", f"{self._target(source)}, and {exact}: use equal_gaps"

    def _of_equal_gaps(self, source: Source, least: int) -> Iterator[Clash]:
        options, longest = self._options, receiver.longest_gap(source, self._options)
        if options.exact_periods:
            least, needs = longest, "exact_periods makes that its period"
        else:
            needs = f"it needs {'equal_gaps with ' * options.equal_gaps}a period of "
            needs += "at most " if least == 1 else "" if least == longest else f"{least:,} to "
            needs += counted(longest, "slot")
            causes = {
                "duration": least > source.min_gap and least > 1,
                "min_gap": least == source.min_gap > 1,
                "tolerated_losses": source.tolerated_losses,
                "max_late_share": receiver.tries(source, options) > source.tolerated_losses + 1,
            }
            if named := [name for name, counts in causes.items() if counts]:
                needs += f" for its {' and '.join(named)}"
        needs = f"{self._limit(source)}, so {needs}"
        gaps: Sequence[int] = range(least, longest + 1)
        if menu := options.allowed_periods:
            if not (gaps := menu[bisect_left(menu, least) : bisect_right(menu, longest)]):
                shortest = f": its shortest is {menu[0]:,}" * (menu[0] > longest)
                yield "max_age", f"{needs}, but allowed_periods has no such entry{shortest}"
        elif self._divisors:
            gaps = [gap for gap in self._divisors if least <= gap <= longest] or [least]
        if why := self._why_none_of(gaps, source.duration):
            among = "entry of allowed_periods" if menu else "period"
            yield "max_age", f"{needs}, but no such {among} {why}"

    def _why_none_of(self, gaps: Sequence[int], duration: int) -> str | None:
        """What no period among `gaps` does, if every one of them is ruled out."""
        tests, passed = self._tests_of_a_period(duration), 0
        for gap in gaps:
            self._work_left -= 1
            failed = next((at for at, (_, test) in enumerate(tests) if not test(gap)), None)
            if failed is None or self._work_left < 0:
                return None
            passed = max(passed, failed)
        return " and ".join(what for what, _ in tests[: passed + 1])

    def _tests_of_a_period(self, duration: int) -> list[tuple[str, Callable[[int], bool]]]:
        options, tests = self._options, []
        if length := options.exact_cycle_length:
            tests.append(
                (f"divides the exact_cycle_length of {length:,}", lambda g: not length % g)
            )
        elif longest := options.max_cycle_length:
            tests.append((f"fits the max_cycle_length of {longest:,}", lambda g: g <= longest))
        if options.reserved_slots:
            avoids = "avoids the slots that reserved holds on every channel"
            tests.append((avoids, lambda g: self._has_room(g, duration)))
        if options.hopping_length:
            changes = f"changes the frequency with a hopping_length of {options.hopping_length:,}"
            tests.append((changes + self._fixed_by, self._can_hop))
        return tests

    def _can_hop(self, gap: int) -> bool:
        """A gap of whole hopping sequences takes another channel each time."""
        options, frequencies = self._options, self._options.hopping_length or 1
        if gap % frequencies or self._fixed_by:
            return bool(gap % frequencies)
        if length := options.exact_cycle_length:
            return length > gap and (frequencies > 2 or length // gap % 2 == 0)
        return 2 * gap <= (options.max_cycle_length or inf)

    def _of_exact_cycle(self, source: Source, least: int, length: int) -> Iterator[Clash]:
        name = "min_gap" if least > source.duration else "duration"
        what, cycle = f"is {least:,} slots", f"the exact_cycle_length of {length:,}"
        if not (most := length // least):
            yield name, f"{what}, which is more than {cycle}"
        holds = f"{what}, so {cycle} holds at most {counted(most, 'transmission')} of it"
        if not receiver.is_frequent_enough(source, self._options, most, length):
            target = " and its max_late_share" * (
                receiver.tries(source, self._options) > 1 + source.tolerated_losses
            )
            yield name, f"{holds}, which is too few for its max_age of {source.max_age:,}{target}"
        if most == 1 and (frequencies := self._options.hopping_length) and not length % frequencies:
            yield name, f"{holds}, always on one frequency with a hopping_length of {frequencies:,}"

    @cached_property
    def _divisors(self) -> list[int]:
        """Of `exact_cycle_length`, if there is one."""
        length = self._options.exact_cycle_length or 0
        small = range(1, isqrt(length) + 1) if length <= _LONGEST_FACTORED else ()
        return sorted({d for low in small if not length % low for d in (low, length // low)})

    def _has_room(self, cycle: int, duration: int) -> bool:
        played = self._open_runs(cycle, duration)
        return not played or bool(played[1])

    def _played(self, cycle: int, duration: int) -> tuple[int, _Runs] | None:
        """The lap in which reserved slots repeat for a source whose cycle divides `cycle`.

        Every cycle divides 0. It comes with its runs, and is None where it is unknown.
        """
        reserved = self._options.reserved_slots if self._work_left > 0 else ()
        circles = [gcd(own, cycle) for own, _ in reserved]
        self._work_left -= len(circles)
        if not reserved or not (length := common_cycle(circles, _LONGEST_PLAYED)):
            return None
        closed = bytearray(length)
        for circle, (_, cells) in zip(circles, reserved, strict=True):
            self._work_left -= (len(cells) * length // circle + length) // 8 + len(cells)
            if self._work_left < 0:
                return None
            for slot, _ in cells:
                closed[slot % circle :: circle] = b"\1" * (length // circle)
        at, stretches = 0, []
        for run in (closed[(turn := closed.index(1)) :] + closed[:turn]).split(b"\1"):
            if len(run) >= duration:
                stretches.append((at, at + len(run) - duration))
            at += len(run) + 1
        return length, stretches

    def _limit(self, source: Source) -> str:
        what = f"is {counted(source.max_age, 'slot')}"
        parts = [f"its sample_period of {source.sample_period:,}"] * bool(source.sample_period)
        parts += [
            f"the duration of {source.duration:,} that at_receiver counts"
        ] * self._options.at_receiver
        window = counted(max(0, receiver.window(source, self._options)), "slot")
        return f"{what}, which leaves {window} after {' and '.join(parts)}" if parts else what

    def _target(self, source: Source) -> str:
        options = self._options
        target, rate = receiver.max_late_share(source, options), receiver.loss_rate(source, options)
        return (
            f"is {percent(target or 0)}, but at a loss_rate of {percent(rate or 0)} that takes "
            f"{receiver.tries(source, options):.6g} transmissions in every "
            f"{counted(receiver.window(source, options), 'slot')}"
        )
