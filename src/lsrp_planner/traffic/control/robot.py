"""What the coordinator knows of one robot."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lsrp_planner import limits
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import SAME_PLACE, Release, Report, Waypoint, distance
from lsrp_planner.protocol.segments import to_segment
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.traffic.handover import Aim, Outlook, Snapshot, Step

_LONGEST_RELEASE = 1000.0
_LATE = 1.5
"""Seconds for which a robot may stand on its release before others may be sent past it."""

_NO_OUTLOOK = Outlook([], Aim(), -1, math.nan, False, "", math.nan, np.zeros((0, 3)))


@dataclass(eq=False)
class Robot:
    """One robot's duty, and the space that it holds.

    Attributes:
        held: The waypoint numbered `reached` and those released after it. Empty until the robot's
            place is known.
        marks: For each of `held`, the mark of its place.
        steps: Those that planning has fixed, and that are not yet released.
        outlook: What the last round had for it.
        placement: Counts the times that `held` was taken from a report.
        placed_mark: Its first mark since then. Lower ones were of a route that it gave up.
        gave_up: It has dropped its release, and has not yet said where it stands.
        stirred: When its pose last changed. `speed` is what it has shown since.
        blocked: Since when its next step has been kept back.
        answered: Whether it has answered the hail with `epoch`.
        met: Whether it has ever answered.
        heard, moved, hailed: The times of its last sound report, its last progress, the last hail.
        recall_at: When to ask it next to give up its release, if there is still cause.
        released_for: The serial number of the duty that it last made progress under.
        stray: Its pose, while that is off its released moves.
        sighted: The pose of a report that may be stale. It is kept clear until a sure one comes.
        obstacle: Whether plans go round all that it holds.
        walled: Whether the map now blocks one of its released moves.
        turned: Whether its release ends with the turn to its goal's yaw.
    """

    name: str
    duty: Duty
    profile: Profile
    epoch: int
    held: list[Waypoint] = field(default_factory=list)
    marks: list[int] = field(default_factory=list)
    reached: int = 0
    steps: deque[Step] = field(default_factory=deque)
    outlook: Outlook = _NO_OUTLOOK
    placement: int = 0
    placed_mark: int = 0
    gave_up: bool = False
    stirred: tuple[float, Pose] | None = None
    speed: float = 0.0
    blocked: float = math.inf
    recall_at: float = math.inf
    released_for: int = 0
    pose: Pose | None = None
    answered: bool = False
    met: bool = False
    heard: float = -math.inf
    moved: float = 0.0
    hailed: float = -math.inf
    stray: Pose | None = None
    sighted: Pose | None = None
    obstacle: bool = True
    walled: bool = False
    turned: bool = False
    waiting_for: str = ""

    @property
    def driving(self) -> bool:
        return len(self.held) > 1

    @property
    def all_released(self) -> bool:
        return bool(self.marks) and self.marks[-1] >= self.outlook.last

    def forget_route(self) -> None:
        self.steps.clear()
        self.outlook, self.blocked = _NO_OUTLOOK, math.inf

    def note_pose(self, pose: Pose, now: float) -> None:
        self.heard, self.pose = now, pose
        then, before = self.stirred or (-math.inf, pose)
        if now - then >= 0.25:
            self.speed = distance(pose, before) / (now - then)
            turned = abs(math.remainder((pose.yaw or 0.0) - (before.yaw or 0.0), math.tau))
            if self.speed > 0.05 or turned > 0.05 or not self.driving:
                self.stirred = now, pose

    def standing_for(self, now: float) -> float:
        """Seconds for which it has not driven what it holds; 0 until that is worth a thought."""
        since = max(self.moved, self.stirred[0] if self.stirred else 0.0)
        slow = self.driving and self.held[1].seconds > 0.3 * (now - self.moved)
        return (
            now - since
            if self.driving and now - since > _LATE and not (slow and self.speed > 0.005)
            else 0.0
        )

    def snapshot(self, now: float) -> Snapshot:
        """A robot that stands on its release is expected to do so for as long again."""
        standing, marks = self.standing_for(now), self.marks
        since = (
            now + standing + _LATE
            if standing
            else max(self.heard, now - 0.3)
            if self.driving
            else now
        )
        return Snapshot(
            self.name,
            self.duty,
            self.profile,
            tuple(self.held),
            self.placement,
            marks[0],
            marks[-1],
            self.steps[-1].mark if self.steps else marks[-1],
            self.pose,
            0.0 if standing else self.speed,
            since,
            self.obstacle or self.stray is not None,
            self.stray or (self.sighted if self.obstacle else None),
        )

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
