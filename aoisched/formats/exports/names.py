"""The export formats, for those who must not wait for the writers to load."""

from typing import Literal, NamedTuple

FormatName = Literal["json", "csv", "sources", "c", "contiki", "svg", "table"]


class Format(NamedTuple):
    holds: str
    media_type: str
    filename: str


_CSV, _C = "text/csv; charset=utf-8", "text/x-c; charset=utf-8"
FORMATS = {
    "json": Format("JSON", "application/json", "schedule.json"),
    "csv": Format("CSV with a row for each slot", _CSV, "schedule.csv"),
    "sources": Format("CSV with a row for each transmission", _CSV, "schedule.sources.csv"),
    "c": Format("a C header", _C, "schedule.h"),
    "contiki": Format("a C file for Contiki-NG's TSCH", _C, "schedule-tsch.c"),
    "svg": Format("an SVG picture", "image/svg+xml", "schedule.svg"),
    "table": Format("a plain text table", "text/plain; charset=utf-8", "schedule.txt"),
}
