"""The limits on connections: how many there are, and how long a slow client may keep one."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from lsrp_planner.web.problems import ProblemError

MOST_CONNECTIONS = 256

PATIENCE = 30.0
"""Seconds that a client gets to send a request, or to take an answer or a part of a stream."""

_REFUSAL_SECONDS = 1.0
"""A connection beyond the limit lives so long, to hear why. One idle so long makes room instead."""

_MOST_PIPELINED = 64

_SILENT = logging.Logger("aiohttp", logging.CRITICAL + 1)
"""aiohttp logs the lines that it cannot parse, and one of those may hold a token."""


class Connection(web.RequestHandler):
    """It is cut when its time is up, which frees all that waits to be sent on it.

    Attributes:
        is_surplus: It came beyond the limit, and its request is to be refused.
        idle_since: When its last request ended. None while one is being answered.
        on_lost: Called when the client has gone.
    """

    def __init__(self, server: web.Server, others: set["Connection"]) -> None:
        loop = asyncio.get_running_loop()
        options: dict[str, Any] = {"logger": _SILENT, "access_log": None, "auto_decompress": False}
        super().__init__(server, loop=loop, **options)
        self.is_surplus, self._others = False, others
        self.idle_since: float | None = time.monotonic()
        self.on_lost: Callable[[], object] = lambda: None
        self._deadline: asyncio.TimerHandle | None = None
        self._wire: asyncio.BaseTransport | None = None

    def allow(self, seconds: float) -> None:
        """From now, in place of the time that it had."""
        if self._deadline is not None:
            self._deadline.cancel()
        if self._wire is not None:
            seconds = _REFUSAL_SECONDS if self.is_surplus else seconds
            self._deadline = asyncio.get_running_loop().call_later(seconds, self.cut)

    def cut(self) -> None:
        self._others.discard(self)
        if self._wire is not None:
            self._wire.abort()  # type: ignore[attr-defined]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._wire = transport
        self.is_surplus = not self._has_room()
        self._others.add(self)
        self.allow(PATIENCE)
        if len(self._others) > 2 * MOST_CONNECTIONS:
            self.cut()

    def connection_lost(self, exc: BaseException | None) -> None:
        self._wire = None
        self._others.discard(self)
        self.allow(0.0)
        super().connection_lost(exc)
        self.on_lost()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if len(self._messages) > _MOST_PIPELINED:  # Older releases of aiohttp queue any number.
            self.cut()

    def handle_error(
        self,
        request: web.BaseRequest,  # noqa: ARG002
        status: int = 500,
        exc: BaseException | None = None,  # noqa: ARG002
        message: str | None = None,  # noqa: ARG002
    ) -> web.StreamResponse:
        """For what aiohttp refuses by itself."""
        detail = "The request is not valid HTTP, or one of its lines is longer than 8 KB."
        response = ProblemError(status, "MALFORMED", detail).response()
        response.force_close()
        return response

    def _has_room(self) -> bool:
        if len(self._others) < MOST_CONNECTIONS:
            return True
        served = [other for other in self._others if not other.is_surplus]
        if len(served) < MOST_CONNECTIONS:
            return True
        now = time.monotonic()
        idlest = min(served, key=lambda other: other.idle_since or now)
        if now - (idlest.idle_since or now) < _REFUSAL_SECONDS:
            return False
        idlest.cut()
        return True


class Connections:
    """Makes a `Connection` for each client. Make it on the loop that will run them."""

    def __init__(self, handle: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]) -> None:
        self.open: set[Connection] = set()
        self._server = web.Server(handle)

    def __call__(self) -> Connection:
        return Connection(self._server, self.open)


def connection_of(request: web.BaseRequest) -> Connection:
    connection = request.protocol
    assert isinstance(connection, Connection)
    return connection
