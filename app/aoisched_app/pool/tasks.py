"""The work behind each route. This runs in a pool process."""

import hashlib
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from aoisched.control import Stop
from aoisched.errors import AoischedError, TooLarge
from aoisched.formats import export as exports
from aoisched.formats.body import read_request
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.result import result_document
from aoisched.formats.verification import report_document, verify
from aoisched.limits import Limits
from aoisched.solver import solve
from aoisched_app.pool.messages import Answer, ForTheQueue, NotQuick, Reply, Task
from aoisched_worker.records import compress

log = logging.getLogger(__name__)

# A few bytes can ask for a million sources or ten million cells. Within these limits no task
# takes much longer than a small solve, so they are what the pool for small requests allows.
_QUICK_LIMITS = {
    "max_sources": 5_000,
    "max_body_bytes": 2**20,
    "max_transmissions": 100_000,
    "max_export_cells": 100_000,
    "max_verification_steps": 2_000_000,
}


def perform(task: Task, body: bytes, stop: Stop) -> tuple[Reply, bytes]:
    try:
        return _TASKS[task.name](task, body, stop, **task.arguments)
    except TooLarge as error:
        return (NotQuick(), b"") if task.quick else _refusal(error)
    except AoischedError as error:
        if error.status >= 500:
            log.error("%s", error.detail)
        return _refusal(error)
    except Exception as error:
        log.exception("The request raised an exception")
        return _refusal(
            AoischedError(
                f"The request failed with {type(error).__name__}. "
                f"The log has it under request {task.request_id}."
            )
        )


def _schedule(
    task: Task,
    body: bytes,
    stop: Stop,
    *,
    content_type: str | None,
    options: Mapping[str, str],
    always_queue: bool,
) -> tuple[Reply, bytes]:
    problem = read_request(body, content_type=content_type, options=options, limits=_limits(task))
    if always_queue or not problem.is_small:
        fingerprint = hashlib.sha256(encode_json(sorted(options.items())))
        fingerprint.update(body)
        return ForTheQueue(fingerprint.hexdigest()), compress(body)
    result = solve(problem, stop=stop, limits=task.limits)
    answer = Answer(channels_over_bound=result.channel_count - result.lower_bound)
    return answer, encode_json(result_document(result))


def _verification(task: Task, body: bytes, stop: Stop) -> tuple[Reply, bytes]:
    return Answer(), encode_json(report_document(verify(decode_json(body), _limits(task))))


def _export(
    task: Task, body: bytes, stop: Stop, *, format: Any, **stretch: Any
) -> tuple[Reply, bytes]:
    limits = _limits(task)
    result = exports.read_schedule(decode_json(body), limits)
    export = exports.export(result, format, limits=limits, **stretch)
    # An SVG opened in a browser is a page of this site: it may be drawn, and nothing more.
    headers = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    if format != "json":
        headers["Content-Disposition"] = f'attachment; filename="{export.filename}"'
    return Answer(media_type=export.media_type, headers=headers), export.content


def _limits(task: Task) -> Limits:
    if not task.quick:
        return task.limits
    lower = {name: min(most, getattr(task.limits, name)) for name, most in _QUICK_LIMITS.items()}
    return replace(task.limits, **lower)


def _refusal(error: AoischedError) -> tuple[Reply, bytes]:
    return Answer(error.status, "application/problem+json"), encode_json(error.to_problem())


_TASKS: dict[str, Callable[..., tuple[Reply, bytes]]] = {
    "schedule": _schedule,
    "verification": _verification,
    "export": _export,
}
