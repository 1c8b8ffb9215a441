"""Leads each request through the checks to its call, and turns every error into a problem."""

import logging
import time
from collections.abc import Awaitable, Callable

from aiohttp import web

from lsrp_planner.status import RefusalError, Status
from lsrp_planner.web.access.origins import Origins
from lsrp_planner.web.calls import events, fleet, jobs, robots, session, site, status
from lsrp_planner.web.calls.call import Api, Call
from lsrp_planner.web.connections import MOST_CONNECTIONS, PATIENCE, connection_of
from lsrp_planner.web.description import parse_body
from lsrp_planner.web.errands import ANSWER_SECONDS
from lsrp_planner.web.files import PageFiles
from lsrp_planner.web.problems import ProblemError, bad_request, busy
from lsrp_planner.web.ration import Ration
from lsrp_planner.web.streams import wants_stream

_log = logging.getLogger("lsrp_planner")

BODY_BYTES = 1 << 20

_STRANGERS_BYTES = 4096
"""The largest body of a call that needs no token."""

_RATIONED = ("fleet", "routes", "list_robots", "get_robot", "list_jobs", "metrics")
"""The reads whose cost grows with the fleet or with its jobs."""

CALLS: dict[str, Callable[[Call], Awaitable[web.StreamResponse]]] = {
    call.__name__: call
    for module in (events, fleet, jobs, robots, session, site, status)
    for call in module.CALLS
}
"""By the operationId that `openapi.yaml` gives each."""


class Front:
    def __init__(self, api: Api, origins: Origins) -> None:
        self._api, self._origins, self._files = api, origins, PageFiles()
        self._ration = Ration(lambda: time.thread_time() + api.errands.seconds)

    async def handle(self, request: web.BaseRequest) -> web.StreamResponse:
        connection = connection_of(request)
        connection.idle_since = None
        connection.allow(PATIENCE)
        try:
            if connection.is_surplus:
                raise busy(f"{MOST_CONNECTIONS} connections are open, which is the limit.")
            response = await self._answer(request)
        except ProblemError as problem:
            response = problem.response()
        except RefusalError as error:
            response = ProblemError.of(error).response()
        except Exception as error:  # noqa: BLE001 - every request gets an answer
            _log.exception("An HTTP call failed. Please report this.")
            detail = f"{type(error).__name__}. Please report this, with the log."
            response = ProblemError(500, Status.INTERNAL_ERROR.name, detail).response()
        if connection.is_surplus or not request.content.is_eof():
            response.force_close()
        connection.idle_since = time.monotonic()
        connection.allow(PATIENCE)
        self._api.responses[response.status] += 1
        return response

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        api, path = self._api, request.rel_url.raw_path
        self._origins.check(request.method, request.headers)
        if not path.startswith("/api/"):
            return self._files.respond(request.method, path)
        operation, names = api.description.find(request.method, path)
        is_open = operation.role == "anyone"
        caller = None if is_open else api.gate.admit(request.headers, operation.role)
        values, body = names | api.description.parameters(operation, request), {}
        if operation.body is not None:
            content = await _read_body(request, _STRANGERS_BYTES if is_open else BODY_BYTES)
            if operation.needs_body and not content:
                raise bad_request("This call needs a JSON body.")
            body = parse_body(content)
            if operation.name != "submit_job":  # Jobs have one check, for all ways in.
                api.description.checked(body, operation.body)
        connection_of(request).allow(ANSWER_SECONDS + PATIENCE)
        call = Call(api, request, caller, values, body)
        if operation.name in _RATIONED and not (
            operation.name == "fleet" and wants_stream(request)
        ):
            async with self._ration.turn():
                return await CALLS[operation.name](call)
        return await CALLS[operation.name](call)


async def _read_body(request: web.BaseRequest, limit: int) -> bytes:
    too_large = ProblemError(413, Status.TOO_LARGE.name, f"A body has at most {limit:,} bytes.")
    if (request.content_length or 0) > limit:
        raise too_large
    if request.headers.get("Expect", "").lower() == "100-continue" and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
    content = bytearray()
    try:
        while len(content) <= limit and (part := await request.content.readany()):
            content += part
    except Exception:  # noqa: BLE001 - aiohttp's releases raise different errors for this
        raise ProblemError(400, "MALFORMED", "The body breaks off, or is badly framed.") from None
    if len(content) > limit:
        raise too_large
    kind = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
    if content and (kind != "application/json" or "Content-Encoding" in request.headers):
        detail = "Send the body uncompressed, with the header Content-Type: application/json"
        raise ProblemError(415, "NOT_JSON", detail)
    return bytes(content)
