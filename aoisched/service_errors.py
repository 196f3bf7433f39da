"""The errors that only a service has: it raises them, and its client raises them again."""

from collections.abc import Mapping
from typing import Any

from aoisched.errors import AoischedError, DoesNotFit, InvalidRequest, MalformedBody, TooLarge


class Unauthorized(AoischedError):
    """The service needs an API key, and this one is missing or wrong."""

    status = 401
    code = "unauthorized"


class Forbidden(AoischedError):
    """The service refuses requests of this origin."""

    status = 403
    code = "forbidden"


class NotFound(AoischedError):
    """No such route or job. One that has expired or belongs to another key looks the same."""

    status = 404
    code = "not_found"


class NoResult(AoischedError):
    """The job has no schedule, as when it was cancelled before it started."""

    status = 409
    code = "no_result"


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


_BY_CODE = {
    error.code: error
    for error in (
        *(MalformedBody, InvalidRequest, TooLarge),
        *(Unauthorized, Forbidden, NotFound, NoResult, Busy, QueueUnavailable, WorkerLost),
    )
}


def read_problem(problem: Mapping[str, Any]) -> AoischedError:
    """The error that `problem` describes; the base class for a code without one of its own."""
    if problem["code"] == DoesNotFit.code:
        advice = dict(problem["suggestion"] or {})
        return DoesNotFit(
            problem["detail"],
            proven=problem["proven"],
            lower_bound=problem["lower_bound"],
            best_channel_count=problem["best_channel_count"],
            suggestion=advice.pop("max_ages", None),
            advice=advice,
        )
    error = _BY_CODE.get(problem["code"], AoischedError)
    return error(
        problem["detail"],
        problem.get("errors", ()),
        columns=problem.get("columns"),
        option=problem.get("option"),
    )
