"""Makes a flag of each declared option."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import click

from aoisched.errors import AoischedError, InvalidRequest
from aoisched.limits import Limits
from aoisched.model.fields import Cells, Choice, Field, Flag, Number, Text
from aoisched_app.cli.files import read_file

_Command = TypeVar("_Command", bound=Callable[..., Any])


def flags_for(fields: Iterable[Field]) -> Callable[[_Command], _Command]:
    """Values stay text, so that the request's own reader checks them and words the errors."""

    def add(command: _Command) -> _Command:
        for field in reversed(list(fields)):
            name, about = "--" + field.name.replace("_", "-"), field.description.replace("`", "")
            if isinstance(field.kind, Flag):
                click.option(name, is_flag=True, help=about)(command)
            else:
                click.option(name, metavar=_metavar(field), help=about)(command)
        return command

    return add


def given_options(
    flags: Mapping[str, Any], fields: Mapping[str, Field], limits: Limits
) -> dict[str, object]:
    """The flags that are set, with the content of each file that one names."""
    return {
        name: _read_list(name, value, limits) if isinstance(fields[name].kind, Cells) else value
        for name, value in flags.items()
        if value not in (None, False)
    }


def _metavar(field: Field) -> str:
    if isinstance(field.kind, Choice):
        return f"[{'|'.join(field.kind.values)}]"
    usual = {Cells: "FILE", Number: "NUMBER", Text: "TEXT"}
    return field.metavar or usual.get(type(field.kind), "N")


def _read_list(option: str, file: str, limits: Limits) -> object:
    """A JSON list or, for `keep`, the `sources` of a saved result or job."""
    from aoisched.formats.json_text import decode_json
    from aoisched.formats.request.earlier import kept_entries
    from aoisched.formats.result.saved import result_in

    data = read_file(file, limits.max_schedule_body_bytes)
    try:
        document = decode_json(data)
        entries = kept_entries(document, None) if option == "keep" else result_in(document)
    except AoischedError as error:
        raise InvalidRequest(f"--{option} {file}: {error.detail}") from None
    if not isinstance(entries, list):
        wanted = "a result" if option == "keep" else "a JSON list of cycles with their cells"
        raise InvalidRequest(f"--{option} {file}: the file must hold {wanted}.")
    return entries
