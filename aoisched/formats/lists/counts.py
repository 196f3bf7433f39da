"""Tells a count of sources from a count of registers or of messages received."""

import re
from contextlib import suppress
from statistics import median

from aoisched.formats.faults import BadValue, shown
from aoisched.formats.lists.columns import limit_spans
from aoisched.formats.lists.headings import Heading
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.sheet import asking

# Beside one of these, a count is that of registers, of array elements or of messages received.
_OTHER_COUNT = re.compile(
    ".*(?:addr|address|register|coil|received|dropped|timestamp|seen|bandwidth|stddev).*"
    "|regs?|(?:start|first)reg|fc|func(?:tion)?code|slave(?:id)?|datatype|elapsed.*|totalbytes"
)
_SURE_COUNT = re.compile(".*(?:source|sensor|device|node|instances|copies).*")
_TRAFFIC = re.compile("(?:topic|message|msg|can|frame|packet).*")


def refuse_other_count(listing: Listing) -> None:
    """Refuses a count that was not asked for, where the list shows that it counts other things."""
    count, ids = listing.chosen.get("count"), listing.chosen.get("id")
    if not count or "count" in listing.options.columns or count.is_called(_SURE_COUNT):
        return
    most = max((int(text[:9]) for text in listing.texts(count) if text.isdecimal()), default=0)
    if not any(listing.texts(count)):
        return
    is_rate = listing.chosen["max_age"].measure == "rate"
    is_traffic = bool(ids and ids.is_called(_TRAFFIC))
    beside = [h.text for h in listing.table.header.headings if h.is_called(_OTHER_COUNT)]
    if beside or (ids and ids.name.startswith("topic") and "count" in count.name and most >= 50):
        cause = f"it stands beside {shown(beside[0] if beside else ids and ids.text)}"
    elif (is_rate or is_traffic or count.is_called(_TRAFFIC)) and _follows_rate(listing, count):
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
