"""Why Redis cannot be used: for the caller at each failure, and for the log once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from redis import RedisError, exceptions

from aoisched.service_errors import QueueUnavailable

log = logging.getLogger(__name__)


class NotCopied(RedisError):
    """No replica confirmed a write in time."""


# The words that Redis starts its refusals with are for those that arrive inside another error.
_CAUSES: tuple[tuple[type[RedisError] | tuple[()], str, str], ...] = (
    (exceptions.OutOfMemoryError, "OOM ", "is out of memory"),
    (exceptions.ReadOnlyError, "UNBLOCKED ", "is a read-only replica"),
    (exceptions.AuthenticationError, "WRONGPASS ", "refuses the password"),
    (exceptions.NoPermissionError, "executing the script can't", "denies this user a right"),
    (NotCopied, "NOREPLICAS ", "cannot copy jobs to a replica"),
    ((), "MISCONF ", "cannot write to its disk"),
)

_logged: set[str] = set()


def report(error: BaseException) -> str:
    """Log the cause of `error` unless this process has done so, and return it as a sentence."""
    causes = (text for kind, sign, text in _CAUSES if isinstance(error, kind) or sign in str(error))
    sentence = f"Redis, which holds the jobs, {next(causes, 'is not available')}."
    if sentence not in _logged:
        _logged.add(sentence)
        log.warning("%s %s", sentence, error)
    return sentence


def is_reported() -> bool:
    return bool(_logged)


def report_end() -> None:
    """Redis has been seen to work, so the next failure is news."""
    if _logged:
        _logged.clear()
        log.info("Redis is back")


@contextmanager
def reaching_redis() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise QueueUnavailable(report(error)) from error
