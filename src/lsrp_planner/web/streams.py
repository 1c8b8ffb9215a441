"""Server-sent events. A stream holds no queue: its reader is sent the newest once it has room."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiohttp import web

from lsrp_planner.web.connections import PATIENCE, connection_of
from lsrp_planner.web.problems import HEADERS, busy

MOST_STREAMS = 100

_QUIET_SECONDS = 5.0
"""After so long a stream sends a comment, so that both ends and any proxy know that it lives."""

_OPENING = b"retry: 1000\n\n"


class Bell:
    """Wakes all the streams that wait for one kind of news."""

    def __init__(self) -> None:
        self._waiting: set[asyncio.Future[None]] = set()

    def ring(self) -> None:
        waiting, self._waiting = self._waiting, set()
        for future in waiting:
            future.set_result(None)

    async def wait(self) -> bool:
        """False if it has not rung for so long that the stream should send a comment."""
        self._waiting.add(future := asyncio.get_running_loop().create_future())
        try:
            await asyncio.wait([future], timeout=_QUIET_SECONDS)
        finally:
            self._waiting.discard(future)
        return future.done()


class Streams:
    """Those that are open."""

    def __init__(self) -> None:
        self.count = 0

    async def send(
        self, request: web.BaseRequest, parts: AsyncIterator[bytes], may_read: Callable[[], bool]
    ) -> web.StreamResponse:
        """Until the client goes, or may read no more. An empty part is sent as a comment."""
        if self.count >= MOST_STREAMS:
            raise busy(f"{MOST_STREAMS} streams are open, which is the limit. Close one.")
        own = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        response, connection = web.StreamResponse(headers=HEADERS | own), connection_of(request)
        response.force_close()
        task = asyncio.current_task()
        assert task is not None
        self.count, connection.on_lost = self.count + 1, task.cancel
        try:
            with contextlib.suppress(ConnectionError):
                await response.prepare(request)
                await response.write(_OPENING)
                async for part in parts:
                    if not may_read():
                        break
                    connection.allow(PATIENCE + _QUIET_SECONDS)
                    await response.write(part or b":\n\n")
        finally:
            self.count, connection.on_lost = self.count - 1, lambda: None
        return response


def wants_stream(request: web.BaseRequest) -> bool:
    accepted = request.headers.get("Accept", "").lower()
    return request.method == "GET" and "text/event-stream" in accepted


def named_event(name: str, data: bytes) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), data)
