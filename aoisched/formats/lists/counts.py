"""Tells a count of sources from a count of registers or of messages received."""

import re
from contextlib import suppress
from itertools import islice
from statistics import median

from aoisched.formats.faults import BadValue, shown
from aoisched.formats.lists.columns import limit_spans
from aoisched.formats.lists.headings import Heading
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.sheet import Row, asking

# Beside one of these, a count is that of registers.
_OF_REGISTERS = re.compile(
    ".*(?:register(?!ed)|coil).*|regs?|(?:start|first)reg|fc|func(?:tion)?code|slave(?:id|addr.*)?"
)
# An address is a register's if it is one number. That of a host or a building is more.
_ADDRESS = re.compile("(?!.*i2c).*addr.*")
_ONE_NUMBER = re.compile(r"(?i)(?:\dx|[%$]?[a-z]{0,3})[0-9a-f]{0,8}\d[0-9a-f]{0,8}h?")
# Beside one of these, or of topics as ids, a large count is that of the messages seen.
_OF_A_MONITOR = re.compile(".*(?:received|dropped|stddev).*|elapsed.*|totalbytes")
_MANY = 50
_SURE_COUNT = re.compile(".*(?:source|sensor|device|node|instances|copies).*")
_TRAFFIC = re.compile("(?:topic|message|msg|can|frame|packet).*")
_OF_TRAFFIC = re.compile(f".*(?:timestamp|seen|bandwidth).*|{_OF_A_MONITOR.pattern}")


def refuse_other_count(listing: Listing) -> None:
    """Refuses a count that was not asked for, where the list shows that it counts other things."""
    count, ids = listing.chosen.get("count"), listing.chosen.get("id")
    if not count or "count" in listing.options.columns or count.is_called(_SURE_COUNT):
        return
    most = max((int(text[:9]) for text in listing.texts(count) if text.isdecimal()), default=0)
    headings = listing.table.header.headings
    rows = list(islice(listing.rows_under_header(), 20))
    beside = [h.text for h in headings if most > 1 and _holds_registers(h, rows)]
    if "count" in count.name and most >= _MANY:
        beside += [
            h.text
            for h in headings
            if h.is_called(_OF_A_MONITOR) or (h == ids and h.name.startswith("topic"))
        ]
    is_traffic = listing.chosen["max_age"].measure == "rate" or any(
        h.is_called(_OF_TRAFFIC) or (h in (ids, count) and h.is_called(_TRAFFIC)) for h in headings
    )
    if beside:
        cause = f"it stands beside {shown(beside[0])}"
    elif is_traffic and count.name not in ("quantity", "qty") and _follows_rate(listing, count):
        cause = "it grows with the rate"
    else:
        return
    raise asking(
        "count_column",
        f"The column {shown(count.text)} may count registers or messages, not sources, since "
        f"{cause}. Set the option count_column to none to ignore it, or to its name to make that "
        "many sources of each row.",
        ["none", *listing.choices([count])],
        listing.table.header.row.line,
    )


def _holds_registers(heading: Heading, rows: list[Row]) -> bool:
    numbers = (_ONE_NUMBER.fullmatch(row.cell(heading.column)) for row in rows)
    return heading.is_called(_OF_REGISTERS) or (heading.is_called(_ADDRESS) and any(numbers))


def _follows_rate(listing: Listing, count: Heading) -> bool:
    """Whether most rows were counted for about the same time, of many periods."""
    with suppress(BadValue, ValueError):
        spans = limit_spans(listing, listing.chosen["max_age"], None)[:1_000]
        pairs = [(s, int(n)) for s, n in zip(spans, listing.texts(count), strict=False) if s and n]
        middle = median(span * n for span, n in pairs)
        near = [(span, n) for span, n in pairs if abs(span * n - middle) <= middle / 5]
        counts = [n for _, n in near] or [0]
        return 2 * len(near) > len(pairs) and max(counts) >= max(20, 2 * min(counts))
    return False
