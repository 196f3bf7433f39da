"""Responses made of bytes that are ready, which the event loop only passes on."""

from collections.abc import AsyncIterator, Iterator, Mapping

from fastapi import Response
from fastapi.responses import StreamingResponse

from aoisched_app.models import JobPage, JobState
from aoisched_app.pool.messages import Answer, ForTheQueue
from aoisched_worker.listing import Page
from aoisched_worker.records import JobRecord, expand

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
    if len(job.compressed_result or b"") <= _INLINE_BYTES:
        return Response(b"".join(_job_json(job)), status, headers, _JSON)
    # Starlette runs a plain iterator in a thread, where zlib lets go of the GIL.
    return StreamingResponse(_job_json(job), status, headers, _JSON)


def page_response(page: Page) -> Response:
    text = JobPage.model_validate(page, from_attributes=True).model_dump_json(exclude_unset=True)
    return Response(text, 200, {"Cache-Control": "no-store"}, _JSON)


def _job_json(job: JobRecord) -> Iterator[bytes]:
    """The stored result is spliced in as it is, never parsed."""
    state = JobState.model_validate(job, from_attributes=True)
    yield state.model_dump_json(exclude_unset=True).encode().removesuffix(b"}") + b',"result":'
    yield from expand(job.compressed_result) if job.compressed_result else [b"null"]
    yield b"}"
