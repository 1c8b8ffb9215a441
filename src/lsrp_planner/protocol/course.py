"""A release as a robot drives it: straight legs, rounded bends, and the speed that each allows."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.site.fleet import Profile

GENTLE = 0.12
"""Radians. The robot never stops for a bend or turn that is smaller than this."""

_TIGHT = 0.08
"""Metres. A bend whose arc would have a smaller radius is driven as a turn on the spot."""

_LEAST_CUT = 0.002
_BRAKING = 0.9
"""The share of its acceleration that a robot plans to brake with. The rest makes up for delays."""


@dataclass(frozen=True, kw_only=True)
class DriveLimits:
    """What the robot can do. It also never goes faster than its release allows.

    Attributes:
        margin: Its safety margin. It may cut a corner by half of this.
        sharpest: Radians. At a sharper bend, the robot stops and turns on the spot.
        reverses: It drives a move in reverse if both waypoints face against the move. Such yaws
            mean reversing only in plans that state every turn, as those with a `turn_speed` do.
    """

    max_speed: float = 2.0
    max_turn_speed: float = 2.0
    acceleration: float = 1.5
    turn_acceleration: float = 8.0
    margin: float = 0.05
    sharpest: float = 2.0
    reverses: bool = False

    def within(self, profile: Profile, margin: float) -> "DriveLimits":
        """These limits, lowered to those that the robot's routes are planned with."""
        return replace(
            self,
            max_speed=min(self.max_speed, profile.speed or math.inf),
            max_turn_speed=min(self.max_turn_speed, profile.turn_speed or math.inf),
            acceleration=min(self.acceleration, profile.acceleration or math.inf),
            margin=margin,
            reverses=profile.turn_speed is not None,
        )


class Bend(NamedTuple):
    """The arc that joins two legs. If its `speed` is 0, the robot stops at the corner.

    Attributes:
        angle: Radians to the left.
        taken: The metres of each leg that the arc replaces.
        half: Half the arc's length.
    """

    speed: float = 0.0
    angle: float = 0.0
    radius: float = 0.0
    taken: float = 0.0
    half: float = 0.0

    def at(self, depth: float) -> tuple[float, float, float]:
        """The arc length, the turn and the offset to the left, `depth` from the arc's tip.

        `depth` is measured along the straight leg.
        """
        turned = math.asin(min(depth / self.radius, 1.0))
        aside = self.radius * (1 - math.cos(turned))
        side = math.copysign(1.0, self.angle)
        return self.radius * turned, side * turned, side * aside


class Fix(NamedTuple):
    """Where a robot is on its leg.

    Attributes:
        left: Metres along the course to the end of the leg, which is the middle of its bend.
        aside: Metres to the left of the course.
        heading: The direction of the course there.
    """

    left: float
    aside: float
    heading: float


class Leg:
    """The part of a course between two waypoints. Unless it `moves`, it is a turn on the spot.

    Attributes:
        exit: The bend at its end. For a turn, this has a speed if the robot rolls through.
        facing: The robot's yaw on the leg. It is opposite to `heading` on a `backward` leg.
        speed: The speed limit, which a release states as a duration.
    """

    def __init__(self, start: Waypoint, end: Waypoint, limits: DriveLimits) -> None:
        self.start, self.end = start, end
        self.length = distance(start, end)
        self.moves = self.length >= 1e-6
        self.heading = math.atan2(end.y - start.y, end.x - start.x) if self.moves else end.yaw
        self.entry = self.exit = Bend()
        against = all(abs(wrapped(p.yaw - self.heading)) > math.pi - GENTLE for p in (start, end))
        self.backward = limits.reverses and against
        self.facing = self.heading + math.pi * self.backward
        self.speed = limits.max_speed
        if self.moves and end.seconds > 0:
            self.speed = min(self.speed, self.length / end.seconds)
        self._cos, self._sin = math.cos(self.heading), math.sin(self.heading)

    @property
    def driven(self) -> float:
        """The length of the leg once its bends are rounded."""
        return self.length - self.entry.taken + self.entry.half - self.exit.taken + self.exit.half

    def offsets(self, pose: Pose) -> tuple[float, float]:
        """How far the pose is along the straight line, and how far to its left."""
        dx, dy = pose.x - self.start.x, pose.y - self.start.y
        return dx * self._cos + dy * self._sin, dy * self._cos - dx * self._sin

    def gap(self, pose: Pose) -> float:
        along, aside = self.offsets(pose)
        return math.hypot(max(-along, along - self.length, 0.0), aside)

    def fix(self, pose: Pose) -> Fix:
        (along, aside), entry, bend = self.offsets(pose), self.entry, self.exit
        depth = along - self.length + bend.taken
        if bend.taken and depth > 0:
            arc, turned, offset = bend.at(depth)
            return Fix(bend.half - arc, aside - offset, self.heading + turned)
        if entry.taken and along < entry.taken:
            arc, turned, offset = entry.at(entry.taken - max(along, 0.0))
            return Fix(self.driven - entry.half + arc, aside - offset, self.heading - turned)
        return Fix(bend.half - depth, aside, self.heading)


class Course:
    """The legs that a robot has ahead, the first being the one that it is on."""

    def __init__(self, limits: DriveLimits) -> None:
        self.legs: list[Leg] = []
        self._limits = limits
        self._braking = _BRAKING * limits.acceleration

    def update(self, waypoints: list[Waypoint], pose: Pose, speed: float) -> None:
        """Take in what has been released since the last call."""
        legs = self.legs
        if legs and (legs[0].start is not waypoints[0] or len(legs) >= len(waypoints)):
            legs.clear()
        for index in range(len(legs) + 1, len(waypoints)):
            leg = Leg(waypoints[index - 1], waypoints[index], self._limits)
            if leg.moves:
                self._join(leg, pose, speed)
            legs.append(leg)

    def safe_speed(self, left: float, period: float) -> float:
        """The highest speed from which the robot can still slow for each bend, limit and stop."""
        speed, braking = self.legs[0].speed, self._braking
        entry = self.legs[0].entry
        if entry.half and self.legs[0].driven - left < entry.half:
            speed = min(speed, entry.speed)
        for index, leg in enumerate(self.legs):
            if index:
                if left > speed * (speed / (2 * braking) + period):
                    break
                speed = min(speed, slowable(left, leg.speed, braking, period))
                left += leg.driven
            bend = leg.exit
            speed = min(speed, slowable(left - bend.half, bend.speed, braking, period))
        return speed

    def curvature(self, left: float, near: float, far: float) -> float:
        """Radians to the left per metre, between `near` and `far` metres ahead of the robot."""
        first = self.legs[0]
        turned = _turned(first.entry, left - first.driven, near, far)
        for index, leg in enumerate(self.legs):
            left += leg.driven if index else 0.0
            turned += _turned(leg.exit, left, near, far)
            if left > far or not leg.exit.speed:
                break
        return turned / (far - near)

    def _join(self, leg: Leg, pose: Pose, speed: float) -> None:
        """Round the bend before `leg`, unless the robot is too near to it and too fast."""
        index = len(self.legs) - 1
        while index >= 0 and not self.legs[index].moves:
            index -= 1
        if index < 0:
            return
        before, turns = self.legs[index], self.legs[index + 1 :]
        changes = [wrapped(later.facing - before.facing) for later in (*turns, leg)]
        if leg.backward != before.backward or (turns and max(map(abs, changes)) > GENTLE):
            return
        left = self.legs[0].fix(pose).left + sum(x.driven for x in self.legs[1 : index + 1])
        bend = self._bend(changes[-1], min(before.length / 2, leg.length / 2, left))
        if speed**2 <= bend.speed**2 + 2 * self._limits.acceleration * (left - bend.taken):
            before.exit = leg.entry = bend
            for turn in turns:
                turn.exit = Bend(bend.speed)

    def _bend(self, angle: float, room: float) -> Bend:
        """The widest arc that uses at most `room` of each leg, and half the margin."""
        limits, half = self._limits, abs(angle) / 2
        if half < 1e-6:
            return Bend(math.inf)
        cut = max(limits.margin / 2, _LEAST_CUT)
        radius = min(cut / (1 / math.cos(half) - 1), room / math.tan(half))
        if radius <= 0 or 2 * half > limits.sharpest or (radius < _TIGHT and 2 * half > GENTLE):
            return Bend()
        turn_speed = min(limits.max_turn_speed, math.sqrt(half * limits.turn_acceleration))
        speed = min(radius * turn_speed, math.sqrt(radius * limits.acceleration))
        return Bend(speed, angle, radius, radius * math.tan(half), radius * half)


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def slowable(left: float, target: float, braking: float, period: float) -> float:
    """The highest speed that can drop to `target` in `left` metres, braking one period late."""
    lag = braking * period
    return max(target, math.sqrt(lag * lag + target * target + 2 * braking * max(left, 0.0)) - lag)


def _turned(bend: Bend, middle: float, near: float, far: float) -> float:
    shared = min(far, middle + bend.half) - max(near, middle - bend.half)
    return bend.angle * shared / (2 * bend.half) if shared > 0 else 0.0
