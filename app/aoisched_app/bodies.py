"""Reading request bodies piece by piece, and noticing that a client has left."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Coroutine
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request

from aoisched.errors import MalformedBody
from aoisched_app.errors import BodyTooLarge

T = TypeVar("T")

_CHUNK_BYTES = 2**19


def read_body(request: Request, most_bytes: int, patience: float) -> AsyncIterator[bytes]:
    """The body, unzipped. It is refused as soon as it is known to pass `most_bytes`."""
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise _too_large(most_bytes)
    chunks = _limited(_arriving(request, patience), most_bytes)
    encoding = request.headers.get("content-encoding", "identity").strip().lower()
    if encoding == "identity":
        return chunks
    if encoding != "gzip":
        raise MalformedBody("The only Content-Encoding that is understood is gzip.")
    return _limited(_unzipped(chunks), most_bytes)


async def unless_hung_up(request: Request, work: Coroutine[Any, Any, T]) -> T:
    """Await `work`, but cancel it if the client leaves. Any body must have been read."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait((working, watching), return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


async def _arriving(request: Request, patience: float) -> AsyncIterator[bytes]:
    stream = request.stream()
    while True:
        try:
            async with asyncio.timeout(patience):
                chunk = await anext(stream, None)
        except TimeoutError:
            raise MalformedBody(f"The body stopped arriving for {patience:g} s.") from None
        if chunk is None:
            return
        yield chunk


async def _limited(chunks: AsyncIterator[bytes], most_bytes: int) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in chunks:
        if (size := size + len(chunk)) > most_bytes:
            raise _too_large(most_bytes)
        if chunk:
            yield chunk


async def _unzipped(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    unzipper = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
    try:
        async for chunk in chunks:
            while piece := await run_in_threadpool(unzipper.decompress, chunk, _CHUNK_BYTES):
                yield piece
                chunk = b"" if unzipper.eof else unzipper.unconsumed_tail
            if unzipper.unused_data:
                raise MalformedBody("The body goes on after the end of its gzip data.")
    except zlib.error:
        raise MalformedBody("The body is labelled as gzip, but is not.") from None
    if not unzipper.eof:
        raise MalformedBody("The body's gzip data is cut short.")


def _too_large(most_bytes: int) -> BodyTooLarge:
    return BodyTooLarge(f"The body is larger than the limit of {most_bytes:,} bytes.")
