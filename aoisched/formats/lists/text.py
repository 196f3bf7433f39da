"""Rows from CSV and TSV: the encoding, the separator and the quotes."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from aoisched.errors import MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.sheet import Row, asking, filled
from aoisched.limits import Limits

_SEPARATORS = "\t;,|"
_LONGEST_LINE = 2**20
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\r\n"])"?(?=[\r\n])', re.IGNORECASE)
_UTF8_LETTER = re.compile(rb"[\xc3-\xd1][\x80-\xbf]|[\xe1-\xec][\x80-\xbf]{2}")
_SURROGATE = re.compile("[\ud800-\udfff]")
_row = partial(tuple.__new__, Row)  # takes a third of the time of `Row(...)`
_NOT_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


def decode_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding is a guess.

    A byte-order mark decides; then `encoding`; then UTF-8 if it is valid; then cp1252.
    """
    notes = []
    marked = json.detect_encoding(data)  # also tells UTF-16 with no mark, by its zero bytes
    chosen = marked if marked != "utf-8" else _charset(encoding) if encoding else None
    try:
        try:
            text = data.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if chosen or _UTF8_LETTER.search(data):  # a damaged UTF-8 file is not a code page
                raise
            text = data.decode(chosen := "cp1252")
            notes.append(
                "The file is not UTF-8, so it is read as cp1252. If letters in the ids are wrong, "
                "set encoding."
            )
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise MalformedBody(
            f"Line {line} is not valid {(chosen or 'utf-8').removesuffix('-sig')} text. Save the "
            "file as UTF-8, or set the option encoding, such as cp1252 or shift_jis.",
            option="encoding",
        ) from None
    if not text.isascii() and _SURROGATE.search(text):
        raise MalformedBody("The file holds half of a UTF-16 character. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), notes


def text_table(text: str, options: ListOptions, limits: Limits, above: int = 0) -> Table:
    """The table under the separator with which a header shows best. `above` lines precede it."""

    def rows(separator: str) -> Iterator[Row]:
        return filled(_rows(text, separator, above), limits)

    declared = _SEPARATOR_LINE.match(text)
    found = []
    broken = None
    for separator in declared[1] if declared else _SEPARATORS:
        try:
            header = find_header(rows(separator), options)
            found.append(Table(header, partial(rows, separator), separator))
        except MalformedBody as error:  # quotes only pair up under the right separator
            broken = broken or error
    if broken and not any(table.header.is_likely for table in found):
        raise broken
    return max(found, key=lambda table: table.header.score)


def _rows(text: str, separator: str, above: int) -> Iterator[Row]:
    # Strict, because a quote that is never closed would swallow the rows after it.
    lines = _lines(text, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    while True:
        try:
            for cells in reader:
                yield _row((above + line, cells))
                line = reader.line_num + 1
            return
        except csv.Error as error:
            if line > 1 or reader.line_num > 1:  # a title may use quotes as it likes
                raise MalformedBody(
                    f"Line {above + line} is not valid CSV ({error}): a cell that starts with a "
                    "quote must end with one, and double each quote inside."
                ) from None
        line = reader.line_num + 1


def _lines(text: str, separator: str) -> Iterator[str]:
    # Files aligned by hand have spaces after a cell's closing quote.
    edge = re.escape(separator)
    padded = re.compile(rf'((?:^|{edge}) *"(?:[^"]|"")*+") +(?={edge}|\r|$)')
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        if len(line) > _LONGEST_LINE:
            raise TooLarge(f"Line {number:,} has more than {_LONGEST_LINE:,} characters.")
        yield padded.sub(r"\1", line) if '" ' in line and separator != " " else line


def _charset(name: str) -> str:
    with suppress(LookupError, ValueError):
        charset = codecs.lookup(name).name
        if charset not in _NOT_CHARSETS:
            "a".encode(charset)  # refuses codecs such as zlib
            return charset
    raise asking(
        "encoding",
        f"The encoding {shown(name)} is not known. Use one such as utf-8, cp1250 or shift_jis.",
    )
