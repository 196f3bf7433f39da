"""What the exports in C share. A user's text stays text in them."""

import re
import textwrap
from hashlib import blake2b

from aoisched.formats.exports.describing import headline, notes
from aoisched.formats.exports.excerpt import whole_of
from aoisched.formats.json_text import encode_json
from aoisched.model.solution import Solution

# Octal escapes end after three digits, unlike hexadecimal ones. "?" could start a trigraph.
_IN_STRING = [
    chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
    for byte in range(256)
]
_ACTS_IN_COMMENT = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")


def string(text: str) -> str:
    return '"' + "".join([_IN_STRING[byte] for byte in text.encode()]) + '"'


def opening(result: Solution) -> str:
    """The first lines of a file's first comment: the verdict and the notes."""
    lines = [f"/* Written by aoisched: {headline(result)}"]
    for note in notes(result):
        text = _ACTS_IN_COMMENT.sub(" ", note.encode("ascii", "backslashreplace").decode())
        lines += (f" * {line}" for line in textwrap.wrap(f"Note: {text}", 96))
    return "\n".join(lines)


def fingerprint(result: Solution) -> str:
    """Eight hexadecimal digits that are the same in every part of one schedule."""
    whole = whole_of(result)
    options, switch = whole.options, whole.switch
    sources = [
        (source.id, source.device, source.duration, cycle, cells)
        for source, (cycle, cells) in zip(whole.sources, whole.placements, strict=True)
    ]
    once = switch and (switch.start, switch.end, sorted(switch.sources.items()))
    slot = options.slot and str(options.slot.seconds)
    return digest(encode_json([sources, once, slot, list(map(tuple, options.reserved))]))


def digest(content: bytes) -> str:
    return blake2b(content, digest_size=4).hexdigest().upper()
