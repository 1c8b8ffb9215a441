"""What each call is given: its checked request, and all that the calls share."""

import threading
from collections import Counter
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.planning import Pose
from lsrp_planner.service.commands import Command
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer, Change
from lsrp_planner.web.access.gate import Caller, Gate
from lsrp_planner.web.description import Description
from lsrp_planner.web.errands import Errands
from lsrp_planner.web.feed import Channel, Feed
from lsrp_planner.web.problems import respond_with
from lsrp_planner.web.streams import Bell, Streams
from lsrp_planner.web.views.fleet import FleetView, fleet_json, routes_json
from lsrp_planner.web.views.site import SiteView

_FLEET_PERIOD, _ROUTES_PERIOD = 0.2, 1.0
_FLEET_SHARE, _ROUTES_SHARE = 0.025, 0.01
"""Of one core. Together they stay under a twentieth, however many robots and pages there are."""

_MOST_MEASURING = 4


class Api:
    """Use `service`, `jobs` and `view` only through `errands`. Any thread may read the events.

    Attributes:
        stored: Rings when more events can be read.
        responses: How many there have been, by status.
        measuring: Each query for travel times holds it until its work has ended.
    """

    def __init__(
        self, service: FleetService, jobs: Dispatcher, gate: Gate, trouble: Callable[[], str]
    ) -> None:
        self.service, self.jobs, self.gate = service, jobs, gate
        self.description, self.errands = Description(), Errands(service.threads.call_soon)
        self.view, self.site = FleetView(service, jobs, trouble), SiteView()
        self.fleet = Channel("fleet", self.view.take, fleet_json, _FLEET_PERIOD, _FLEET_SHARE)
        self.routes = Channel(
            "routes", self.view.routes, routes_json, _ROUTES_PERIOD, _ROUTES_SHARE
        )
        self.feed = Feed(self.errands, [self.fleet, self.routes])
        self.streams, self.stored = Streams(), Bell()
        self.responses, self.measuring = Counter[int](), threading.Semaphore(_MOST_MEASURING)


@dataclass(frozen=True)
class Call:
    """One request that has passed the checks.

    Attributes:
        caller: None for a call that anyone may make.
        values: The parameters of its path, its query and its headers.
    """

    api: Api
    request: web.BaseRequest
    caller: Caller | None
    values: Mapping[str, Any]
    body: Any

    @property
    def request_id(self) -> str:
        return str(self.body.get("request_id", ""))

    @property
    def by(self) -> str:
        """Who the event of a command is to name."""
        assert self.caller is not None
        return self.caller.holder.name or "http"

    def names(self, key: str) -> tuple[str, ...]:
        return tuple(self.body.get(key, ()))

    async def carry_out(self, make: Callable[[], Command | Change]) -> Answer:
        """`make` runs on the service's thread. A refusal is raised."""
        answer = await self.api.errands.wait_for(lambda: self.api.service.submit(make(), self.by))
        if answer.status is not Status.OK:
            raise RefusalError(answer.status, answer.message, answer.robots_at_fault)
        return answer

    async def command(self, make: Callable[[], Command | Change]) -> web.Response:
        return respond_with({"message": (await self.carry_out(make)).message})

    async def stream(self, parts: AsyncIterator[bytes]) -> web.StreamResponse:
        caller, gate = self.caller, self.api.gate
        assert caller is not None
        return await self.api.streams.send(self.request, parts, lambda: gate.still_admits(caller))


def pose_from(document: Mapping[str, Any]) -> Pose:
    yaw = document.get("yaw")
    return Pose(float(document["x"]), float(document["y"]), None if yaw is None else float(yaw))


def where_from(document: Any) -> Pose | str:
    return document if isinstance(document, str) else pose_from(document)
