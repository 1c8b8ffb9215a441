"""What is asked of the planner."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import Trajectory
from lsrp_planner.status import RefusalError, Status

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Pose(NamedTuple):
    """A place in the map's frame. Without a yaw, any heading will do."""

    x: float
    y: float
    yaw: float | None = None


@dataclass(frozen=True)
class RobotGoal:
    """One robot's trip. A start or goal may be the name of a place.

    Attributes:
        fixed: The robot stands at `start` and is never moved. Other robots treat it as an obstacle,
            and its goal is ignored.
        profile: A profile of the fleet, for a robot that the fleet does not list.
    """

    name: str
    start: Pose | str
    goal: Pose | str
    fixed: bool = False
    profile: str = ""


@dataclass(frozen=True)
class Request:
    """The trips of a fleet. An empty `frame` means the map's."""

    robots: tuple[RobotGoal, ...]
    frame: str = ""


@dataclass(frozen=True)
class Underway:
    """A robot of a running plan, which keeps its route if that still leads to its goal.

    Attributes:
        route: The rest of its trajectory, from the waypoint that is its start in this request.
            The times are those of the running plan, and give only the order of the moves.
        ready: Seconds until it can leave that start.
    """

    route: Trajectory | None
    ready: float = 0.0


def checked_poses(request: Request) -> tuple[Reals, Reals]:
    """Starts and goals as rows of x, y and yaw, NaN for any. A malformed request is refused."""
    robots, seen = request.robots, set[str]()
    if len(robots) > limits.ROBOTS:
        message = f"The request has {len(robots)} robots, and the limit is {limits.ROBOTS}."
        raise RefusalError(Status.TOO_LARGE, message)
    for number, robot in enumerate(robots, 1):
        if not isinstance(robot.name, str) or not 0 < len(robot.name) <= limits.NAME_LENGTH:
            message = f"Robot number {number} needs a name of 1 to {limits.NAME_LENGTH} characters."
            raise RefusalError(Status.INVALID_REQUEST, message)
        if _CONTROL.search(robot.name):
            message = f"The name {robot.name!r} has control characters. Remove them."
            raise RefusalError(Status.INVALID_REQUEST, message)
        if robot.name in seen:
            message = f"The name {robot.name} is given twice. List each robot once."
            raise RefusalError(Status.INVALID_REQUEST, message, [robot.name])
        seen.add(robot.name)
    starts = [_numbers(robot, "start", robot.start) for robot in robots]
    goals = [
        _numbers(robot, "goal", robot.start if robot.fixed else robot.goal) for robot in robots
    ]
    return np.array(starts, np.float64).reshape(-1, 3), np.array(goals, np.float64).reshape(-1, 3)


def pose_row(pose: Any) -> tuple[float, float, float] | None:
    """Its x, y and yaw, which is NaN for any. None if it is not a pose."""
    most = limits.COORDINATE
    try:
        x, y, yaw = pose if isinstance(pose, Pose) else Pose(*pose)
        if abs(x) <= most and abs(y) <= most and (yaw is None or abs(yaw) <= most):
            return x, y, math.nan if yaw is None else yaw
    except (TypeError, ValueError):
        pass
    return None


def _numbers(robot: RobotGoal, end: str, pose: Any) -> tuple[float, float, float]:
    if row := pose_row(pose):
        return row
    message = f"The {end} of {robot.name} is {pose}; it must be a finite x, y and optional yaw."
    raise RefusalError(Status.INVALID_REQUEST, message, [robot.name])
