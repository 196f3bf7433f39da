"""What can go wrong with the queue."""

from aoisched.errors import AoischedError, InvalidRequest


class NotFound(AoischedError):
    """No such job or route. Another key's job looks the same."""

    status = 404
    code = "not_found"


class KeyReused(InvalidRequest):
    """An `Idempotency-Key` came back with another request."""


class Busy(AoischedError):
    """The queue or a pool is full; the same request may be sent again."""

    status = 429
    code = "busy"


class QueueUnavailable(AoischedError):
    """Redis is away or cannot store anything; the same request may be sent again."""

    status = 503
    code = "queue_unavailable"


class WorkerLost(AoischedError):
    """Every worker that took the job died."""

    code = "worker_lost"


class CannotStart(Exception):
    """The service cannot run as it is set up. The message is one line and holds no secret."""
