"""The HTTP server: a layer of the fleet service that runs on a thread of its own."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Sequence

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.traffic.goals import RobotState
from lsrp_planner.web.access.gate import Gate
from lsrp_planner.web.access.origins import Origins
from lsrp_planner.web.calls.call import Api
from lsrp_planner.web.connections import MOST_CONNECTIONS, Connections
from lsrp_planner.web.front import Front
from lsrp_planner.web.settings import HttpSettings, is_loopback

_log = logging.getLogger("lsrp_planner")

_TOKENS_PERIOD = 2.0
"""Seconds between looks at the tokens file."""

_HANDSHAKE_SECONDS = 10.0
_CLOSING_SECONDS = 2.0
_LAST_ANSWERS_SECONDS = 0.05


class WebServer(Layer):
    """It listens once it is made. Add it to the service as a layer, which also closes it.

    Bad settings raise `RefusalError`.

    Args:
        trouble: Gives what else keeps the fleet from running, to be shown with its message.

    Attributes:
        url: Where the page is, with no slash at the end.
    """

    def __init__(
        self,
        service: FleetService,
        jobs: Dispatcher,
        settings: HttpSettings,
        trouble: Callable[[], str] = str,
    ) -> None:
        settings.check()
        self._tls, gate = settings.tls(), Gate(settings.tokens_file)
        self.api = Api(service, jobs, gate, trouble)
        self._front = Front(self.api, Origins(settings))
        self._socket = settings.listen()
        host, port = settings.host_and_port()[0], self._socket.getsockname()[1]
        gate.cookie_name += f"_{port}"
        scheme = "https" if self._tls else "http"
        self.url = f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
        if not (self._tls or is_loopback(host)):
            _log.warning("Tokens cross the network unencrypted. Give the server a certificate.")
        self._loop, self._closed = asyncio.new_event_loop(), threading.Event()
        self._loop.set_exception_handler(_note)
        self._closing = self._loop.create_future()
        self._thread = threading.Thread(target=self._run, name="http", daemon=True)
        self._thread.start()
        if gate.has_tokens:
            threading.Thread(target=self._watch_tokens, name="tokens", daemon=True).start()

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        self.api.view.add_arrivals(len(arrivals))

    def after_planning(self) -> None:
        self.api.view.was_ready = self.api.service.ready

    def on_stored(self) -> None:
        if self.api.streams.count and not self._closed.is_set():
            self._loop.call_soon_threadsafe(self.api.stored.ring)

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._loop.call_soon_threadsafe(self._closing.set_result, None)
            self._thread.join(_CLOSING_SECONDS)

    def _run(self) -> None:
        with contextlib.closing(self._loop), self._socket:
            self._loop.run_until_complete(self._serve())

    async def _serve(self) -> None:
        self.connections = connections = Connections(self._front.handle)
        listener = await self._loop.create_server(
            connections,
            sock=self._socket,
            backlog=MOST_CONNECTIONS,
            ssl=self._tls,
            ssl_handshake_timeout=_HANDSHAKE_SECONDS if self._tls else None,
        )
        await self._closing
        listener.close()
        await asyncio.sleep(_LAST_ANSWERS_SECONDS)
        for connection in list(connections.open):
            connection.cut()
        await asyncio.sleep(0)
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._loop.shutdown_asyncgens()

    def _watch_tokens(self) -> None:
        """On a thread of its own, so that a disk that hangs holds up no request."""
        while not self._closed.wait(_TOKENS_PERIOD):
            self.api.gate.reload()


def _note(_: asyncio.AbstractEventLoop, context: dict[str, object]) -> None:
    """Only the kind of error is named, since its text may quote what a client has sent."""
    error = context.get("exception")
    if not isinstance(error, OSError):
        _log.warning(f"An HTTP connection has failed with {type(error).__name__}.")
