"""What the coordinator knows of one robot."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise

from lsrp_planner import limits
from lsrp_planner.execution.goals.orders import Task
from lsrp_planner.execution.releases.guard import to_segment
from lsrp_planner.execution.robots.protocol import SAME_PLACE, Release, Report, Waypoint, distance
from lsrp_planner.execution.robots.route import Route
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Profile

_LONGEST_RELEASE = 1000.0


class Setback(IntEnum):
    """How far a robot that the planner could not serve has been set back, so the rest can go."""

    NONE = 0
    PARKED = 1
    FIXED = 2


@dataclass(frozen=True)
class Aim:
    """Where the running plan takes a robot, and if that is not its goal, why.

    Attributes:
        behind: The robot that has taken its goal.
    """

    target: Pose | None = None
    reason: str = ""
    setback: Setback = Setback.NONE
    behind: str = ""


@dataclass(eq=False)
class Robot:
    """One robot's task, and the space that it holds.

    Attributes:
        held: The waypoint numbered `reached` and those released after it. Empty until the robot's
            place is known.
        marks: For each of `held`, its index in `route`, or -1 if an older plan released it.
        answered: Whether it has answered the hail with `epoch`.
        met: Whether it has ever answered.
        heard, moved, hailed: The times of its last sound report, its last progress, the last hail.
        stray: Its pose, while that is off its released moves.
        obstacle: Whether plans go round all that it holds.
        walled: Whether the map now blocks one of its released moves.
        turned: Whether its release ends with the turn to its goal's yaw.
    """

    name: str
    task: Task
    profile: Profile
    epoch: int
    held: list[Waypoint] = field(default_factory=list)
    marks: list[int] = field(default_factory=list)
    reached: int = 0
    route: Route | None = None
    aim: Aim = field(default_factory=Aim)
    pose: Pose | None = None
    answered: bool = False
    met: bool = False
    heard: float = -math.inf
    moved: float = 0.0
    hailed: float = -math.inf
    stray: Pose | None = None
    obstacle: bool = True
    walled: bool = False
    turned: bool = False
    waiting_for: str = ""

    @property
    def driving(self) -> bool:
        return len(self.held) > 1

    def release(self) -> Release:
        if not self.answered:
            return Release(self.name, self.epoch)
        return Release(self.name, self.epoch, self.reached, tuple(self.held))

    def agrees(self, report: Report) -> bool:
        """Whether the report's waypoints are ones that the robot holds, under the same numbers."""
        first = report.reached - self.reached
        last = first + len(report.waypoints) - 1
        return (
            first >= 0
            and last < len(self.held)
            and distance(report.waypoints[0], self.held[first]) <= SAME_PLACE
            and distance(report.waypoints[-1], self.held[last]) <= SAME_PLACE
        )

    def is_near_release(self, pose: Pose, tolerance: float) -> bool:
        moves = pairwise([*self.held, self.held[-1]])
        return any(to_segment(pose[:2], a, b) <= tolerance for a, b in moves)

    def time_left(self, now: float) -> float:
        """Seconds until it should reach the end of its release."""
        if not self.driving:
            return 0.0
        seconds = self.held[1].seconds
        rest = sum(waypoint.seconds for waypoint in self.held[2:])
        return rest + max(seconds - (now - self.moved), 0.0)

    def timed(self, waypoints: tuple[Waypoint, ...]) -> list[Waypoint]:
        """The waypoints of a report, with the times that this robot should take for them."""
        speed, edge = self.profile.speed, self.profile.edge_duration or 0.0
        moves = pairwise(waypoints)
        timed = (b._replace(seconds=distance(a, b) / speed if speed else edge) for a, b in moves)
        return [waypoints[0], *timed]


def fault_in(report: Report) -> str:
    """Why a report cannot be believed, or nothing."""
    if not 0 < len(report.name) <= limits.NAME_LENGTH:
        return f"its name must have 1 to {limits.NAME_LENGTH} characters"
    if not report.waypoints:
        return "it must list at least the waypoint that was last reached"
    if report.epoch >= 1 << 63 or report.reached >= 1 << 63:
        return "its epoch and waypoint number must be below 2^63"
    for x, y, yaw in (report.pose, *(waypoint[:3] for waypoint in report.waypoints)):
        if not (abs(x) <= limits.COORDINATE >= abs(y) and math.isfinite(yaw or 0.0)):
            return "its coordinates must be finite and within range"
    if sum(map(distance, report.waypoints, report.waypoints[1:])) > _LONGEST_RELEASE:
        return f"its waypoints span more than {_LONGEST_RELEASE:.0f} m"
    return ""
