"""The calls on the site: reading it, changing it, and travel times."""

import math
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any

from aiohttp import web

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.service import commands, travel
from lsrp_planner.site.fleet import Zone
from lsrp_planner.web.calls.call import Call, pose_from, where_from
from lsrp_planner.web.problems import busy, respond, respond_with
from lsrp_planner.web.views.site import ShownSite


async def site(call: Call) -> web.Response:
    return respond((await _shown(call)).document)


async def list_places(call: Call) -> web.Response:
    return respond((await _shown(call)).places)


async def map_image(call: Call) -> web.Response:
    return respond((await _shown(call)).picture.png, kind="image/png")


async def change_closures(call: Call) -> web.Response:
    command = commands.ChangeClosures(
        request_id=call.request_id, close=call.names("close"), open=call.names("open")
    )
    return await call.command(lambda: command)


async def change_site(call: Call) -> web.Response:
    places = {name: pose_from(pose) for name, pose in call.body.get("places", {}).items()}
    command = commands.ChangeSite(
        request_id=call.request_id,
        places={name: (pose.x, pose.y, pose.yaw) for name, pose in places.items()},
        remove_places=call.names("remove_places"),
        zones=tuple(map(_zone, call.body.get("zones", ()))),
        remove_zones=call.names("remove_zones"),
    )
    return await call.command(lambda: command)


async def travel_times(call: Call) -> web.Response:
    api, profile = call.api, call.body.get("profile", "")
    starts, goals = (list(map(where_from, call.body[key])) for key in ("starts", "goals"))

    def begin() -> Future[Reals]:
        if not api.measuring.acquire(blocking=False):
            raise busy("Too many queries for travel times are under way. Try again soon.")
        try:
            outcome = travel.travel_times(api.service, starts, goals, profile)
        except BaseException:
            api.measuring.release()
            raise
        outcome.add_done_callback(lambda _: api.measuring.release())
        return outcome

    rows = (await api.errands.wait_for(begin)).round(2).tolist()
    return respond_with({"seconds": [[s if s < math.inf else None for s in row] for row in rows]})


async def _shown(call: Call) -> ShownSite:
    return await call.api.site.of(await call.api.errands.read(call.api.view.site))


def _zone(document: Mapping[str, Any]) -> Zone:
    polygon = tuple((float(x), float(y)) for x, y in document["polygon"])
    return Zone(**{**document, "polygon": polygon, "profiles": tuple(document.get("profiles", ()))})


CALLS = (site, list_places, map_image, change_closures, change_site, travel_times)
