"""Reading and writing the files that a command names. `-` is standard input or output."""

import os
import sys
from pathlib import Path

import click

from aoisched.errors import InvalidRequest, TooLarge
from aoisched_app.cli.wording import protect

# A shell completes it as a file. The functions here check it, and word the errors.
FILE = click.Path(readable=False)


def read_file(name: str, most_bytes: int) -> bytes:
    try:
        if name == "-":
            data = sys.stdin.buffer.read(most_bytes + 1)
        else:
            with Path(name).open("rb") as file:
                data = file.read(most_bytes + 1)
    except OSError as error:
        raise InvalidRequest(f"Cannot read {name}: {error.strerror}.") from None
    if len(data) > most_bytes:
        raise TooLarge(f"{name} is larger than the limit of {most_bytes:,} bytes.")
    protect(data)
    return data


def check_output(name: str, source: str) -> None:
    """Refuse now what would otherwise cost the result of a long search, or the input."""
    if name == "-":
        return
    path = Path(name)
    if os.path.isdir(path):
        cause = "it is a folder"
    elif not os.path.isdir(path.parent):
        cause = f"there is no folder {path.parent}"
    elif not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        cause = "permission is denied"
    elif os.path.isfile(path) and os.path.isfile(source) and path.samefile(source):
        cause = "it is the input"
    else:
        return
    raise InvalidRequest(f"Cannot write {name}: {cause}.")


def write_file(name: str, content: bytes) -> None:
    ending = b"" if content.endswith(b"\n") else b"\n"
    try:
        if name == "-":
            sys.stdout.buffer.writelines((content, ending))
            sys.stdout.buffer.flush()
        else:
            with Path(name).open("wb") as file:
                file.writelines((content, ending))
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. This keeps Python's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InvalidRequest(f"Cannot write {name}: {error.strerror}.") from None
