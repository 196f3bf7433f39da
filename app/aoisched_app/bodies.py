"""Reading request bodies piece by piece, and noticing that a client has left."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Coroutine, Iterator
from typing import Any, TypeVar

from starlette.concurrency import iterate_in_threadpool
from starlette.requests import ClientDisconnect, Request

from aoisched.errors import MalformedBody
from aoisched_app.errors import BodyTooLarge
from aoisched_app.http_rules import GZIP_NAMES

T = TypeVar("T")

_CHUNK_BYTES = 2**19
# At the end of each gzip member zlib copies the rest of its input, so that must be short.
_ZIPPED_BYTES = 2**13
_SECONDS_UNWATCHED = 0.05
_GZIP = 16 + zlib.MAX_WBITS


def read_body(request: Request, most_bytes: int, patience: float) -> AsyncIterator[bytes]:
    """The body, unzipped. It is refused as soon as it is known to exceed `most_bytes`."""
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise _too_large(most_bytes)
    chunks = _limited(_arriving(request, patience), most_bytes)
    named = ",".join(request.headers.getlist("content-encoding")).lower().split(",")
    encodings = [name for name in map(str.strip, named) if name not in ("", "identity")]
    if not encodings:
        return chunks
    if len(encodings) > 1 or encodings[0] not in GZIP_NAMES:
        raise MalformedBody("The only Content-Encoding that is understood is gzip, applied once.")
    return _limited(_unzipped(chunks), most_bytes)


async def unless_hung_up(request: Request, work: Coroutine[Any, Any, T]) -> T:
    """Await `work`, but cancel it if the client leaves. Any body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        working.reschedule(0)

    # Most work ends too soon to be worth a second task.
    watching: list[asyncio.Task[None]] = []
    loop = asyncio.get_running_loop()
    timer = loop.call_later(_SECONDS_UNWATCHED, lambda: watching.append(loop.create_task(watch())))
    try:
        async with asyncio.timeout(None) as working:
            return await work
    except TimeoutError:
        raise ClientDisconnect from None
    finally:
        timer.cancel()
        for task in watching:
            task.cancel()


async def _arriving(request: Request, patience: float) -> AsyncIterator[bytes]:
    has_more = True
    while has_more:
        try:
            async with asyncio.timeout(patience):
                message = await request.receive()
        except TimeoutError:
            raise MalformedBody(f"The body stopped arriving for {patience:g} s.") from None
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        has_more = message.get("more_body", False)
        yield message.get("body", b"")


async def _limited(chunks: AsyncIterator[bytes], most_bytes: int) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in chunks:
        if (size := size + len(chunk)) > most_bytes:
            raise _too_large(most_bytes)
        if chunk:
            yield chunk


async def _unzipped(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    unzipper = _Unzipper()
    async for chunk in chunks:
        async for piece in iterate_in_threadpool(unzipper.pieces(chunk)):
            yield piece
    if not unzipper.at_end:
        raise MalformedBody("The body's gzip data is cut short.")


class _Unzipper:
    """gzip data is a series of members, each of which is complete in itself."""

    def __init__(self) -> None:
        self._member = zlib.decompressobj(wbits=_GZIP)
        self._is_first = True

    @property
    def at_end(self) -> bool:
        return self._member.eof

    def pieces(self, chunk: bytes) -> Iterator[bytes]:
        piece = bytearray()
        for start in range(0, len(chunk), _ZIPPED_BYTES):
            pending = chunk[start : start + _ZIPPED_BYTES]
            while pending:
                if self.at_end:
                    self._member, self._is_first = zlib.decompressobj(wbits=_GZIP), False
                piece += self._expand(pending)
                pending = self._member.unused_data if self.at_end else self._member.unconsumed_tail
                if len(piece) >= _CHUNK_BYTES:
                    yield bytes(piece)
                    piece.clear()
        yield bytes(piece)

    def _expand(self, zipped: bytes) -> bytes:
        try:
            return self._member.decompress(zipped, _CHUNK_BYTES)
        except zlib.error:
            if self._is_first:
                raise MalformedBody("The body is labelled as gzip, but is not.") from None
            raise MalformedBody("The body goes on with something that is not gzip data.") from None


def _too_large(most_bytes: int) -> BodyTooLarge:
    return BodyTooLarge(f"The body is larger than the limit of {most_bytes:,} bytes.")
