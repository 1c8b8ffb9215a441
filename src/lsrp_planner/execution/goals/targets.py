"""Chooses where the next plan takes each robot: to its goal, or out of the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from lsrp_planner.execution.goals.orders import Task
from lsrp_planner.execution.goals.parking import Parking
from lsrp_planner.execution.robots.protocol import Waypoint, distance
from lsrp_planner.execution.robots.robot import Aim, Robot, Setback
from lsrp_planner.execution.robots.route import Rest
from lsrp_planner.planning import Pose, RobotGoal, Underway
from lsrp_planner.site.fleet import Profile

_DISC_SPACING = 0.1
_EXACT = 1e-6


@dataclass(frozen=True)
class Snapshot:
    """A robot at the moment when planning began, safe to read from the planning thread."""

    name: str
    task: Task
    profile: Profile
    held: tuple[Waypoint, ...]
    rest: Rest | None = None
    ready: float = 0.0
    aim: Aim = field(default_factory=Aim)
    obstacle: bool = False
    stray: Pose | None = None

    @property
    def start(self) -> Pose:
        return Pose(*self.held[-1][:3])

    @property
    def underway(self) -> Underway:
        return Underway(self.rest.trajectory() if self.rest else None, self.ready)

    @property
    def fixed(self) -> bool:
        task = self.task
        if self.obstacle or task.leaving or self.aim.setback is Setback.FIXED:
            return True
        return task.hold and (task.pending is None or self.is_at(task.pending))

    def trip(self, aim: Aim) -> RobotGoal:
        start, fixed = self.start, self.fixed
        target = start if fixed else aim.target or start
        return RobotGoal(self.name, start, target, fixed, self.task.profile)

    def aiming(self, aim: Aim) -> "Snapshot":
        return self if aim == self.aim else replace(self, aim=aim)

    def is_at(self, pose: Pose) -> bool:
        return distance(pose, self.held[-1]) < _EXACT

    def discs(self) -> list[Pose]:
        """Where, besides at its start, a robot that is planned round may be."""
        if not self.obstacle:
            return []
        discs = [] if self.stray is None else [self.stray]
        spacing = min(_DISC_SPACING, self.profile.radius / 2)
        for a, b in pairwise(self.held):
            count = int(np.ceil(distance(a, b) / spacing))
            discs += [Pose(*xy) for xy in np.linspace(a[:2], b[:2], count, endpoint=False).tolist()]
        return discs


def snapshot(robot: Robot, now: float, afresh: bool) -> Snapshot:
    """With `afresh`, a robot that was set back gets another try."""
    return Snapshot(
        robot.name,
        robot.task,
        robot.profile,
        tuple(robot.held),
        robot.route.rest() if robot.route else None,
        robot.time_left(now),
        Aim(robot.aim.target) if afresh and robot.aim.setback else robot.aim,
        robot.obstacle or robot.stray is not None,
        robot.stray,
    )


class Claims:
    """Discs that are spoken for, each by a robot."""

    def __init__(self, margin: float) -> None:
        self._margin = margin
        self._names: list[str] = []
        self._discs = np.empty((64, 3))

    def add(self, robot: Snapshot, pose: Pose) -> None:
        if len(self._names) == len(self._discs):
            self._discs = np.concatenate([self._discs, self._discs])
        self._discs[len(self._names)] = pose.x, pose.y, robot.profile.radius
        self._names.append(robot.name)

    def owner(self, robot: Snapshot, pose: Pose) -> str | None:
        """Who has claimed a place that `robot` would overlap at `pose`."""
        if not self._names:
            return None
        x, y, radius = self._discs[: len(self._names)].T
        gaps = np.hypot(x - pose.x, y - pose.y) - radius
        nearest = int(gaps.argmin())
        taken = gaps[nearest] < robot.profile.radius + 2 * self._margin - _EXACT
        return self._names[nearest] if taken else None


def choose_aims(robots: Mapping[str, Snapshot], parking: Parking, margin: float) -> dict[str, Aim]:
    """Targets that do not overlap. Fixed robots come first, then goals, oldest first, then rest."""
    choice = _Choice(parking, margin)
    free = [robot for robot in robots.values() if not choice.fix(robot)]
    free.sort(key=lambda robot: (robot.aim.target != robot.task.goal, robot.task.serial))
    rest = [robot for robot in free if not choice.grant_goal(robot)]
    rest = [robot for robot in rest if not choice.leave_standing(robot)]
    for robot in rest:
        if robot.task.pending is not None:
            choice.claims.add(robot, robot.task.pending)
    for robot in rest:
        choice.park(robot)
    return choice.aims


class _Choice:
    def __init__(self, parking: Parking, margin: float) -> None:
        self.aims: dict[str, Aim] = {}
        self.claims = Claims(margin)
        self._goals = Claims(margin)
        self._parking = parking
        self._behind: dict[str, str] = {}
        self._any_fixed = False

    def fix(self, robot: Snapshot) -> bool:
        if not robot.fixed:
            return False
        for pose in (robot.start, *robot.discs()):
            self.claims.add(robot, pose)
        goal = robot.task.pending
        target = goal if goal is not None and robot.is_at(goal) else None
        self.aims[robot.name] = replace(robot.aim, target=target)
        self._any_fixed = True
        return True

    def grant_goal(self, robot: Snapshot) -> bool:
        goal = robot.task.pending
        if goal is None or robot.aim.setback:
            return False
        undisputed = robot.aim.target == goal and not self._any_fixed
        rivals = self._goals if robot.is_at(goal) else self.claims
        if not undisputed and (owner := rivals.owner(robot, goal)):
            self._behind[robot.name] = owner
            return False
        self._goals.add(robot, goal)
        self._take(robot, Aim(goal))
        return True

    def leave_standing(self, robot: Snapshot) -> bool:
        """Let an idle robot stay where it is, unless that is on another's goal."""
        target = robot.aim.target or robot.start
        if robot.task.pending is not None or not robot.is_at(target) or robot.aim.setback:
            return False
        if self._goals.owner(robot, target):
            return False
        self._take(robot, Aim(Pose(target.x, target.y)))
        return True

    def park(self, robot: Snapshot) -> None:
        def is_free(pose: Pose) -> bool:
            return self.claims.owner(robot, pose) is None

        aim, goal = robot.aim, robot.task.pending
        near = goal if goal is not None and not aim.setback else aim.target or robot.start
        target = aim.target
        if target is None or not is_free(target):
            target = self._parking.find(robot.profile, near, is_free) or robot.start
        behind = self._behind.get(robot.name, "")
        reason = f"Its goal is taken by {behind}." if behind else aim.reason
        self._take(robot, Aim(target, reason, aim.setback, behind))

    def _take(self, robot: Snapshot, aim: Aim) -> None:
        assert aim.target is not None
        self.claims.add(robot, aim.target)
        self.aims[robot.name] = aim
