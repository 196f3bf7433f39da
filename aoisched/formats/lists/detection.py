"""Tells the format of a list from its content, and has that format's reader find the table."""

import re
from collections.abc import Mapping
from contextlib import suppress

from aoisched.errors import MalformedBody
from aoisched.formats.faults import shown
from aoisched.formats.lists.dbc import dbc_table
from aoisched.formats.lists.header import Table
from aoisched.formats.lists.markdown import fenced_table, markdown_table
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.text import decode_text, text_table
from aoisched.limits import Limits

_DBC = re.compile(r"(?:\A|[\r\n])[ \t]*+BO_[ \t]++[0-9]++[ \t]++\w++[ \t]*+:[ \t]*+[0-9]++\s")
_DBC_START = re.compile(r"(?:\s|//[^\r\n]*+)*+(?:VERSION\s*\"|NS_|BS_|BU_|BO_|CM_|BA_|VAL_)")
_EMPTY_DBC = re.compile(r'\s*+VERSION[ \t]*+"[^"]*+"\s++(?:NS|BS|BU)_')


def find_table(
    data: bytes, kind: str | None, options: ListOptions, given: Mapping[str, object], limits: Limits
) -> Table:
    """`kind` is what the file's name or type says. `given` holds the options of the request."""
    if kind == "workbook":
        from aoisched.formats.lists.workbook import workbook_table  # openpyxl is slow to import

        table, notes = workbook_table(data, options, limits), list[str]()
    else:
        text, notes = decode_text(data, options.encoding)
        if text and "\n" not in text and "\r" not in text:  # nearly always a slip with curl
            raise MalformedBody(
                f"The input is neither a JSON object nor a list: it is the single line "
                f"{shown(text)}. With curl, send a file as --data-binary @FILE, since -d drops "
                "its line ends."
            )
        if (
            kind == "dbc"
            or _EMPTY_DBC.match(text)
            or (_DBC_START.match(text) and _DBC.search(text))
        ):
            return dbc_table(text, options, given, limits)
        table = _in_text(text, options, limits)
    if options.data_bit_rate:
        notes.append("The option data_bit_rate is for DBC files, so it has no effect here.")
    return table._replace(notes=[*notes, *table.notes])


def _in_text(text: str, options: ListOptions, limits: Limits) -> Table:
    table = markdown_table(text, options, limits)
    if table and table.header.limits:
        return table
    if fenced := fenced_table(text, options, limits):
        return fenced
    with suppress(*[MalformedBody] * bool(table)):
        as_text = text_table(text, options, limits)
        table = as_text if not table or as_text.header.is_usual else table
    assert table
    return table
