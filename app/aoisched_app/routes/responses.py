"""Responses made of bytes that are ready, which the event loop only passes on."""

from collections.abc import AsyncIterator, Iterator, Mapping

from fastapi import Response
from fastapi.responses import StreamingResponse

from aoisched.formats.json_text import encode_json
from aoisched_app.models import JobStanding
from aoisched_app.pool.messages import Answer, ForTheQueue
from aoisched_worker.listing import Page
from aoisched_worker.records import JobRecord

_JSON = "application/json"
# Compressed, this is at most a few megabytes of result.
_INLINE_BYTES = 2**13


def pool_response(reply: Answer | ForTheQueue, content: list[bytes]) -> Response:
    assert isinstance(reply, Answer)
    if len(content) <= 1:
        return Response(b"".join(content), reply.status, reply.headers, reply.media_type)

    async def chunks() -> AsyncIterator[bytes]:
        content.reverse()
        while content:
            yield content.pop()

    headers = {**reply.headers, "Content-Length": str(sum(map(len, content)))}
    return StreamingResponse(chunks(), reply.status, headers, reply.media_type)


def job_response(job: JobRecord, status: int = 200, headers: Mapping[str, str] = {}) -> Response:
    headers = {**headers, "Cache-Control": "no-store"} | ({} if job.ended else {"Retry-After": "1"})
    if len(job.compressed_result or job.error or b"") <= _INLINE_BYTES:
        return Response(b"".join(_job_json(job)), status, headers, _JSON)
    # Starlette runs a plain iterator in a thread, where zlib lets go of the GIL.
    return StreamingResponse(_job_json(job), status, headers, _JSON)


def page_response(page: Page) -> Response:
    jobs = b",".join(b"".join([*_state_json(job), b"}"]) for job in page.jobs)
    text = b'{"jobs":[%b],"next_cursor":%b}' % (jobs, encode_json(page.next_cursor))
    return Response(text, 200, {"Cache-Control": "no-store"}, _JSON)


def _job_json(job: JobRecord) -> Iterator[bytes]:
    yield from _state_json(job)
    yield b',"result":'
    yield from job.result()
    yield b"}"


def _state_json(job: JobRecord) -> Iterator[bytes]:
    """Without its closing brace. The stored error is spliced in as it is, as a result is."""
    standing = JobStanding.model_validate(job, from_attributes=True).model_dump_json()
    yield standing.encode().removesuffix(b"}") + b',"error":'
    yield job.error or b"null"
