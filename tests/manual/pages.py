"""The manual's pages, as far as tests read them: code blocks, links and headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]

_MARK = re.compile(r"<!-- (file|exit|not run): (.+?) -->")


@dataclass
class Block:
    """`marks` are the comments right above it, and `answer` is the block that shows its output."""

    place: str
    language: str
    text: str
    marks: dict[str, str]
    answer: "Block | None" = None


def text_of(page: str) -> str:
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page: str) -> list[Block]:
    found: list[Block] = []
    marks: dict[str, str] = {}
    unanswered = None
    for token in _tokens(page):
        if token.type == "html_block":
            marks |= dict(_MARK.findall(token.content))
            continue
        if token.type == "heading_open":
            unanswered = None
        elif token.type == "fence":
            block = Block(f"{page}:{token.map[0] + 1}", token.info.strip(), token.content, marks)
            if unanswered and not marks and block.language in ("json", "text", "csv"):
                unanswered.answer, unanswered = block, None
            else:
                found.append(block)
                unanswered = block if block.language in ("sh", "python") else None
        marks = {}
    return found


def table(page: str, title: str) -> dict[str, list[str]]:
    """The table whose first column has this title: each name in code type there, with its row."""
    rows: list[list[str]] = []
    tables = []
    for before, token in pairwise(_tokens(page)):
        if token.type == "thead_open":
            tables.append(rows := [])
        elif token.type == "tr_open":
            rows.append([])
        elif before.type in ("th_open", "td_open"):
            rows[-1].append(token.content)
    (found,) = [rows[1:] for rows in tables if rows[0][0] == title]
    return {name: rest for first, *rest in found for name in in_code_type(first)}


def in_code_type(text: str) -> list[str]:
    return re.findall(r"`([^`\n]+)`", text)


def links(page: str) -> Iterator[str]:
    for token in _tokens(page):
        for part in (token, *(token.children or ())):
            if part.type in ("link_open", "image"):
                yield str(part.attrGet("href") or part.attrGet("src"))
            elif part.type in ("html_block", "html_inline"):
                yield from re.findall(r'(?:href|src)="([^"]+)"', part.content)


def anchors(page: str) -> set[str]:
    """As GitHub makes them from the headings."""
    tokens = _tokens(page)
    titles = [tokens[at + 1].content for at, t in enumerate(tokens) if t.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def _tokens(page: str) -> list[Token]:
    return MarkdownIt().enable("table").parse(text_of(page))
