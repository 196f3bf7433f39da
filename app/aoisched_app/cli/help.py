"""`--help`, with the flags in groups and what most users need at the top."""

import re
from collections import defaultdict

import click

from aoisched.formats.lists.options import LIST_FIELDS
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched_app.cli.wording import flag

_LIST = "Reading a list"
_COLUMNS = "Columns of a list (COLUMN is a header, a position from 1, or none)"
_EQUIPMENT = "The equipment"
# A flag that is not named here joins one of the three groups above.
_GROUPS = {
    "Most used": "list_file slot max_channels time_limit output format only",
    "The link": "bit_rate data_bit_rate overhead loss_rate hopping_length",
    "The guarantee": "at_receiver max_late_share spare_capacity",
    _EQUIPMENT: "",
    "A running network": "keep repack switch_slot",
    _LIST: "",
    _COLUMNS: "column",
    "A part of the table": "start length",
    "The search": "algorithm gamma seed label server",
}


class Command(click.Command):
    """`epilog` holds examples, which come before the flags."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")
        flags = [p for p in self.params if isinstance(p, click.Option)]
        rows = {p.name or "": row for p in flags if (row := p.get_help_record(ctx))}
        groups = defaultdict(list)
        for title, names in _GROUPS.items():
            groups[title] = [rows.pop(name) for name in names.split() if name in rows]
        for name, row in rows.items():
            is_column = name.endswith("_column")
            groups[_COLUMNS if is_column else _LIST if name in LIST_FIELDS else _EQUIPMENT] += [row]
        for title, own in groups.items():
            if own:
                with formatter.section(title):
                    formatter.write_dl(own, col_max=32)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The examples are already there."""


def plain(description: str) -> str:
    """A declaration's description, with flags for the options that it names."""
    return re.sub(
        "`(.*?)`",
        lambda found: flag(found[1]) if found[1] in QUERY_FIELDS else found[1],
        description.replace("`max_age` bounds", "A limit bounds").replace("`max_age`", "limit"),
    )
