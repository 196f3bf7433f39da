"""The first rows of a list, each with what became of it, for a page to show."""

from contextlib import suppress
from itertools import islice
from typing import Any

from aoisched.errors import AoischedError, TooLarge
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.sheet import Row
from aoisched.limits import Limits
from aoisched.model.problem import Problem


def preview_of(
    listing: Listing,
    most_rows: int,
    entries: list[dict[str, Any]],
    problem: Problem | None,
    limits: Limits,
) -> dict[str, Any]:
    """`problem` is None for a list that could not be read: its rows then have only their cells."""
    texts = listing.table.header.texts
    width = max([len(texts), *(heading.column + 1 for heading in listing.chosen.values())])
    rows: list[Row] = []
    most_cells = limits.max_body_bytes // 8  # short rows are filled up to the header's width
    with suppress(AoischedError):  # the rows before a damaged line are worth showing
        rows.extend(islice(listing.rows_under_header(), min(most_rows, most_cells)))
    if len(rows) * width > most_cells:
        raise TooLarge(f"A preview may hold at most {most_cells:,} cells. Ask for fewer rows.")
    last = rows[-1].line if rows else 0
    outcomes = _outcomes(listing, last, entries, problem) if problem else {}
    skipped = {"left_out": "comment or units"} if problem else {}
    return {
        "columns": texts + [""] * (width - len(texts)),
        "chosen": {name: heading.column + 1 for name, heading in listing.chosen.items()},
        "row_count": max(len(listing.lines), len(rows)),
        "rows": [
            {"line": row.line, "cells": [row.cell(column) for column in range(width)]}
            | outcomes.get(row.line, skipped)
            for row in rows
        ],
    }


def _outcomes(
    listing: Listing, last_line: int, entries: list[dict[str, Any]], problem: Problem
) -> dict[int, dict[str, Any]]:
    found: dict[int, dict[str, Any]] = {r: {"left_out": why} for r, why in listing.left_out.items()}
    first, slot = 0, problem.options.slot
    for index, (row, entry) in enumerate(zip(listing.rows, entries, strict=True)):
        if listing.lines[row] > last_line:
            break
        given, slots = entry["max_age"], problem.sources[first].max_age
        found[row] = {
            "source": index,
            "given": given if isinstance(given, str) else f"{given} slots",
            "slots": slots,
        } | ({"seconds": float(slots * slot.seconds)} if slot else {})
        first += entry.get("count", 1)
    found |= {row: found[first] for row, first in listing.merged.items() if first in found}
    return {listing.lines[row]: outcome for row, outcome in found.items()}
