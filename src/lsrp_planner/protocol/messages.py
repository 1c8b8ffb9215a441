"""What a robot and the coordinator tell each other."""

import math
from typing import NamedTuple

from lsrp_planner.planning.request import Pose

SAME_PLACE = 0.005
"""Metres by which a reported waypoint may differ from the released one, as after float32."""

AT_REST = 0.05
"""Metres from its last waypoint within which a robot still counts as standing on it."""


class Waypoint(NamedTuple):
    """A point to drive to in a straight line, or a turn if it is where the previous one is.

    Attributes:
        seconds: What the plan allows for getting here from the waypoint before.
    """

    x: float
    y: float
    yaw: float
    seconds: float = 0.0


class Release(NamedTuple):
    """Permission to drive through `waypoints`, which are numbered from `first`.

    A release with no waypoints is a *hail*. It asks the robot to adopt `epoch`, to ignore older
    releases, and to report where it is and what it may still drive.
    """

    name: str
    epoch: int
    first: int = 0
    waypoints: tuple[Waypoint, ...] = ()


class Recall(NamedTuple):
    """A request to stop, and then to give up what was released under `epoch`."""

    name: str
    epoch: int


class Report(NamedTuple):
    """Where a robot is, and all that it may still drive: `waypoints`, numbered from `reached`."""

    name: str
    epoch: int
    reached: int
    pose: Pose
    waypoints: tuple[Waypoint, ...]
    profile: str = ""


def distance(a: Pose | Waypoint, b: Pose | Waypoint) -> float:
    return math.hypot(a.x - b.x, a.y - b.y)
