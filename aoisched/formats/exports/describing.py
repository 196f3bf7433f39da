"""How the formats that people read describe a result and show an id."""

from collections.abc import Iterator
from unicodedata import combining, east_asian_width

from aoisched.formats.exports.excerpt import Excerpt
from aoisched.formats.faults import shown
from aoisched.formats.lists.words import caveats
from aoisched.model.proofs import RENAMED, verdict
from aoisched.model.report import Report
from aoisched.model.schedule import Switch
from aoisched.model.solution import Solution
from aoisched.model.wording import counted, percent, printable

_HOUR, _YEAR = 3_600, 365 * 86_400


def headline(result: Solution) -> str:
    """The answer in one sentence. It holds no text of a user's."""
    doubts = ["a column of the list was not used"] * bool(caveats(result.reading))
    doubts += [RENAMED.lower()] * any(note.startswith(RENAMED) for note in result.notes or ())
    doubt = f", but {' and '.join(doubts)}" if doubts else ""
    if isinstance(result, Excerpt):
        channels = counted(result.channel_count, "channel")
        sources = counted(len(result.whole.sources), "source")
        return f"{len(result.sources):,} of the {sources} of a schedule on {channels}{doubt}."
    sources = counted(len(result.sources), "source")
    return f"{counted(result.channel_count, 'channel')} for {sources}, {verdict(result)}{doubt}."


def facts(result: Solution) -> str:
    cycle = result.cycle_length
    repeats = f"every {counted(cycle, 'slot')}" if cycle else "after more than 2^53 slots"
    slot = f" of {printable(result.options.slot.text)}" if result.options.slot else ""
    if isinstance(result, Excerpt):
        return f"The part of {printable(result.name)} repeats {repeats}{slot}."
    return (
        f"Repeats {repeats}{slot}. Load {result.load:.3f}, {result.utilization:.0%} of cells used."
    )


def notes(result: Solution) -> list[str]:
    """What whoever uses the schedule should know, such as a column that was not used."""
    return list(map(printable, dict.fromkeys([*caveats(result.reading), *(result.notes or ())])))


def share_text(share: float, target: float | None = None) -> str:
    """In three digits, which never make a share that meets its target look larger than that."""
    near = float(f"{share:.3g}")
    return percent(min(near, target) if target and share <= target else near)


def time_late(share: float) -> str:
    """Such as "late 3.6 s in an hour"."""
    if share == 0:
        return "never late"
    span, name = (_HOUR, "an hour") if share * _HOUR >= 1e-3 else (_YEAR, "a year")
    seconds = float(f"{share * span:.3g}")
    if seconds < 1e-3:
        return "late under 1 ms in a year"
    size, unit = (60, "min") if seconds >= 60 else (1, "s") if seconds >= 1 else (1e-3, "ms")
    return f"late {seconds / size:.3g} {unit} in {name}"


def most_late(report: Report) -> Iterator[str]:
    """A sentence, if there is a forecast."""
    worst = max(report.sources, key=lambda ages: ages.late_share or 0, default=None)
    if worst and worst.late_share:
        yield (
            f"Losses put a source over its limit at most {share_text(worst.late_share)} of the "
            f"time: {shown(worst.id)} is {time_late(worst.late_share)}."
        )


def switch_facts(switch: Switch) -> str:
    if switch.start == switch.end:
        return f"The old schedule runs before slot {switch.start:,}, and this one from then on."
    return (
        f"The old schedule runs before slot {switch.start:,}, and this one from slot "
        f"{switch.end:,} on. The switch between them lists "
        f"{counted(len(switch.sources), 'source')} and uses "
        f"{counted(switch.channel_count, 'channel')}."
    )


def is_whole_cycle(result: Solution, start: int, length: int) -> bool:
    """Whether repeating these slots gives the schedule, which a switch among them would spoil."""
    switch = result.switch
    if switch and switch.sources and switch.start < start + length:
        longest = max(source.duration for source in result.sources)
        if start < switch.end + longest - 1:
            return False
    return length == result.cycle_length


def stretch_title(result: Solution, start: int, length: int) -> str:
    whole = " (one whole cycle)" if is_whole_cycle(result, start, length) else ""
    return f"Slots {start:,} to {start + length - 1:,}{whole}"


def label(source_id: str, widest: int) -> str:
    """An id within `widest` columns. The middle goes, since ids often differ only at the end."""
    text = printable(source_id)
    cut, kept = text, min(len(text), widest)
    while width(cut) > widest:
        kept -= 1
        cut = f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}"
    return cut


def width(text: str) -> int:
    """The columns that `text` takes in a fixed-width font."""
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
