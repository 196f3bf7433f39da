"""Checks the CSV exports against a list: the table of slots, and that of transmissions."""

import csv
import io
import re
from dataclasses import replace

from aoisched.errors import InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.text import decode_text, text_table
from aoisched.formats.posted.transmissions import is_sources_export, read_transmissions
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.report import Report, Violation
from aoisched.model.schedule import Placement
from aoisched.model.wording import counted
from aoisched.verifier import verify_schedule, verify_tables
from aoisched.verifier.budget import MOST_VIOLATIONS

_START = re.compile(r'"?slot( \(only part of the cycle\))?"?([,;\t])"?channel [0-9]', re.IGNORECASE)
_SOURCES_START = re.compile(r'"?id"?[,;\t]"?device"?[,;\t]"?cycle"?[,;\t]"?first slot')
_CHANNEL = re.compile(r"(?i)channel ([0-9]{1,6})")


def is_table_file(data: bytes) -> bool:
    return bool(_START.match(_start(data)) or _SOURCES_START.match(_start(data)))


def verify_table_file(data: bytes, problem: Problem, limits: Limits) -> tuple[Report, list[str]]:
    """The report on either export, and notes on what it does not cover."""
    if _SOURCES_START.match(_start(data)):
        return _verify_transmissions(data, problem, limits)
    tables = read_table_file(data, limits)
    return verify_tables(problem.sources, tables, None, problem.options, limits), []


def _start(data: bytes) -> str:
    return data[:200].decode("ascii", "ignore").replace("\0", "")


def _verify_transmissions(
    data: bytes, problem: Problem, limits: Limits
) -> tuple[Report, list[str]]:
    """Equipment sends what the file says, so its durations and devices count beside the list's."""
    roomy = replace(
        limits, max_sources=limits.max_transmissions, max_body_bytes=limits.max_schedule_body_bytes
    )
    table = text_table(decode_text(data, None)[0], ListOptions(), roomy)
    if not is_sources_export(table):
        raise MalformedBody("The header must be 'id,device,cycle,first slot,duration,channel'.")
    found, once = read_transmissions(table)
    sources, placements, violations = [], [], []
    for source in problem.sources:
        if not (sent := found.pop(source.id, None)):
            sources.append(source)
            placements.append(Placement(1, ()))
            continue
        if sent.duration < source.duration:
            detail = f"{source.id!r} takes {source.duration} slots, but is given {sent.duration}."
            violations.append(Violation("table_mismatch", (source.id,), *sent.cells[0], detail))
        device = source.device or sent.device or None
        sources.append(replace(source, duration=max(sent.duration, source.duration), device=device))
        placements.append(Placement(sent.cycle, tuple(sorted(sent.cells))))
    for name, sent in found.items():
        detail = f"Line {sent.row.line} has {name!r}, which is not among the sources."
        violations.append(Violation("unknown_source", (name,), *sent.cells[0], detail))
    report = verify_schedule(sources, placements, problem.options, limits)
    note = (
        f"The switch is not checked: {counted(once, 'row')} with no cycle. Verify the result in "
        "JSON to check it."
    )
    violations = [*violations, *report.violations][:MOST_VIOLATIONS]
    return replace(report, violations=violations), [note] * bool(once)


def read_table_file(data: bytes, limits: Limits) -> dict[int, list[str | None]]:
    """Each channel's table. The rows are one whole cycle, which may start at any slot."""
    text, _ = decode_text(data, None)
    if not (start := _START.match(text)):
        raise MalformedBody("A table must start with the header 'slot,channel 0,channel 1,...'.")
    if start[1]:
        raise InvalidRequest(
            "This table holds only a part of its cycle, so it cannot be repeated. Verify the "
            "result in JSON instead."
        )
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=start[2], strict=True)
    try:
        tables = _empty_tables(next(reader))
        first, length = 0, 0
        for slot, *cells in filter(any, reader):
            first = int(slot) if not length and re.fullmatch("[0-9]{1,18}", slot) else first
            if slot.strip() != str(first + length):
                wanted = f"must be {first + length}, but is {shown(slot)}"
                raise InvalidRequest(f"Line {reader.line_num}: the slot {wanted}.")
            if any(cells[len(tables) :]):
                raise InvalidRequest(f"Line {reader.line_num} has more cells than the header.")
            if (length := length + 1) * len(tables) > limits.max_export_cells:
                raise TooLarge(f"A table may hold at most {limits.max_export_cells:,} cells.")
            for table, cell in zip(tables.values(), cells + [""] * len(tables), strict=False):
                table.append(cell.removeprefix("'") or None)
    except csv.Error as error:
        raise MalformedBody(f"Line {reader.line_num} is not valid CSV ({error}).") from None
    if not length:
        raise InvalidRequest("The table has no slots under its header.")
    cut = -first % length  # reserved cells count from slot 0
    return {channel: table[cut:] + table[:cut] for channel, table in tables.items()}


def _empty_tables(header: list[str]) -> dict[int, list[str | None]]:
    tables: dict[int, list[str | None]] = {}
    while not header[-1]:
        header.pop()
    for name in header[1:]:
        if not (found := _CHANNEL.fullmatch(name.strip())) or int(found[1]) in tables:
            raise InvalidRequest(f"The header {shown(name)} must name a new channel: 'channel N'.")
        tables[int(found[1])] = []
    return tables
