"""Draws the channels over a stretch of slots, each transmission as one bar."""

from bisect import bisect_left
from collections.abc import Sequence
from math import fsum
from statistics import median_low

from aoisched.formats.exports.describing import label, stretch_title, width
from aoisched.formats.exports.grid import check_length, reserved_slots
from aoisched.formats.exports.svg_page import LETTER, MARGIN, ROW, WIDTH, Page, colour
from aoisched.model.channels import Bar, Timetable
from aoisched.model.solution import Solution

_RESERVED = -1  # in the place of a bar's source
_WIDEST_LABEL = 14
_USUAL_CELLS = 400
_MOST_CHANNELS = 500
_AXIS_EVERY = 40  # a tall grid repeats the slot numbers
_SHADE = 3  # pixels for which a crowded overview shows one share


class Grid:
    """Draws at most about `most` cells, and as many transmissions."""

    def __init__(self, page: Page, result: Solution, start: int, most: int) -> None:
        self._page, self._result, self._start, self._most = page, result, start, most
        self._timetable = Timetable(result)
        self._left = MARGIN + LETTER * len(f"channel {self._timetable.channel_count(start, 1)} ")
        self._room = WIDTH - MARGIN - self._left

    def draw(self, length: int | None) -> None:
        """The stretch in detail, and before it, where that is long, at a glance."""
        result = self._result
        channels = self._timetable.channel_count(self._start, length or 1)
        shown = channels if length else min(channels, _MOST_CHANNELS)
        cells = [cell for own in self._timetable.cells[:shown] for cell in own] or [(1, 0, 0)]
        sources = [result.sources[index] for index in {cell[2] for cell in cells}]
        step = median_low([source.duration for source in sources])  # the slots of one column
        last = self._start + (length or _USUAL_CELLS * step)
        letters = max(len(str(last)), *(width(label(s.id, _WIDEST_LABEL)) for s in sources))
        column = letters * LETTER + 10
        per_band = self._room // column * step
        usual = per_band * max(1, _USUAL_CELLS * step // (per_band * (shown + 1)))

        in_detail = min(self._most // shown * step, self._holding_most(shown))
        few = min(shown, _AXIS_EVERY)
        at_a_glance = self._holding_most(few)
        if length:
            room = f"{self._most:,} cells or transmissions"
            check_length(length, max(in_detail, at_a_glance), room)
        whole = length or result.cycle_length or max(cycle for cycle, _, _ in cells)
        if whole > usual:
            self._overview(min(whole, at_a_glance), few)
        if (slots := length or min(whole, usual, max(1, in_detail))) <= max(1, in_detail):
            self._detail(slots, shown, per_band, step, column / step)

    def _holding_most(self, channels: int) -> int:
        """The slots in which the first channels have the most transmissions that are drawn."""
        rates = [1 / cell[0] for cells in self._timetable.cells[:channels] for cell in cells]
        options = self._result.options
        rates += [len(cells) / cycle for cycle, cells in options.reserved_cells]
        rates += [channels * len(cells) / cycle for cycle, cells in options.reserved_slots]
        return max(1, int(self._most / max(fsum(rates), 1e-9)))

    def _overview(self, length: int, channels: int) -> None:
        rows = [self._bars(channel, length) for channel in range(channels)]
        crowded = max(map(len, rows)) > self._room / 2
        self._title(length, channels, "; the height shows how busy a channel is" * crowded)
        scale = self._room / length
        step = next(n * 10**e for e in range(17) for n in (1, 2, 5) if n * 10**e * scale > 120)
        self._band([[]] * channels if crowded else rows, self._start, length, step, scale)
        for channel, bars in enumerate(rows if crowded else ()):
            bottom = self._page.y - (channels - channel - 1) * ROW - 2
            for place, share in enumerate(self._shares(bars, length)):
                if share > 0:
                    high = max(1, min(1, share) * (ROW - 2))
                    x = self._left + place * _SHADE
                    self._page.box(x, bottom - high, _SHADE, high, colour(0, 0.6))

    def _shares(self, bars: Sequence[Bar], length: int) -> list[float]:
        shares = [0.0] * (self._room // _SHADE)
        scale = len(shares) / length
        for first, end, _ in bars:
            low, high = max(0, first - self._start) * scale, (end - self._start) * scale
            for place in range(int(low), min(len(shares), int(high) + 1)):
                shares[place] += min(high, place + 1) - max(low, place)
        return shares

    def _detail(self, length: int, channels: int, per_band: int, step: int, scale: float) -> None:
        self._title(length, channels, "; \u00d7 is reserved" * bool(self._result.options.reserved))
        rows = [self._bars(channel, length) for channel in range(channels)]
        end = self._start + length
        for first in range(self._start, end, per_band):
            slots = min(per_band, end - first)
            touching = [
                bars[max(0, bisect_left(bars, (first,)) - 1) : bisect_left(bars, (first + slots,))]
                for bars in rows
            ]
            self._band(touching, first, slots, step, scale)

    def _title(self, length: int, channels: int, legend: str) -> None:
        title = stretch_title(self._result, self._start, length)
        if channels < self._result.channel_count:
            title += f", on the first {channels:,} channels"
        self._page.line(title + legend, "heading", 40)

    def _bars(self, channel: int, length: int) -> list[Bar]:
        stretch = channel, self._start, length
        reserved = [Bar(at, at + 1, _RESERVED) for at in reserved_slots(self._result, *stretch)]
        return sorted([*self._timetable.bars(*stretch), *reserved])

    def _band(
        self, rows: Sequence[Sequence[Bar]], first: int, length: int, step: int, scale: float
    ) -> None:
        """One row for each channel, with a column for every `step` slots of `scale` pixels."""
        page, left = self._page, self._left
        columns = [(at, min(step, length - at) * scale) for at in range(0, length, step)]
        for channel, bars in enumerate(rows):
            if channel % _AXIS_EVERY == 0:
                page.y += 6
                page.text(left - LETTER, page.y, "slot", "axis end")
                for at, wide in columns:
                    number, x = str(first + at), left + at * scale
                    if step == 1:
                        page.text(x + wide // 2, page.y, number, "axis mid")
                    elif wide >= LETTER * len(number) + MARGIN or at + step <= length:
                        page.text(x, page.y, number, "axis")
                page.y += ROW
            page.text(left - LETTER, page.y, f"channel {channel}", "axis end")
            for at, wide in columns:
                page.box(left + at * scale, page.y, max(1, wide - 2), ROW - 2, "#f3f3f3")
            for bar in bars:
                low, high = max(0, bar.first - first), min(length, bar.end - first)
                if low < high:
                    self._bar(left + low * scale, (high - low) * scale, bar.source)
            page.y += ROW

    def _bar(self, x: float, wide: float, index: int) -> None:
        page, letters = self._page, int(wide - 6) // LETTER
        wide = max(1, wide - min(2, wide / 4))
        if index == _RESERVED:
            fill, text, tip = "#bbb", "\u00d7" * (letters > 0), ""
        else:
            tip = self._result.sources[index].id
            fits = letters >= min(3, len(tip))
            text = label(tip, min(letters, _WIDEST_LABEL)) if fits else ""
            fill = colour(index) if fits else colour(index, 0.6)
        page.box(x, page.y, wide, ROW - 2, fill, tip)
        if text:
            page.text(x + wide / 2, page.y, text, "mid")
