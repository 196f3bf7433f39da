"""A picture of a schedule: the channel/slot grid, and each source's peak age against its limit."""

import heapq
import textwrap

from aoisched.formats.exports.describing import (
    facts,
    headline,
    label,
    notes,
    switch_facts,
    time_late,
    width,
)
from aoisched.formats.exports.svg_grid import Grid
from aoisched.formats.exports.svg_page import LETTER, MARGIN, ROW, WIDTH, Page, colour
from aoisched.limits import Limits
from aoisched.model.receiver import delay
from aoisched.model.solution import Solution

_WIDEST_IN_LIST = 28
_ANSWER_WIDTH, _NOTE_WIDTH = 88, 150  # characters
_BAR = 90
_MOST_CELLS = 200_000
_MOST_SOURCES = 2_000


def write_svg(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    page = Page()
    for line in textwrap.wrap(headline(result), _ANSWER_WIDTH):
        page.line(line, "answer", 24)
    page.line(facts(result), "note", 24)
    if result.switch:
        page.line(switch_facts(result.switch), "note", 20)
    for note in notes(result):
        for line in textwrap.wrap(f"Note: {note}", _NOTE_WIDTH):
            page.line(line, "note", 20)
    Grid(page, result, start, min(_MOST_CELLS, limits.max_export_cells)).draw(length)
    _draw_ages(page, result)
    return page.file(headline(result))


def _draw_ages(page: Page, result: Solution) -> None:
    report = result.verification.sources
    listed = zip(result.sources, report, strict=True)
    peaks = [(ages.peak_age or 0) + delay(source, result.options) for source, ages in listed]
    shares = [peak / source.max_age for peak, source in zip(peaks, result.sources, strict=True)]
    shown = sorted(heapq.nlargest(_MOST_SOURCES, range(len(shares)), key=shares.__getitem__))
    where = "at the receiver" if result.options.at_receiver else "when a transmission starts"
    title = f"Peak age {where} / limit, in slots"
    if len(shown) < len(shares):
        title += f", of the {len(shown):,} sources nearest to their limits"
    page.line(title, "heading", 44)
    page.y += 6

    names = [label(result.sources[index].id, _WIDEST_IN_LIST) for index in shown]
    figures = [f"{peaks[index]} / {result.sources[index].max_age}" for index in shown]
    for place, index in enumerate(shown):
        if (late := report[index].late_share) is not None:
            figures[place] += f", {time_late(late)}"
    name_width = LETTER * (max(map(width, names)) + 1)
    column_width = name_width + _BAR + LETTER * (max(map(len, figures)) + 4)
    columns = (WIDTH - 2 * MARGIN) // column_width
    rows = max(-(-len(shown) // columns), min(len(shown), 10))
    for place, (index, name, figure) in enumerate(zip(shown, names, figures, strict=True)):
        x = MARGIN + place // rows * column_width + name_width
        top = page.y + place % rows * ROW
        page.text(x - LETTER, top, name, "end")
        page.box(x, top + 3, _BAR, 12, "#eee")
        bar = round(_BAR * shares[index], 1)
        page.box(x, top + 3, bar, 12, colour(index, 0.6), result.sources[index].id)
        page.box(x + _BAR, top + 1, 2, 16, "#1a1a1a")  # the limit
        page.text(x + _BAR + LETTER, top, figure)
    page.y += rows * ROW
