"""Messages name options as a request does. On the command line they are flags."""

import re
import sys
from collections.abc import Iterable

import click

from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.model.source import SOURCE_FIELDS
from aoisched.model.wording import printable

_NAMES = (*QUERY_FIELDS, "format", "start", "length", "only")
_PIECE = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""  # a user's text
    r"|is not a known field[^.]*"  # the fields that a file may have
    r"|(?P<lead>\b(?:[Tt]he option|the(?= algorithm auto)|(?<!is )[Ss]et) )?"
    r"(?:(?P<article>\bThe |(?<=needs )a )(?=[a-z]+_))?"
    rf"(?<![\w/.-])(?P<name>{'|'.join(_NAMES)})(?![\w-]|\.\w|/\D)"
)
_BEFORE_A_SUBJECT = re.compile(r"(?:^|[.:,] |\b(?:but|and|so|that|when|if) )$")
_VERB = re.compile(r" (?:is|must|needs|has|holds|leads|names|cannot)\b")
_BEFORE_KEEP = re.compile(r"\b(?:as|in|of|[Ww]ith|[Ww]ithout) $")

_inputs: list[bytes] = []


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def protect(content: bytes) -> None:
    """Note what the user wrote. A name that occurs in it may be an id, or a field of that file."""
    _inputs.append(content)


def with_flags(message: str) -> str:
    return translated(message, sys.argv[1:], _inputs)


def say(lines: Iterable[str]) -> None:
    """On standard error, which leaves standard output to the answer."""
    for line in lines:
        click.echo(printable(with_flags(line)), err=True)


def translated(message: str, arguments: Iterable[str], inputs: Iterable[bytes]) -> str:
    """A name that could be anything else becomes a flag only where the sentence shows an option."""
    typed = {word.partition("=")[0] for word in arguments if word.startswith("--")}
    own = [*inputs, *(word.encode(errors="replace") for word in arguments)]

    def replaced(found: re.Match[str]) -> str:
        if (name := found["name"]) is None:
            return found[0]
        if lead := found["lead"]:
            return flag(name) if lead.lower() != "set " else lead + flag(name)
        before = message[max(0, found.start() - 10) : found.start()]
        is_subject = _BEFORE_A_SUBJECT.search(before) and _VERB.match(message, found.end())
        if name in SOURCE_FIELDS:  # "Source 'a': loss_rate must be ..." is about that source
            is_own = before.endswith((": ", "its "))
            is_option = found["article"] == "a " or (flag(name) in typed and not is_own)
        elif flag(name) in typed and is_subject:
            is_option = True
        elif "_" in name or name == "repack":
            is_option = not any(name.encode() in text for text in own)
        else:
            is_option = name == "keep" and bool(_BEFORE_KEEP.search(before))
        return flag(name) if is_option else found[0]

    return _PIECE.sub(replaced, message)
