"""CSV files that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms


def csv_file(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def as_text(name: str) -> str:
    """An apostrophe keeps a name from running as a formula; dropping one always gives it back."""
    risky = name.lstrip().startswith(_FORMULA_STARTS) or name[0] in "'\t\r\n"
    return f"'{name}" if risky else name
