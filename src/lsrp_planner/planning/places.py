"""Starts and goals that are given by the name of a place."""

from dataclasses import replace

from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.names import find_place
from lsrp_planner.status import RefusalError


def ends_of(robot: RobotGoal, fleet: Fleet | None) -> tuple[Pose, Pose]:
    """Its start and its goal. An unknown name is refused."""
    fleet = fleet or Fleet(profiles={})
    named = robot.profile or "default"
    profile = fleet.robots.get(robot.name) or fleet.profiles.get(named) or fleet.robots.get(named)

    def pose(end: str, place: Pose | str) -> Pose:
        try:
            return Pose(*find_place(fleet, place, profile)) if isinstance(place, str) else place
        except RefusalError as error:
            message = f"The {end} of {robot.name} is unknown. {error.message}"
            raise RefusalError(error.status, message, [robot.name]) from None

    start = pose("start", robot.start)
    return start, start if robot.fixed else pose("goal", robot.goal)


def with_poses(request: Request, fleet: Fleet) -> Request:
    """The same request with a pose for each name."""

    def placed(robot: RobotGoal) -> RobotGoal:
        if not isinstance(robot.start, str) and not isinstance(robot.goal, str):
            return robot
        start, goal = ends_of(robot, fleet)
        return replace(robot, start=start, goal=goal)

    return replace(request, robots=tuple(map(placed, request.robots)))
