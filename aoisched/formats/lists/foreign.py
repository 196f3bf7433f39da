"""Recognises the formats that are not read, so that the error can name them."""

import json
import re

from aoisched.errors import MalformedBody

_AS_CSV = "Write its names and periods as a CSV file with the header 'name,period (ms)'."
_SAVE = "Save it as .xlsx or as CSV."
# The name, the endings of a file name or a media type, how the content starts, and what to do.
_FORMATS = (
    ("an .xls workbook or one with a password", (), r"\A\xd0\xcf\x11\xe0", _SAVE),
    ("an OpenDocument file (.ods)", (), r"\APK.{28}mimetypeapplication/vnd\.oasis", _SAVE),
    ("a binary workbook (.xlsb)", (".xlsb",), r"\APK.*xl/workbook\.bin", _SAVE),
    ("a Numbers or Word document", (".numbers", ".docx"), r"\APK.*(?:word/|\.iwa)", _AS_CSV),
    ("a PDF document", (), r"\A%PDF-", _AS_CSV),
    ("a compressed archive", (".zip",), r"\A(?:\x1f\x8b|7z\xbc\xaf|Rar!)", "Unpack it first."),
    ("an LDF (LIN description file)", (".ldf",), r"^\s*LIN_description_file\s*;", _AS_CSV),
    (
        "ARXML (AUTOSAR)",
        (".arxml",),
        r"<AUTOSAR\b",
        "Convert it to DBC, for example with 'cantools convert', or write its frames as CSV.",
    ),
    ("HTML", (".html", ".htm", "/html"), r"(?i)\A\s*<(?:!doctype html|html|table)", _AS_CSV),
    ("XML", (".xml", "/xml", "+xml"), r"\A\s*<(?:\?xml|!--|\w+[ >])", _AS_CSV),
    ("TOML or INI", (".toml", ".ini", ".eds", "toml"), r"^\[\[?[\w. -]+\]\]?\s*^\w+ *=", _AS_CSV),
    ("JSON Lines", (".jsonl", ".ndjson", "ndjson"), r"\A\{[^\n]*\}\r?\n\{", _AS_CSV),
    (
        "YAML",
        (".yaml", ".yml", "yaml"),
        r"\A%YAML|^ *(?:- +)?[\w-]+:(?: [^\n,;|\t]*)?\r?\n(?: +|- )(?:- +)?\{?[\w\"'/-]+:\s"
        r"|\A(?:(?:#[^\n]*|---|- \{[^\n]*|[\w-]+: [^\n,;|\t]*|)\r?\n){2,}+\Z(?<=\S\n)",
        _AS_CSV,
    ),
)


def foreign_format(data: bytes, labels: tuple[str, ...], as_text: bool) -> MalformedBody | None:
    """The error for a file that could not be read, if its content or `labels` show why."""
    start = data[:8_192]
    encoding = json.detect_encoding(start)
    text = start.decode("latin-1" if encoding == "utf-8" else encoding, "ignore")
    shown = (f for f in _FORMATS if re.search(f[2], text, re.MULTILINE | re.DOTALL))
    named = (f for f in _FORMATS if any(label.endswith(f[1]) for label in labels))
    if found := next(shown, None) or next(named, None):
        return MalformedBody(f"The file is {found[0]}, which is not read. {found[3]}")
    if as_text and re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        return MalformedBody(
            f"The file is JSON, which is read only as a request in application/json. {_AS_CSV}"
        )
    return None
