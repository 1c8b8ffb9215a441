"""The numbered events, as pages and as a stream. Neither costs the service's thread anything."""

import asyncio
from collections.abc import AsyncIterator

from aiohttp import web

from lsrp_planner.service.store.events import EventLog
from lsrp_planner.web.calls.call import Call
from lsrp_planner.web.problems import ProblemError, encode, respond
from lsrp_planner.web.streams import Bell, named_event, wants_stream

PAGE_BYTES = 1 << 20
"""A page ends with the event that takes it past this."""

_EVENTS_IN_A_PART = 200
_CURE = "Read the jobs again, and go on from their last_event."


async def events(call: Call) -> web.StreamResponse:
    service, values = call.api.service, call.values
    log, after = service.store.events, values.get("Last-Event-ID", values.get("after"))
    if wants_stream(call.request):
        return await call.stream(_parts(log, after, call.api.stored))
    texts = ",".join(text for _, text in _page(log, after, values["limit"]))
    page = f'{{"events":[{texts}],"last_event":{log.last},"started":"{service.started}"}}'
    return respond(page.encode())


def _page(log: EventLog, after: int | None, limit: int) -> list[tuple[int, str]]:
    """Raises `ProblemError` unless the page follows on `after` with no gap."""
    if after is not None and after > log.last:
        detail = (
            f"The newest event is {log.last}, so event {after} is from before a restart that kept "
            f"no state. {_CURE}"
        )
        raise ProblemError(410, "EVENTS_RESTARTED", detail, last_event=log.last)
    page, size = log.after(after or 0, limit), 0
    first = page[0][0] if page else log.first
    if after is not None and first > after + 1:
        detail = f"The events from {after + 1} to {first - 1} are no longer kept. {_CURE}"
        raise ProblemError(410, "EVENTS_LOST", detail, last_event=log.last)
    for count, (_, text) in enumerate(page, 1):
        if (size := size + len(text)) > PAGE_BYTES:
            return page[:count]
    return page


async def _parts(log: EventLog, after: int | None, stored: Bell) -> AsyncIterator[bytes]:
    while True:
        try:
            page = _page(log, after, _EVENTS_IN_A_PART)
        except ProblemError as gap:
            after = None
            yield named_event("gap", encode(gap.document))
            continue
        if page:
            after = page[-1][0]
            yield "".join(f"id: {number}\ndata: {text}\n\n" for number, text in page).encode()
            await asyncio.sleep(0)  # A quick reader that is far behind must let others be served.
        elif not await stored.wait():
            yield b""


CALLS = (events,)
