"""A picture of a schedule: the channel/slot grid, and each source's peak age against its limit."""

import colorsys
import heapq
from html import escape

from aoisched.channels import Cell, cells_by_channel, stretch
from aoisched.formats.exports.describing import (
    facts,
    headline,
    label,
    printable,
    stretch_title,
    width,
)
from aoisched.formats.exports.grid import check_cells
from aoisched.limits import Limits
from aoisched.solution import Solution

_WIDTH = 1100
_MARGIN = 20
_ROW = 20
_LETTER = 7  # pixels for one column of the 11 px fixed-width font
_WIDEST_IN_GRID = 14
_WIDEST_IN_LIST = 28
_BAR = 90
_USUAL_CELLS = 400
_MOST_CELLS = 200_000
_MOST_CHANNELS = 500
_MOST_SOURCES = 2_000
_STYLE = (
    "text{font:11px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1a1a1a}"
    ".answer{font:600 20px system-ui,sans-serif}.heading{font:600 14px system-ui,sans-serif}"
    ".note{font:13px system-ui,sans-serif;fill:#444}.axis{fill:#555}"
    ".mid{text-anchor:middle}.end{text-anchor:end}"
)


class _Page:
    """Elements from the top down; `y` is how far they have got."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.y = _MARGIN

    def line(self, text: str, style: str, height: int) -> None:
        self.y += height
        self.text(_MARGIN, self.y - _ROW, text, style)

    def text(self, x: int, top: int, text: str, style: str = "") -> None:
        styled = f' class="{style}"' if style else ""
        self.parts.append(f'<text x="{x}" y="{top + 13}"{styled}>{escape(text)}</text>')

    def box(self, x: int, top: int, wide: float, high: int, fill: str, tip: str = "") -> None:
        title = f"<title>{escape(printable(tip))}</title>" if tip else ""
        place = f'x="{x}" y="{top}" width="{wide:g}" height="{high}"'
        self.parts.append(f'<rect {place} rx="2" fill="{fill}">{title}</rect>')


def write_svg(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    if length:
        check_cells(result, length, min(_MOST_CELLS, limits.max_export_cells))
    page = _Page()
    page.line(headline(result), "answer", 24)
    page.line(facts(result), "note", 24)
    _draw_grid(page, result, start, length)
    _draw_ages(page, result)
    height = page.y + _MARGIN
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" role="img"><title>{headline(result)}</title>'
        f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>'
    )
    return "\n".join([opening, *page.parts, "</svg>\n"]).encode()


def _draw_grid(page: _Page, result: Solution, start: int, length: int | None) -> None:
    channels = cells_by_channel(result.placements, result.channel_count)[
        : None if length else _MOST_CHANNELS
    ]
    reserved: dict[int, list[Cell]] = {}
    for cycle, taken in result.options.reserved:
        for slot, channel in taken:
            reserved.setdefault(channel, []).append((cycle, slot, 0))
    shown = {index for cells in channels for _, _, index in cells}
    labels = {index: label(result.sources[index].id, _WIDEST_IN_GRID) for index in shown}
    letters = max([*map(width, labels.values()), len(str(start + (length or _USUAL_CELLS)))])
    cell_width = letters * _LETTER + 10
    left = _MARGIN + _LETTER * len(f"channel {len(channels)} ")
    per_band = (_WIDTH - _MARGIN - left) // cell_width
    usual = per_band * max(1, _USUAL_CELLS // (per_band * (len(channels) + 1)))
    slots = length or min(result.cycle_length or usual, usual)
    tables = [stretch(cells, range(len(result.sources)), start, slots) for cells in channels]
    blocked = {
        c: stretch(cells, [True], start, slots) for c, cells in reserved.items() if c < len(tables)
    }

    title = stretch_title(result, start, slots)
    if len(channels) < result.channel_count:
        title += f", on the first {len(channels):,} channels"
    page.line(title + ("; \u00d7 is reserved" if reserved else ""), "heading", 40)
    for first in range(0, slots, per_band):
        band = {s: left + (s - first) * cell_width for s in range(first, slots)[:per_band]}
        for channel, table in enumerate(tables):
            if channel % 40 == 0:  # a tall grid repeats the slot numbers
                page.y += 6
                page.text(left - _LETTER, page.y, "slot", "axis end")
                for slot, x in band.items():
                    page.text(x + cell_width // 2, page.y, str(start + slot), "axis mid")
                page.y += _ROW
            page.text(left - _LETTER, page.y, f"channel {channel}", "axis end")
            for slot, x in band.items():
                fill, text, tip = "#f3f3f3", "", ""
                if (index := table[slot]) is not None:
                    fill, text, tip = _colour(index), labels[index], result.sources[index].id
                elif channel in blocked and blocked[channel][slot]:
                    fill, text = "#bbb", "\u00d7"
                page.box(x, page.y, cell_width - 2, _ROW - 2, fill, tip)
                if text:
                    page.text(x + cell_width // 2 - 1, page.y, text, "mid")
            page.y += _ROW


def _draw_ages(page: _Page, result: Solution) -> None:
    peaks = [ages.peak_age or 0 for ages in result.verification.sources]
    shares = [peak / source.max_age for peak, source in zip(peaks, result.sources, strict=True)]
    shown = sorted(heapq.nlargest(_MOST_SOURCES, range(len(shares)), key=shares.__getitem__))
    title = "Peak age / limit, in slots"
    if len(shown) < len(shares):
        title += f", of the {len(shown):,} sources nearest to their limits"
    page.line(title, "heading", 44)
    page.y += 6

    names = [label(result.sources[index].id, _WIDEST_IN_LIST) for index in shown]
    figures = [f"{peaks[index]} / {result.sources[index].max_age}" for index in shown]
    name_width = _LETTER * (max(map(width, names)) + 1)
    column_width = name_width + _BAR + _LETTER * (max(map(len, figures)) + 4)
    columns = (_WIDTH - 2 * _MARGIN) // column_width
    rows = max(-(-len(shown) // columns), min(len(shown), 10))
    for place, (index, name, figure) in enumerate(zip(shown, names, figures, strict=True)):
        x = _MARGIN + place // rows * column_width + name_width
        top = page.y + place % rows * _ROW
        page.text(x - _LETTER, top, name, "end")
        page.box(x, top + 3, _BAR, 12, "#eee")
        bar = round(_BAR * shares[index], 1)
        page.box(x, top + 3, bar, 12, _colour(index, 0.6), result.sources[index].id)
        page.box(x + _BAR, top + 1, 2, 16, "#1a1a1a")  # the limit
        page.text(x + _BAR + _LETTER, top, figure)
    page.y += rows * _ROW


def _colour(index: int, lightness: float = 0.83) -> str:
    """The golden angle keeps neighbours apart. Colour only helps: every cell has a label."""
    parts = colorsys.hls_to_rgb((0.58 + index * 0.381966) % 1, lightness, 0.6)
    return "#" + bytes(round(255 * part) for part in parts).hex()
