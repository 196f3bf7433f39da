"""Verified schedules that keep age-of-information limits on the fewest channels.

The public names are those in `__all__` here, in `aoisched.paper` and in `aoisched.client`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aoisched.control import Progress, Stop
    from aoisched.errors import AoischedError, DoesNotFit, InvalidRequest, MalformedBody, TooLarge
    from aoisched.model.source import Source
    from aoisched.reading import read
    from aoisched.request import Request
    from aoisched.result import Result
    from aoisched.solver import solve
    from aoisched.verification import verify

__version__ = "1.2.0"
__all__ = [
    "AoischedError",
    "DoesNotFit",
    "InvalidRequest",
    "MalformedBody",
    "Progress",
    "Request",
    "Result",
    "Source",
    "Stop",
    "TooLarge",
    "read",
    "solve",
    "verify",
]

# Names load on first use, so that the client and `--help` do not pay for the solver.
_MODULES = {
    "Progress": "control",
    "Stop": "control",
    "Request": "request",
    "Result": "result",
    "Source": "model.source",
    "read": "reading",
    "solve": "solver",
    "verify": "verification",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'aoisched' has no attribute {name!r}")
    return getattr(import_module(f"aoisched.{_MODULES.get(name, 'errors')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
