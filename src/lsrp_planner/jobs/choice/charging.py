"""Who must charge, who may in a lull, and on which charger."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.lines import times_from
from lsrp_planner.jobs.choice.views import Choices, FloorView, RobotView
from lsrp_planner.protocol.messages import distance

RESERVE = 0.15
"""The charge that a robot should still have when it gets to a charger after a job."""

LOW = 0.22
"""Below this, a robot charges before anything else, if a charger can be had."""

MOST_OFFERED = 0.92
"""A job that needs more charge than this waits, since charging ends soon after it."""

WAITS = "It waits for a robot to charge."

_LEAST_GAIN = 0.15
"""What a robot that had to charge gains before it takes a job, so that the trip is worth it."""

_NEAR_A_CHARGER, _FAR_FROM_CHARGERS, _FAR_SECONDS = 0.65, 0.3, 18.0
"""A robot with no job charges below a level that falls from the first to the second as the drive
to a charger grows to so many seconds. Most visits then begin where a job has ended nearby."""

_WHEN_QUIET, _QUIET_SECONDS = 0.8, 60.0
"""Below this level, a robot charges from anywhere once it has been idle for so long."""

_AFTER_HAND_GOAL = 10.0
"""Seconds for which a robot is left alone after somebody else's goal, as the next may follow."""

_MORE_NEED = 0.25
"""By how much less charge a robot must have than another, to be given its charger."""

_DELAYS, _QUEUEING = 1.5, 60.0
"""A factor on a job's driving, and seconds more, that a battery must last for."""

_RELUCTANCE = 4.0
"""Seconds that count against taking a flat robot from its charger, and less for a fuller one.

It only settles close choices. With more, jobs wait for busy robots while others top up.
"""


def needed(robots: Sequence[RobotView], driving: Reals, stays: Reals) -> Reals:
    """The charge that each robot needs for each job, from their seconds."""
    drains = np.array([robot.drains for robot in robots])
    return np.asarray(
        RESERVE + drains[:, :1] * stays + drains[:, 1:] * (_DELAYS * driving + _QUEUEING)
    )


def with_some_to_spare(level: float) -> float:
    """What a robot is charged to for a job that needs `level`, since that need is an estimate."""
    return min(level + _LEAST_GAIN, MOST_OFFERED)


def reluctance(robot: RobotView) -> float:
    return _RELUCTANCE * (1 - robot.level) if robot.charger and robot.level < 1 else 0.0


class Chargers:
    """The chargers in one choice. Call `serve_the_needy` before matching, and `use_the_lull` after.

    Attributes:
        evicted: The robots that must get off a charger.
    """

    def __init__(self, floor: FloorView, choices: Choices) -> None:
        self.evicted: set[str] = set()
        self._atlas: Atlas = floor.atlas
        self._robots, self._choices = floor.robots, choices
        self._users = {robot.charger: robot for robot in self._robots if robot.charger}
        self._standing: dict[str, RobotView] | None = None

    def serve_the_needy(self, wanted: Mapping[str, float]) -> None:
        """`wanted` has, by robot, the charge that a job is waiting for."""
        if not self._atlas.chargers:
            return
        needy = []
        for robot in (r for r in self._robots if r.is_able and not r.is_bound):
            target = robot.first_level + _LEAST_GAIN if robot.first_level < LOW else LOW
            if robot.level < max(target, wanted.get(robot.name, 0.0)):
                robot.must_charge = bool(robot.charger)
                is_left_alone = not robot.is_ours and robot.idle_for < _AFTER_HAND_GOAL
                if not (robot.charger or is_left_alone):
                    needy.append(robot)
        for robot in self._place(needy):
            robot.must_charge = True
        for robot in self._robots:
            if robot.is_bound and robot.level - robot.ready * robot.drains[1] < LOW:
                robot.must_charge = True

    def use_the_lull(self) -> None:
        choices = self._choices
        for charger, robot in list(self._users.items()):
            if robot.name in choices.jobs:
                del self._users[charger]
        idle = [r for r in self._robots if r.is_able and not (r.is_bound or r.charger)]
        idle = [r for r in idle if r.name not in choices.jobs and r.name not in choices.chargers]
        idle = [r for r in idle if r.level < _top_up_level(r, 0.0)]
        times = times_from(self._atlas, idle, self._atlas.chargers)
        drives = zip(idle, times.min(axis=1, initial=math.inf).tolist(), strict=True)
        self._place([r for r, seconds in drives if r.level < _top_up_level(r, seconds)])

    def _place(self, robots: list[RobotView]) -> list[RobotView]:
        """The emptiest first. Returns those that have got a charger."""
        chargers, placed = self._atlas.chargers, []
        robots = sorted(robots, key=lambda robot: robot.level)
        fullest = max((user.level for user in self._users.values()), default=0.0)
        if len(self._users) >= len(chargers):
            robots = [
                robot
                for robot in robots
                if robot.level + _MORE_NEED < fullest or robot.level < RESERVE
            ]
        for robot, times in zip(
            robots, times_from(self._atlas, robots, chargers).tolist(), strict=True
        ):
            ranks = [self._rank(robot, c, time) for c, time in zip(chargers, times, strict=True)]
            if (best := min(ranks, default=None)) and best[0] < math.inf:
                self._give(chargers[ranks.index(best)], robot)
                placed.append(robot)
        return placed

    def _rank(self, robot: RobotView, charger: str, seconds: float) -> tuple[float, float]:
        """A free charger comes first, and then that of the fullest robot."""
        user, other = self._users.get(charger), self._stands_on(charger)
        is_blocked = (
            other is not None and other is not robot and (other.is_bound or not other.is_able)
        )
        if seconds == math.inf or charger in robot.shunned or is_blocked:
            return math.inf, seconds
        if user is None:
            return float(other is not None and other is not robot), seconds
        need = _LEAST_GAIN if robot.level < RESERVE else _MORE_NEED
        may_take = (
            user.is_able
            and user.level > robot.level + need
            and user.name not in self._choices.chargers
        )
        return (3 - user.level if may_take else math.inf), seconds

    def _give(self, charger: str, robot: RobotView) -> None:
        if user := self._users.get(charger):
            self._choices.chargers[user.name], user.must_charge, user.charger = "", False, ""
        if (other := self._stands_on(charger)) and other is not robot:
            self.evicted.add(other.name)
        self._users[charger], self._choices.chargers[robot.name] = robot, charger

    def _stands_on(self, charger: str) -> RobotView | None:
        """The robot that is on it, or that somebody else has sent there."""
        if self._standing is None:
            self._standing = {}
            ends = [
                robot.start if robot.is_ours else robot.goal or robot.start
                for robot in self._robots
            ]
            points = np.array([end[:2] for end in ends])
            for name in self._atlas.chargers:
                if pose := self._atlas.pose(name, self._robots[0].kind):
                    nearest = int(np.hypot(*(points - pose[:2]).T).argmin())
                    if distance(ends[nearest], pose) < 2 * self._robots[nearest].profile.radius:
                        self._standing[name] = self._robots[nearest]
        return self._standing.get(charger)


def _top_up_level(robot: RobotView, seconds: float) -> float:
    """The charge below which a robot with no job goes to a charger that is so far away."""
    if robot.idle_for > _QUIET_SECONDS:
        return _WHEN_QUIET
    if not robot.is_ours:
        return 0.0
    farness = min(seconds / _FAR_SECONDS, 1.0)
    return _NEAR_A_CHARGER + farness * (_FAR_FROM_CHARGERS - _NEAR_A_CHARGER)
