"""Starts and goals that are given by the name of a place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning.request import Pose, Request, RobotGoal, pose_row
from lsrp_planner.site.fleet import Fleet, Point, Profile
from lsrp_planner.site.lanes.names import find_place
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted

Where = Pose | Point | str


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


def pose_rows(places: Sequence[Where], fleet: Fleet, profile: Profile) -> Reals:
    """Rows of x, y and yaw, which is NaN for any. An unknown name or a bad pose is refused."""
    if isinstance(places, str):
        problem = f"Give a list of places, not the one name {quoted(places)}."
        raise RefusalError(Status.INVALID_REQUEST, problem)
    rows = []
    for place in places:
        row = pose_row(find_place(fleet, place, profile) if isinstance(place, str) else place)
        if row is None:
            problem = (
                f"{quoted(place)} is no place. Give a name, or a finite x, y and optional yaw."
            )
            raise RefusalError(Status.INVALID_REQUEST, problem)
        rows.append(row)
    return np.array(rows, np.float64).reshape(-1, 3)
