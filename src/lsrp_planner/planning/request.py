"""What is asked of the planner."""

from dataclasses import dataclass
from typing import NamedTuple


class Pose(NamedTuple):
    """A place in the map's frame. Without a yaw, any heading will do."""

    x: float
    y: float
    yaw: float | None = None


@dataclass(frozen=True)
class RobotGoal:
    """One robot's trip.

    Attributes:
        fixed: The robot stands at `start`; it is planned round and never moved.
        profile: A profile of the fleet, for a robot that the fleet does not list.
    """

    name: str
    start: Pose
    goal: Pose
    fixed: bool = False
    profile: str = ""


@dataclass(frozen=True)
class Request:
    """The trips of a fleet. An empty `frame` means the map's."""

    robots: tuple[RobotGoal, ...]
    frame: str = ""
