"""The `aoisched` command. Each command imports what it needs late, so `--help` is instant."""

import os
import re
import sys

import click

from aoisched import __version__
from aoisched.errors import AoischedError, DoesNotFit
from aoisched.model.wording import printable
from aoisched_app.cli.export import export
from aoisched_app.cli.read import read
from aoisched_app.cli.service import serve, worker
from aoisched_app.cli.solve import solve
from aoisched_app.cli.verify import verify
from aoisched_app.cli.wording import with_flags
from aoisched_worker.errors import CannotStart

_NO, _BAD_INPUT, _FAILED, _INTERRUPTED = 1, 2, 3, 130


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=[solve, export, verify, read, serve, worker],
    epilog="\b\nTo complete commands and flags with Tab, add this line to ~/.bashrc:\n"
    '  eval "$(_AOISCHED_COMPLETE=bash_source aoisched)"\n'
    "For other shells, use zsh_source or fish_source.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="aoisched", message="%(prog)s %(version)s")
def aoisched() -> None:
    """Find repeating schedules that keep age limits on the fewest channels.

    \b
    Start with a list that has a name and a period in each row:
      aoisched solve sensors.csv --slot '10 ms'
    """


def main() -> None:
    # The solver is single-threaded: idle BLAS threads only cost memory and make forks unsafe.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        sys.exit(aoisched.main(prog_name="aoisched", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(_BAD_INPUT)
    except click.ClickException as error:
        _fail(error.format_message(), _BAD_INPUT)
    except click.Abort:
        sys.exit(_INTERRUPTED)
    except CannotStart as error:
        _fail(str(error), _FAILED)
    except DoesNotFit as error:
        from aoisched.advice.words import suggestion_text

        _fail(with_flags(error.detail), _NO, suggestion_text(error))
    except AoischedError as error:
        _fail(with_flags(error.detail), _BAD_INPUT if error.status in (400, 413, 422) else _FAILED)


def _fail(message: str, code: int, advice: str = "") -> None:
    one_line = printable(re.sub(r"\s*\n\s*", " ", message))  # the spaces in a quoted name stay
    click.echo(f"aoisched: {one_line} {advice}".rstrip(), err=True)
    sys.exit(code)
