"""Makes a flag of each declared option."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

import click

from aoisched.errors import AoischedError, InvalidRequest
from aoisched.formats.lists.options import column_option
from aoisched.limits import Limits
from aoisched.model.fields import Cells, Choice, Field, Flag, Slots, Text, Whole
from aoisched.model.source import SOURCE_FIELDS
from aoisched_app.cli.files import FILE, read_file
from aoisched_app.cli.help import plain
from aoisched_app.cli.wording import flag

_Command = TypeVar("_Command", bound=Callable[..., Any])
_HELD_BY_COLUMN = {column_option(name): field for name, field in SOURCE_FIELDS.items()}
_COLUMNS = {"column": "The limits.", "unit_column": "The unit of each limit."}


def flags_for(fields: Iterable[Field]) -> Callable[[_Command], _Command]:
    """Values stay text, so that the request's own reader checks them and words the errors."""

    def add(command: _Command) -> _Command:
        for field in reversed(list(fields)):
            click.option(flag(field.name), help=_about(field), **_value(field))(command)
        return command

    return add


def given_options(
    flags: Mapping[str, Any], fields: Mapping[str, Field], limits: Limits
) -> dict[str, object]:
    """The flags that are set, with the content of each file that one names."""
    read = partial(_read_list, switch_slot=flags.get("switch_slot"), limits=limits)
    return {
        name: read(name, value) if isinstance(fields[name].kind, Cells) else value
        for name, value in flags.items()
        if value not in (None, False)
    }


def _about(field: Field) -> str:
    """A column's flag says what the column holds."""
    held = _HELD_BY_COLUMN.get(field.name)
    return _COLUMNS.get(field.name) or plain((held or field).description)


def _value(field: Field) -> dict[str, Any]:
    """How the help shows a flag's value, and how a shell completes it."""
    kind = field.kind
    if isinstance(kind, Flag):
        return {"is_flag": True}
    if isinstance(kind, Cells):
        return {"metavar": "FILE", "type": FILE}
    if isinstance(kind, Choice):
        complete = click.Choice(kind.values).shell_complete
        return {"metavar": f"[{'|'.join(kind.values)}]", "shell_complete": complete}
    return {
        "metavar": field.metavar or {Whole: "N", Slots: "N", Text: "TEXT"}.get(type(kind), "NUMBER")
    }


def _read_list(option: str, file: str, switch_slot: object, limits: Limits) -> object:
    """A JSON list or, for `keep`, the `sources` of a saved result or job."""
    from aoisched.formats.json_text import decode_json
    from aoisched.formats.request.earlier import kept_entries
    from aoisched.formats.result.saved import result_in

    data = read_file(file, limits.max_schedule_body_bytes)
    try:
        document = decode_json(data)
        entries = kept_entries(document, switch_slot) if option == "keep" else result_in(document)
    except AoischedError as error:
        if error.detail.startswith("switch_slot "):
            raise
        raise InvalidRequest(f"--{option} {file}: {error.detail}") from None
    if not isinstance(entries, list):
        wanted = "a result" if option == "keep" else "a JSON list of cycles with their cells"
        raise InvalidRequest(f"--{option} {file}: the file must hold {wanted}.")
    return entries
