"""Drives one robot's release through its Nav2 controller, a goal at a time."""

import enum
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from lsrp_planner.drivers.nav2.paths import next_run, path_along
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import GENTLE, Course, DriveLimits, Leg, wrapped
from lsrp_planner.protocol.messages import AT_REST, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.protocol.standstill import Standstill, leash
from lsrp_planner.site.fleet import Profile

_CRAWL = 0.08
"""Metres per second. Braking lowers the limit only this far, since Nav2 takes 0 for no limit."""
_DELAY = 0.15
"""Seconds that a speed limit takes to reach the wheels."""

_RETRY = 1.0
_REPEAT = 5.0
"""Seconds at a standstill after which a goal is sent again, in case the controller lost it."""

_ASKEW = 0.15
"""Radians of heading error at which a standing robot is turned before it drives."""

_CUT = 0.07
"""Metres of margin that each radian of a bend needs, with config/nav2_controller.yaml."""

_SHARPEST = 1.0


class GoalOutcome(enum.Enum):
    RUNNING = enum.auto()
    SUCCEEDED = enum.auto()
    FAILED = enum.auto()
    BLOCKED = enum.auto()
    """The goal has failed because the robot could not make progress."""


class Controller(Protocol):
    """Nav2's controller server.

    Attributes:
        outcome: The outcome of the newest goal.
        reason: Sentences that explain the last failure of a goal.
    """

    outcome: GoalOutcome
    reason: str

    def follow(self, path: list[Pose]) -> None:
        """Replace the running goal with this path, without stopping the robot."""

    def cancel(self) -> bool:
        """Cancel every goal, and return whether all have ended. It is called until they have."""

    def limit(self, share: float) -> None:
        """Allow this share of the robot's full speed."""


class Pilot:
    """Reads progress from poses alone, and marks the waypoints of `permit` as they are reached.

    Attributes:
        ready: The robot has been seen to stand, with no goal left from before.
        failure: How the last goal failed. It is cleared once the robot moves or has nothing to
            drive.
        _goal: The leg that the running goal ends with, or turns the robot to.
        _beyond: Metres by which a path is lengthened if it ends with the leg `_short_of`.
        _facing: The robot has been turned to its first leg, as precisely as the goal checker
            allows.
    """

    def __init__(
        self,
        permit: Permit,
        profile: Profile,
        margin: float,
        controller: Controller,
        warn: Callable[[str], None],
    ) -> None:
        self.permit, self.ready = permit, False
        self.failure: GoalOutcome | None = None
        self._failed_at = Pose(0.0, 0.0)
        self._controller, self._warn = controller, warn
        self._limits = replace(
            DriveLimits(max_speed=math.inf).within(profile, margin),
            sharpest=min(max(margin / _CUT, GENTLE), _SHARPEST),
        )
        self._course = Course(self._limits)
        self._standstill = Standstill()
        self._speed = 0.0
        self._goal: Leg | None = None
        self._short_of: Leg | None = None
        self._sent_from = Pose(0.0, 0.0)
        self._turning = self._facing = False
        self._beyond = self._pause = self._stood = 0.0
        self._stopping = True

    @property
    def must_reverse(self) -> bool:
        return bool(self._course.legs) and self._course.legs[0].backward

    def halt(self) -> None:
        """Stop the robot. It goes on with its release once poses show that it stands."""
        self._stopping = True
        self._standstill.reset()
        self._controller.cancel()

    def step(self, pose: Pose, period: float) -> None:
        """Take in a pose that came `period` seconds after the one before."""
        legs, most = self._course.legs, leash(self._limits.margin)
        self._course.update(self.permit.waypoints, pose, 0.0)
        if any(leg.gap(pose) <= most for leg in legs):
            while legs and self._has_passed(legs[0], pose):
                self._advance()
        if not legs or distance(pose, self._failed_at) > 2 * AT_REST:
            self.failure = None
        off_course = bool(legs) and legs[0].gap(pose) > most
        gives_up = off_course or (self.permit.recalled and self._speed <= _CRAWL)
        if gives_up and not self._stopping:
            self.halt()
        if self._stopping:
            self._stop(pose, period, gives_up)
            return
        stands = self._standstill.stands(pose, period)
        self._stood = self._stood + period if stands else 0.0
        self._pause -= period
        if self._goal and self._controller.outcome is not GoalOutcome.RUNNING:
            self._conclude(self._goal, pose, stands)
        elif legs and self._pause <= 0:
            self._send(pose)
        self._limit_speed(pose, period)

    def _has_passed(self, leg: Leg, pose: Pose) -> bool:
        if leg is self._goal and not leg.exit.speed:
            return False
        if leg.moves:
            return leg.exit.speed > 0 and leg.fix(pose).left <= 0
        error = abs(wrapped(leg.heading - (pose.yaw or 0.0)))
        return leg.exit.speed > 0 or (error < GENTLE and len(self._course.legs) > 1)

    def _advance(self) -> None:
        self.permit.advance()
        del self._course.legs[0]
        self._facing = False

    def _stop(self, pose: Pose, period: float, gives_up: bool) -> None:
        if self._controller.cancel() and self._standstill.stands(pose, period):
            if gives_up:
                self._course.legs.clear()
                self.permit.give_up(pose)
            self._goal, self._stopping, self._facing, self.ready = None, False, False, True
            self._speed = 0.0

    def _send(self, pose: Pose) -> None:
        """Start a goal, or replace the running one if more can be driven without a stop."""
        first, lost = self._course.legs[0], self._stood > _REPEAT
        if first.backward:
            self._warn(
                f"{self.permit.name} stays where it is: its route goes on in reverse, which the "
                "adapter does not drive. Give its profile lanes that are all driven forwards."
            )
            return
        if self._goal is None:
            askew = abs(wrapped(first.heading - (pose.yaw or 0.0))) > _ASKEW
            far = first.fix(pose).left > self._reach or first.exit.speed > 0
            self._turning = not first.moves or (askew and far and not self._facing)
        if self._turning:
            if self._goal is None or lost:
                self._follow(first, pose, [Pose(pose.x, pose.y, first.heading)] * 2)
        elif (run := next_run(self._course.legs, pose)) and (run[-1] is not self._goal or lost):
            if run[-1] is not self._short_of:
                self._beyond = 0.0
            self._follow(run[-1], pose, path_along(run, pose, self._beyond))

    def _follow(self, goal: Leg, pose: Pose, path: list[Pose]) -> None:
        self._goal, self._sent_from, self._stood = goal, pose, 0.0
        self._controller.follow(path)

    @property
    def _reach(self) -> float:
        """Metres from a waypoint within which a stopped robot counts as having reached it."""
        return max(self._limits.margin, AT_REST)

    def _conclude(self, goal: Leg, pose: Pose, stands: bool) -> None:
        legs, gap = self._course.legs, distance(pose, goal.end)
        short = goal.length - goal.offsets(pose)[0]
        if self._controller.outcome is not GoalOutcome.SUCCEEDED:
            self._pause, self.failure, self._failed_at = _RETRY, self._controller.outcome, pose
        elif goal not in legs or (self._turning and goal.moves):
            self._facing = True
        elif self._turning or gap <= self._reach or short <= self._reach / 2:
            for _ in range(legs.index(goal) + 1):
                self._advance()
        elif not stands:
            return
        elif distance(pose, self._sent_from) < AT_REST / 2:
            self._aim_further(goal, pose)
        self._goal, self._speed = None, 0.0

    def _aim_further(self, goal: Leg, pose: Pose) -> None:
        """Lengthen the path by the distance at which the goal checker accepted the last goal.

        The checker will therefore end the new goal, too, before the robot has passed the waypoint.
        """
        self._beyond = max(goal.length + self._beyond - goal.offsets(pose)[0], self._beyond)
        self._short_of, self._facing = goal, True
        self._warn(
            f"Nav2 ends the goals of {self.permit.name} further from their waypoints than its "
            f"safety_margin of {self._limits.margin:g} m, so it creeps the rest of the way. "
            "Lower xy_goal_tolerance, as config/nav2_controller.yaml does."
        )

    def _limit_speed(self, pose: Pose, period: float) -> None:
        legs, limits = self._course.legs, self._limits
        if self._goal and legs and legs[0].moves and not self._turning:
            step = limits.acceleration * period
            wanted = self._speed - step if self.permit.recalled else self._speed + step
            safe = self._course.safe_speed(legs[0].fix(pose).left, _DELAY)
            self._speed = min(max(min(wanted, safe), _CRAWL), legs[0].speed)
        else:
            self._speed = 0.0
        share = (self._speed or _CRAWL) / limits.max_speed  # 0 if the profile has no speed
        self._controller.limit(share if legs and 0 < share < 1 else 1.0)
