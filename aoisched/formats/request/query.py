"""Options that come beside a body: from a query string, or from the command line's flags."""

from collections.abc import Mapping
from contextlib import suppress

from aoisched.errors import AoischedError, MalformedBody
from aoisched.formats.faults import Faults
from aoisched.formats.json_text import decode_json
from aoisched.formats.lists.options import LIST_FIELDS
from aoisched.formats.request.plain import plain_document
from aoisched.model.fields import Cells, Field, Flag, Number, Periods, Whole
from aoisched.model.options import KEEP, OPTION_FIELDS

QUERY_FIELDS: Mapping[str, Field] = {**OPTION_FIELDS, "keep": KEEP, **LIST_FIELDS}

_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def split_options(options: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """The request's fields, and the options for reading a list, each with its proper type.

    None counts as not given. What cannot be converted stays as it is, for its reader to name.
    """
    faults = Faults()
    faults.add_unknown((), options, QUERY_FIELDS)
    faults.raise_any()
    typed = {
        name: _typed(value, QUERY_FIELDS[name]) if isinstance(value, str) else value
        for name, value in options.items()
        if value is not None
    }
    of_list = {name: typed.pop(name) for name in LIST_FIELDS if name in typed}
    return plain_document(typed), {name: v for name, v in of_list.items() if v != ""}


def _typed(text: str, field: Field) -> object:
    match field.kind:
        case Flag():
            return _TRUTH.get(text.lower(), text)
        case Whole() | Number():
            return _typed_number(text)
        case Periods() if not text.lstrip().startswith("["):
            return [_typed_number(part.strip()) for part in text.split(",")]
        case Cells() | Periods():
            try:
                return decode_json(text.encode(errors="replace"))
            except MalformedBody as error:
                Faults().fail((field.name,), f"must be a list in JSON. {error.detail.rstrip('.')}")
    return text


def _typed_number(text: str) -> object:
    encoded = text.encode(errors="replace")
    with suppress(AoischedError):
        number = decode_json(b"0" + encoded if text.startswith(".") else encoded)
        return text if number is None else number
    return text
