"""The calls on the fleet as a whole."""

from collections.abc import Mapping, Sequence
from typing import Any

from aiohttp import web

from lsrp_planner.planning import Pose, RobotGoal
from lsrp_planner.planning.places import ends_of
from lsrp_planner.service import commands
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.traffic.goals import Change, Duty, GoalChange
from lsrp_planner.web.calls.call import Call, where_from
from lsrp_planner.web.problems import respond
from lsrp_planner.web.streams import wants_stream


async def fleet(call: Call) -> web.StreamResponse:
    api = call.api
    if not wants_stream(call.request):
        return respond(await api.fleet.document(api.errands))
    with api.feed.listening():
        return await call.stream(api.feed.frames())


async def routes(call: Call) -> web.Response:
    return respond(await call.api.routes.document(call.api.errands))


async def stop(call: Call) -> web.Response:
    return await call.command(lambda: commands.Stop(**_scope(call)))


async def resume(call: Call) -> web.Response:
    return await call.command(lambda: commands.Resume(**_scope(call)))


async def reload_fleet(call: Call) -> web.Response:
    return await call.command(lambda: commands.ReloadFleet(request_id=call.request_id))


async def change_goals(call: Call) -> web.Response:
    goals, cancel, remove = call.body.get("goals", ()), call.names("cancel"), call.names("remove")
    return await call.command(lambda: change_of(call, goals, cancel, remove))


def change_of(
    call: Call,
    goals: Sequence[Mapping[str, Any]] = (),
    cancel: tuple[str, ...] = (),
    remove: tuple[str, ...] = (),
) -> Change | commands.SendToPlaces:
    """Call it on the service's thread. Where it can, it keeps the places' names for the event."""
    hold, request_id = call.body.get("hold", False), call.request_id
    rows = [(g["robot"], g["goal"], g.get("start", ""), g.get("profile", "")) for g in goals]
    if rows and not (cancel or remove) and all(isinstance(v, str) for row in rows for v in row):
        trips = tuple(map(commands.PlaceTrip._make, rows))
        return commands.SendToPlaces(request_id=request_id, goals=trips, hold=hold)
    orders = [_order(call.api.service, *row, hold) for row in rows]
    orders += (GoalChange(name, None, hold=hold) for name in cancel)
    return Change(request_id=request_id, goals=tuple(orders), remove=remove)


def _order(
    service: FleetService, name: str, goal: Any, start: Any, profile: str, hold: bool
) -> GoalChange:
    known = profile or service.duties().get(name, Duty()).profile
    asked = RobotGoal(name, where_from(start) or Pose(0, 0), where_from(goal), profile=known)
    ends = ends_of(asked, service.site.fleet)
    return GoalChange(name, ends[1], ends[0] if start else None, profile, hold)


def _scope(call: Call) -> dict[str, Any]:
    zones, robots = call.names("zones"), call.names("robots")
    return {"request_id": call.request_id, "zones": zones, "robots": robots}


CALLS = (fleet, routes, stop, resume, reload_fleet, change_goals)
