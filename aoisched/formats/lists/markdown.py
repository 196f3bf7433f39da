"""Rows from the tables of a Markdown page, or from CSV in its code fences."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import chain
from typing import TYPE_CHECKING

from aoisched.errors import MalformedBody, TooLarge
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import MOST_COLUMNS, Row, filled
from aoisched.formats.lists.tables import MOST_TABLES, one_table
from aoisched.formats.lists.text import text_table
from aoisched.limits import Limits

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_BODY_SHARE = 8  # markup takes far more time for a byte than CSV
_LONGEST_MARKUP = 1_000
_RULE = re.compile(r"[\s>]*+(?=.*[|+])(?=.*[-=])[-=|+:\s]++")
_BAR = re.compile(r"(?<!\\)\|")
_MARKUP = re.compile(r"[*`\[<&\\]|(?<![^\W_])_")
_FENCE = re.compile(r"(?m)^ {0,3}(?:```|~~~)[`~]*+[^`|\n]*+$")
_BREAK = re.compile(r"(?i)<br\s*/?>")

_Lines = list[tuple[int, str]]


def markdown_table(text: str, options: ListOptions, limits: Limits) -> Table | None:
    """The list on a page, if it has tables. Tables with the same header are read as one."""
    blocks = _blocks(text, limits) if "|" in text else []
    if not blocks:
        return None

    if len(text) > (most := limits.max_body_bytes // _BODY_SHARE):
        raise TooLarge(f"A Markdown page may have at most {most:,} characters. Save it as CSV.")

    def rows(lines: _Lines) -> Iterator[Row]:
        return filled((Row(number, _cells(line)) for number, line in lines), limits)

    groups: dict[object, list[int]] = {}
    for index, lines in enumerate(blocks):
        key = tuple(_cells(lines[0][1])) if options.sheet is None else index
        groups.setdefault(key, []).append(index)
    named = {"+".join(str(index + 1) for index in group): group for group in groups.values()}

    def table(name: str) -> Table:
        lines = [line for index in named[name] for line in blocks[index]]
        note = f"The tables {name} have one header, so all are read. Set sheet to read only one."
        notes = [note] * ("+" in name and options.sheet is None)
        bars = len(_BAR.findall(lines[0][1]))
        if wide := [n for n, line in lines if line.count("|") - line.count("\\|") > bars]:
            notes.append(
                f"Line {wide[0]} has more cells than the header, so its cells may have moved. "
                "Write a bar in a cell as \\|."
            )
        return Table(find_header(rows(lines), options), partial(rows, lines), notes=notes)

    return one_table(list(named), table, options, "table")


def fenced_table(text: str, options: ListOptions, limits: Limits) -> Table | None:
    """The list in a code fence. If its rows go on outside, the fences are only ruled lines."""
    if not _FENCE.search(text):
        return None
    tables: dict[str, Table] = {}
    above, outside = 0, []
    for index, part in enumerate(_FENCE.split(text, 2 * MOST_TABLES)):
        outside.append(part)
        with suppress(MalformedBody):  # such as a program's code
            if index % 2 and (table := text_table(part, options, limits, above)).header.is_likely:
                tables[str(len(tables) + 1)] = table
                outside.pop()
        above += part.count("\n")
    if not tables:
        return None
    header, separator = tables["1"].header, tables["1"].separator
    for line in io.StringIO("".join(outside), newline=""):
        cells = line.split(separator, len(header.row.cells))
        row = Row(0, cells if len(cells) == len(header.row.cells) else [])
        if any(is_amount(row.cell(limit.column)) for limit in header.limits[:1]):
            return None
    return one_table(list(tables), tables.__getitem__, options, "table")


def _blocks(text: str, limits: Limits) -> list[_Lines]:
    """Each table's lines. A table starts with the line above a rule, in a code fence too."""
    blocks: list[_Lines] = []
    above: tuple[int, str] | None = None
    inside, bars = False, -1
    lines_left = limits.max_sources + MOST_TABLES
    for number, line in enumerate(chain(io.StringIO(text, newline=""), [""]), 1):
        is_rule = _RULE.fullmatch(line)
        if above and (is_rule or _goes_on(above[1], bars)):
            bars = above[1].count("|")
            blocks += [[]] * bool(is_rule)
            blocks[-1].append(above)
            inside = True
            lines_left -= 1
        above = None
        if "|" not in line and not is_rule:
            inside = False
        elif not is_rule and inside:
            blocks[-1].append((number, line))
            lines_left -= 1
        elif not is_rule:
            above = number, line
        if len(blocks) > MOST_TABLES or lines_left < 0:
            raise TooLarge(f"At line {number:,} the page has too many tables or rows.")
    return blocks


def _goes_on(line: str, bars: int) -> bool:
    """Whether `line` is a further row, after an empty line or a remark has broken the table."""
    return line.lstrip().startswith("|") and line.count("|") == bars


def _cells(line: str) -> list[str]:
    inner = line.strip().lstrip("> ").removeprefix("|")
    cells = [cell.strip() for cell in _BAR.split(inner, MOST_COLUMNS + 1)]
    if not cells[-1]:
        cells.pop()
    return [_plain(c) if len(c) <= _LONGEST_MARKUP and _MARKUP.search(c) else c for c in cells]


@lru_cache(maxsize=1_024)
def _plain(cell: str) -> str:
    """The text that a reader sees. What is struck out keeps its marks, so that it is noticed."""
    (inline,) = _parser().parseInline(cell.replace("\\|", "|"))
    return "".join(
        token.content if token.type in ("text", "code_inline") else _html(token.content)
        for token in inline.children or ()
    ).strip()


def _html(tag: str) -> str:
    """A tag that only styles text is dropped. Another, such as `<n>` or `<sup>`, stays."""
    if _BREAK.fullmatch(tag):
        return "\n"
    return "" if re.match(r"(?i)</?(?:a|b|i|u|em|strong|code|span|tt|kbd|nobr)\b", tag) else tag


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt  # slow to import, and most tables have no markup

    return MarkdownIt()
