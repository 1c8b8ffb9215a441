"""Times of arrival, from where the robots are now and whom each must wait for."""

from collections.abc import Mapping

from lsrp_planner.execution.robots.robot import Robot
from lsrp_planner.execution.robots.route import Route


def times_to_end(robots: Mapping[str, Robot], now: float) -> dict[str, float]:
    """Seconds until each robot ends its route, if all drive at their planned pace from now on.

    Robots that cannot go on, and those that would wait for them, are left out.
    """
    routes = {
        name: robot.route
        for name, robot in robots.items()
        if robot.route is not None and robot.answered and not robot.obstacle
    }
    times = {name: _released_times(robots[name], route, now) for name, route in routes.items()}
    sleepers: dict[str, list[str]] = {}
    awake = list(routes)
    while awake:
        name = awake.pop()
        known = len(times[name])
        if blocker := _drive(routes[name], times[name], times):
            sleepers.setdefault(blocker, []).append(name)
        if len(times[name]) > known:
            awake += sleepers.pop(name, ())
    return {name: own[-1] for name, own in times.items() if len(own) > routes[name].last}


def _released_times(robot: Robot, route: Route, now: float) -> list[float]:
    """When the robot reaches each waypoint of the route up to the end of its release."""
    times = [robot.time_left(now)]
    for seconds in reversed(route.driving_times[: route.released]):
        times.append(max(times[-1] - seconds, 0.0))
    return times[::-1]


def _drive(route: Route, own: list[float], times: Mapping[str, list[float]]) -> str | None:
    """Extend `own` until it needs a time that is not known yet, and say whose."""
    for index in range(len(own) - 1, route.barrier):
        leave = own[-1]
        for number, reached in route.after.get(index, ()):
            other = route.plan[number].name
            if len(times.get(other, ())) <= reached:
                return other
            leave = max(leave, times[other][reached])
        own.append(leave + route.driving_times[index])
    return None
