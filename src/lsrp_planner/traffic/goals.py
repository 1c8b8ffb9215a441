"""What an orchestrator asks of the coordinator, and what it is told."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.site.fleet import Point
from lsrp_planner.solver.options import Options
from lsrp_planner.status import Status

GOAL_ORDERS = ("requested", "soonest")

_NO_CONDITION = Condition("")


@dataclass(frozen=True)
class GoalChange:
    """A goal for one robot. Without a goal, the robot stops where its release ends.

    Attributes:
        start: Adds a robot that the coordinator does not know, standing here.
        hold: Once it has no goal left, the robot is never moved aside, and other robots avoid it.
        soonest: The robot queues for its goal as if `goal_order` were `soonest`.
    """

    name: str
    goal: Pose | None
    start: Pose | None = None
    profile: str = ""
    hold: bool = False
    soonest: bool = False


@dataclass(frozen=True, kw_only=True)
class Change:
    """Orders and removals that are accepted or refused as one."""

    request_id: str = ""
    goals: tuple[GoalChange, ...] = ()
    remove: tuple[str, ...] = ()
    frame: str = ""


@dataclass(frozen=True)
class Answer:
    status: Status
    message: str = ""
    robots_at_fault: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Duty:
    """A robot's latest order: all that a restarted coordinator cannot learn from the robot.

    Attributes:
        serial: Of two robots sent to one place, that with the lower serial goes first.
    """

    goal: Pose | None = None
    request_id: str = ""
    serial: int = 0
    profile: str = ""
    hold: bool = False
    arrived: bool = False
    leaving: bool = False
    soonest: bool = False

    @property
    def pending(self) -> Pose | None:
        return None if self.arrived else self.goal


@dataclass(frozen=True, kw_only=True)
class Stops:
    """What an operator has stopped.

    Attributes:
        note: Why the fleet is stopped, if no operator has done it.
        zones: By name, the polygons that each zone had when it was stopped.
        out_of_service: These robots are stopped, and also take no goal.
    """

    fleet: bool = False
    note: str = ""
    zones: Mapping[str, tuple[tuple[Point, ...], ...]] = field(default_factory=dict)
    robots: frozenset[str] = frozenset()
    out_of_service: frozenset[str] = frozenset()


class Activity(IntEnum):
    UNHEARD = 0
    IDLE = 1
    DRIVING = 2
    WAITING = 3
    LEAVING = 4
    SILENT = 5
    STALLED = 6
    OFF_COURSE = 7
    BLOCKED = 8


class Trouble(NamedTuple):
    activity: Activity
    message: str


@dataclass(frozen=True)
class RobotState:
    """One robot, as published.

    Attributes:
        waiting_for: The robot that keeps this one standing, if one does.
        time_to_goal: Estimated seconds; NaN without a goal or an estimate.
        profile: The name of its profile.
        stopped: Whether one of the `Stops` applies to it.
    """

    name: str
    activity: Activity
    message: str
    duty: Duty
    pose: Pose | None
    radius: float
    waiting_for: str = ""
    time_to_goal: float = math.nan
    profile: str = ""
    condition: Condition = _NO_CONDITION
    stopped: bool = False


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the coordinator works. Times are in seconds.

    Attributes:
        look_ahead: How much driving is released beyond a robot's next waypoint.
        silence_timeout: How long a robot may go without a report before it gets no more releases.
        plan_round_after: How long a robot may be silent, or not drive its release, before other
            robots treat it as an obstacle.
        goal_order: Who gets a place that several want: one of `GOAL_ORDERS`.
        improving: A factor on the work that goes into improving the plan.
    """

    look_ahead: float = 3.0
    silence_timeout: float = 2.0
    plan_round_after: float = 10.0
    goal_order: str = "requested"
    improving: float = 1.0
    options: Options = field(default_factory=lambda: Options(improve_time=0.0))
