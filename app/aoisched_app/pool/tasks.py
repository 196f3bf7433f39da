"""The work behind each route. This runs in a pool process."""

import gc
import hashlib
import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import orjson

from aoisched.control import Stop
from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.exports.choice import export
from aoisched.formats.faults import PartlyTooLarge
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.lists.preview import preview_of
from aoisched.formats.request.body import Body
from aoisched.formats.result.document import report_document, result_json
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.result import trusted_result, verified_result
from aoisched.solver import solve, warm_up
from aoisched.verification import verify
from aoisched_app.pool.messages import Answer, ForTheQueue, NotQuick, Reply, Task
from aoisched_worker.accepted import StoredRequest

log = logging.getLogger(__name__)

# A few bytes can ask for a million sources or ten million cells. A quick task stops at these
# amounts, which take about as long as a small solve, and goes on in the pool for large requests.
_QUICK_READING = {"max_sources": 5_000, "max_body_bytes": 2**20}
_QUICK_VERIFYING = {"max_verification_steps": 2_000_000}
_QUICK_EXPORT_CELLS = 500_000
_PROBLEM = "application/problem+json"


def perform(task: Task, body: bytes, stop: Stop) -> tuple[Reply, bytes]:
    try:
        return _TASKS[task.name](task, body, stop, **task.arguments)
    except (TooLarge, PartlyTooLarge) as error:
        return (NotQuick(), b"") if task.quick else _refusal(error)
    except AoischedError as error:
        if error.status >= 500:
            log.error("%s", error.detail)
        return _refusal(error)
    except MemoryError:
        raise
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
    given = Body(body, content_type, None, options, _limits(task, _QUICK_READING))
    problem = given.read()
    if always_queue or not problem.is_small:
        fingerprint = hashlib.sha256(encode_json(sorted(options.items())))
        fingerprint.update(body)
        request = StoredRequest.of(given, problem, task.limits)
        head = replace(request, compressed_body=b"")
        reply = ForTheQueue(head, fingerprint.hexdigest(), problem.options.label)
        return reply, request.compressed_body
    result = solve(problem, stop=stop, limits=task.limits)
    answer = Answer(channels_over_bound=result.channel_count - result.lower_bound)
    return answer, result_json(result, problem.source_fields)


def _reading(
    task: Task,
    body: bytes,
    stop: Stop,
    *,
    content_type: str | None,
    options: Mapping[str, str],
    preview: int | None,
) -> tuple[Reply, bytes]:
    given = Body(body, content_type, None, options, _limits(task, _QUICK_READING))
    problem = None
    try:
        problem = given.read()
        reply, answer = Answer(), {"request": given.document, "reading": problem.reading}
    except (InvalidRequest, MalformedBody) as error:
        if isinstance(error, PartlyTooLarge) and task.quick:
            raise
        reply, answer = Answer(error.status, _PROBLEM), error.to_problem()
    if preview and given.listing:
        entries = given.document["sources"] if problem else []
        answer["preview"] = preview_of(given.listing, preview, entries, problem, given.limits)
    return reply, encode_json(answer)


def _verification(task: Task, body: bytes, stop: Stop) -> tuple[Reply, bytes]:
    report = verify(decode_json(body), _limits(task, _QUICK_VERIFYING))
    return Answer(), encode_json(report_document(report))


def _export(
    task: Task,
    body: bytes,
    stop: Stop,
    *,
    format: str,
    start: int,
    length: int | None,
    only: str | None,
    from_store: bool = False,
) -> tuple[Reply, bytes]:
    # A job's result is ours and was verified, so it needs none of the checks of a posted one.
    if from_store:
        with collector_paused():
            result = trusted_result(orjson.loads(body))
    else:
        result = verified_result(decode_json(body), _limits(task, _QUICK_VERIFYING))
    slots = length or result.cycle_length or math.inf
    if task.quick and slots * result.channel_count > _QUICK_EXPORT_CELLS:
        return NotQuick(), b""
    written = export(result, format, start=start, length=length, only=only, limits=task.limits)
    # An SVG opened in a browser is a page of this site: it may be drawn, and nothing more.
    headers = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    if format != "json":
        headers["Content-Disposition"] = f'attachment; filename="{written.filename}"'
    return Answer(media_type=written.media_type, headers=headers), written.content


def _warm_up(task: Task, body: bytes, stop: Stop) -> tuple[Reply, bytes]:
    warm_up()
    gc.freeze()
    return Answer(), b""


def _limits(task: Task, if_quick: Mapping[str, int]) -> Limits:
    if not task.quick:
        return task.limits
    lower = {name: min(most, getattr(task.limits, name)) for name, most in if_quick.items()}
    return replace(task.limits, **lower)


def _refusal(error: AoischedError) -> tuple[Reply, bytes]:
    return Answer(error.status, _PROBLEM), encode_json(error.to_problem())


_TASKS: dict[str, Callable[..., tuple[Reply, bytes]]] = {
    "schedule": _schedule,
    "reading": _reading,
    "verification": _verification,
    "export": _export,
    "warm_up": _warm_up,
}
