"""The calls for those who watch over the service: its health, its metrics and its description."""

import time

from aiohttp import web

from lsrp_planner.web.calls.call import Call
from lsrp_planner.web.problems import ProblemError, respond, respond_with
from lsrp_planner.web.views.metrics import metrics_text

STALLED_SECONDS = 5.0
"""Without a turn of the service. A healthy one turns twenty times a second."""


async def health(call: Call) -> web.Response:
    """Anyone may ask. So it names no robot and no file, and gives the service's thread no work."""
    service = call.api.service
    if time.monotonic() > service.turned + STALLED_SECONDS:
        raise ProblemError(503, "STALLED", "The fleet service has stopped listening to its robots.")
    if service.store.problem:
        raise ProblemError(503, "NOT_SAVING", "The state file cannot be written. See the log.")
    return respond_with({"ready": call.api.view.was_ready})


async def metrics(call: Call) -> web.Response:
    api = call.api
    snapshot, usage = await api.errands.read(lambda: (api.view.take(), api.service.meter.recent()))
    text = metrics_text(snapshot, usage, api.responses, api.streams.count)
    return respond(text.encode(errors="replace"), kind="text/plain; version=0.0.4; charset=utf-8")


async def openapi(call: Call) -> web.Response:
    return respond_with(call.api.description.document)


CALLS = (health, metrics, openapi)
