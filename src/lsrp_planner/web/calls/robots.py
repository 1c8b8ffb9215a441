"""The calls on one robot, and the list of all."""

from collections.abc import Callable

from aiohttp import web

from lsrp_planner.service import commands
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.traffic.goals import Change
from lsrp_planner.web.calls.call import Call, where_from
from lsrp_planner.web.calls.fleet import change_of
from lsrp_planner.web.problems import not_found, respond_with
from lsrp_planner.web.views.fleet import robots_json, route_json
from lsrp_planner.wording import quoted, suggestion


async def list_robots(call: Call) -> web.Response:
    return respond_with({"robots": robots_json(await call.api.errands.read(call.api.view.take))})


async def get_robot(call: Call) -> web.Response:
    api, name = call.api, call.values["name"]
    snapshot, route = await api.errands.read(lambda: (api.view.take(), api.service.route_of(name)))
    found = [robot for robot in snapshot.robots if robot.name == name]
    if not found:
        raise _unknown(name, [robot.name for robot in snapshot.robots])
    [robot] = robots_json(snapshot._replace(robots=found))
    return respond_with(robot | {"route": route_json(route)})


async def send_robot(call: Call) -> web.Response:
    goal = call.body["goal"]
    return await _command(call, lambda name: change_of(call, [{"robot": name, "goal": goal}]))


async def cancel_goal(call: Call) -> web.Response:
    return await _command(call, lambda name: change_of(call, cancel=(name,)))


async def remove_robot(call: Call) -> web.Response:
    return await _command(call, lambda name: change_of(call, remove=(name,)))


async def set_in_service(call: Call) -> web.Response:
    return await _command(call, lambda name: commands.SetInService(robot=name, **call.body))


async def set_profile(call: Call) -> web.Response:
    return await _command(call, lambda name: commands.SetProfile(robot=name, **call.body))


async def locate(call: Call) -> web.Response:
    at = where_from(call.body["at"])
    place = at if isinstance(at, str) else (at.x, at.y)
    return await _command(
        call, lambda name: commands.Locate(request_id=call.request_id, robot=name, place=place)
    )


async def _command(call: Call, make: Callable[[str], commands.Command | Change]) -> web.Response:
    name = call.values["name"]
    if name not in (known := await call.api.errands.read(lambda: _known(call.api.service))):
        raise _unknown(name, known)
    return await call.command(lambda: make(name))


def _known(service: FleetService) -> list[str]:
    """A robot that has left the fleet may still be out of service, or be given a profile."""
    return [*{*service.duties(), *service.stops.out_of_service, *service.site.fleet.robots}]


def _unknown(name: str, known: list[str]) -> Exception:
    return not_found(f"There is no robot {quoted(name)}. {suggestion(name, sorted(known))}")


CALLS = (
    *(list_robots, get_robot, send_robot, cancel_goal, remove_robot),
    *(set_in_service, set_profile, locate),
)
