"""A C file that installs a schedule in Contiki-NG's TSCH, on one device or on the gateway."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NoReturn

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.exports import c_text, contiki_templates
from aoisched.formats.exports.excerpt import Excerpt, whole_of
from aoisched.formats.exports.slotframes import LONGEST_SLOTFRAME, Link, in_slotframes, links_of
from aoisched.formats.faults import shown
from aoisched.limits import Limits
from aoisched.model.receiver import window
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.solution import Solution
from aoisched.model.wording import counted

_USUAL_FREQUENCIES = 16  # at 2.4 GHz
_MOST_FREQUENCIES = 256  # Contiki-NG holds a frequency and a channel offset in one byte each
_MOST_LINKS = 1_000_000
_CHECKED_LENGTHS = 64  # of a hopping sequence; each has a bit in one constant


def write_contiki(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """The whole schedule, which answers for any stretch."""
    whole, is_node = whole_of(result), isinstance(result, Excerpt)
    links = links_of(whole.placements)
    _refuse_what_tsch_cannot_run(whole, links)
    own = {source.id: index for index, source in enumerate(result.sources)}
    by_radio = defaultdict(list)
    for link in links:
        if (index := own.get(whole.sources[link.source].id)) is not None:
            by_radio[0 if is_node else link.channel].append(link._replace(source=index))
    exact = whole.options.exact_cycle_length
    count = sum((exact or link.cycle) // link.cycle for one in by_radio.values() for link in one)
    if count > (most := min(_MOST_LINKS, limits.max_export_cells)):
        raise TooLarge(
            f"The file would hold {count:,} links, but an export holds at most {most:,}."
        )
    radios = [in_slotframes(by_radio[radio], exact) for radio in sorted(by_radio)]

    role = contiki_templates.NODE if is_node else contiki_templates.GATEWAY
    shared = _shared_cell(whole)
    return contiki_templates.FILE.format(
        **role._replace(install=role.install.format(channels=whole.channel_count))._asdict(),
        opening=c_text.opening(result),
        timing="".join(f"\n * {line}" for line in _timing(whole)),
        slotframes=max(map(len, radios)) + bool(shared),
        links=max(sum(map(len, frames.values())) for frames in radios) + bool(shared),
        frequencies=_frequency_check(result),
        fingerprint=c_text.fingerprint(result),
        sources="\n".join(
            f"  {{{number}, {c_text.string(source.id)}}},"
            for number, source in enumerate(whole.sources)
            if source.id in own
        ),
        rows="\n".join(
            "  {{{}, {}, {}, {}}},".format(*link)
            for frames in radios
            for frame in frames.values()
            for link in frame
        ),
        shared=shared or contiki_templates.NO_SHARED_CELL,
    ).encode("ascii")


def _refuse_what_tsch_cannot_run(whole: Solution, links: Sequence[Link]) -> None:
    options = whole.options
    if long := next((source for source in whole.sources if source.duration > 1), None):
        _refuse(
            f"a transmission takes one slot there, but that of {shown(long.id)} takes "
            f"{long.duration:,}. Set slot to a time that holds every transmission",
            "slot",
        )
    longest = max(links)
    if (length := options.exact_cycle_length or longest.cycle) > LONGEST_SLOTFRAME:
        option = "exact_cycle_length" if options.exact_cycle_length else "max_cycle_length"
        what = (
            "the table" if options.exact_cycle_length else shown(whole.sources[longest.source].id)
        )
        _refuse(
            f"{what} repeats after {length:,} slots, but a slotframe has at most "
            f"{LONGEST_SLOTFRAME:,}. Set {option} to that or less",
            option,
        )
    if (options.hopping_length or 0) > _MOST_FREQUENCIES:
        _refuse(
            f"it hops through at most {_MOST_FREQUENCIES} frequencies. Set hopping_length to the "
            "number that the network has",
            "hopping_length",
        )
    if not options.hopping_length and whole.channel_count > _USUAL_FREQUENCIES:
        _refuse(
            f"it takes {whole.channel_count:,} channels, but there are {_USUAL_FREQUENCIES} "
            f"frequencies at 2.4 GHz. Set max_channels to {_USUAL_FREQUENCIES}, or set "
            "hopping_length where the band has more",
            "max_channels",
        )
    if whole.switch and whole.switch.sources:
        _refuse(
            f"its switch changes single transmissions of "
            f"{counted(len(whole.switch.sources), 'source')}, but every link repeats. Solve it "
            "without switch_slot",
            "switch_slot",
        )


def _refuse(cause: str, option: str) -> NoReturn:
    raise InvalidRequest(f"TSCH cannot run this schedule: {cause}.", option=option)


def _shared_cell(whole: Solution) -> str | None:
    """The first reserved slot in which no source transmits, so that all can hear a beacon."""
    for cycle, cells in whole.options.reserved:
        for slot, channel in cells if cycle <= LONGEST_SLOTFRAME else ():
            if channel == EVERY_CHANNEL or whole.channel_count == 1:
                return contiki_templates.SHARED_CELL.format(cycle=cycle, slot=slot)
    return None


def _timing(whole: Solution) -> list[str]:
    lines = []
    if slot := whole.options.slot:
        lines.append(f"The limits hold with a timeslot of {float(slot.seconds * 10**6):.10g} us.")
    if hopping := whole.options.hopping_length:
        lines.append(f"It is made for a hopping sequence of {hopping} different frequencies.")
    if whole.switch:
        lines.append(f"This schedule takes the place of the old one at ASN {whole.switch.start}.")
    return lines


def _frequency_check(result: Solution) -> str:
    """Stops only a hopping sequence on which channels collide or a promised limit is missed."""
    whole, hopping = whole_of(result), result.options.hopping_length
    patterns = {
        (window(source, result.options), _steps(placement))
        for source, placement in zip(result.sources, result.placements, strict=True)
        if hopping and source.tolerated_losses
    }
    wrong = [
        length
        for length in range(1, _CHECKED_LENGTHS)
        if length < whole.channel_count
        or (
            length % (hopping or 1)  # what differs modulo it also differs modulo its multiples
            and any(_longest_wait(steps, length) > limit for limit, steps in patterns)
        )
    ]
    wanted = f"{hopping} frequencies" if hopping else f"{whole.channel_count} frequencies or more"
    bits = sum(1 << length for length in wrong)
    return contiki_templates.FREQUENCIES.format(bits=bits, wanted=wanted) if bits else ""


def _steps(placement: Placement) -> tuple[tuple[int, int], ...]:
    """From each transmission to the next: the slots, and the places in the hopping sequence."""
    cycle, cells = placement
    pairs = pairwise([*cells, (cells[0][0] + cycle, cells[0][1])])
    return tuple((b[0] - a[0], sum(b) - sum(a)) for a, b in pairs)


def _longest_wait(steps: Sequence[tuple[int, int]], frequencies: int) -> float:
    """The longest gap while one frequency is dead."""
    if all(hop % frequencies == 0 for _, hop in steps):
        return inf
    longest = wait = 0
    for gap, hop in [*steps, *steps]:
        wait += gap
        if hop % frequencies:
            longest, wait = max(longest, wait), gap
    return longest
