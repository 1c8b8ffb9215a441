"""Steers a differential-drive robot along its release: straight moves, and turns on the spot."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from lsrp_planner.execution.robots.protocol import AT_REST, Permit, Waypoint, distance
from lsrp_planner.planning.request import Pose

_REACHED = 0.015
_AIM_AHEAD = 0.3
_GENTLE = 0.12
"""Radians of a bend that is taken without stopping."""

_ASKEW = 0.35
"""Radians off its course at which a moving robot stops to turn."""

_FACING = 0.03
_STEERING_GAIN = 5.0


class Velocity(NamedTuple):
    speed: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True, kw_only=True)
class DriveLimits:
    """What the robot can do. It also never goes faster than a release says."""

    max_speed: float = 2.0
    max_turn_speed: float = 2.0
    acceleration: float = 1.5
    turn_acceleration: float = 8.0


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def rolled(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Where an ideal robot is after driving at `velocity`."""
    yaw, half_turn = pose.yaw or 0.0, velocity.turn * seconds / 2
    chord = velocity.speed * seconds * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    x, y = pose.x + chord * math.cos(yaw + half_turn), pose.y + chord * math.sin(yaw + half_turn)
    return Pose(x, y, wrapped(yaw + 2 * half_turn))


class Steering:
    """Turns poses into velocities, and marks the waypoints of `permit` as they are reached."""

    def __init__(self, permit: Permit, limits: DriveLimits) -> None:
        self.permit = permit
        self._limits = limits
        self._last = Velocity()

    def halt(self) -> Velocity:
        self._last = Velocity()
        return self._last

    def command(self, pose: Pose, period: float) -> Velocity:
        """The velocity to keep until the next pose, which is due in `period` seconds."""
        waypoints = self.permit.waypoints
        while len(waypoints) > 1 and self._has_reached(pose):
            self.permit.advance()
        if len(waypoints) == 1:
            return self.halt()
        here, there = waypoints[:2]
        if _is_turn(here, there):
            angle = abs(wrapped(there.yaw - here.yaw))
            rate = angle / there.seconds if there.seconds > 0 and angle > _GENTLE else math.inf
            self._last = self._turn(wrapped(there.yaw - (pose.yaw or 0.0)), rate, period)
        else:
            self._last = self._drive(pose, here, there, period)
        return self._last

    def _has_reached(self, pose: Pose) -> bool:
        here, there, *later = self.permit.waypoints
        if _is_turn(here, there):
            return abs(wrapped(there.yaw - (pose.yaw or 0.0))) < (_GENTLE if later else _FACING)
        along, aside = _offsets(pose, here, there)
        return along >= distance(here, there) - _REACHED and abs(aside) <= AT_REST

    def _drive(self, pose: Pose, here: Waypoint, there: Waypoint, period: float) -> Velocity:
        along, aside = _offsets(pose, here, there)
        left, ahead = distance(here, there) - along, _AIM_AHEAD
        if abs(aside) > AT_REST:
            left, ahead = distance(pose, there), min(ahead, left)
        error = wrapped(_heading(here, there) - math.atan2(aside, ahead) - (pose.yaw or 0.0))
        if abs(error) > (_ASKEW if self._last.speed else _GENTLE):
            return self._turn(error, math.inf, period)
        speed = min(self._safe_speed(left, period), self._last.speed + self._gain(period))
        most = self._limits.max_turn_speed
        return Velocity(speed, max(-most, min(most, error * min(_STEERING_GAIN, 0.5 / period))))

    def _gain(self, period: float) -> float:
        return self._limits.acceleration * period

    def _safe_speed(self, left: float, period: float) -> float:
        """The speed from which it can slow for each slower move, and stop at the next corner."""
        moves = [(a, b) for a, b in pairwise(self.permit.waypoints) if not _is_turn(a, b)]
        speed = self._cruise(*moves[0])
        for before, move in pairwise(moves):
            if abs(wrapped(_heading(*move) - _heading(*before))) > _GENTLE:
                break
            slowed = math.sqrt(self._cruise(*move) ** 2 + 2 * self._limits.acceleration * left)
            speed, left = min(speed, slowed), left + distance(*move)
        return min(speed, _stoppable(left, self._limits.acceleration, period))

    def _cruise(self, a: Waypoint, b: Waypoint) -> float:
        planned = distance(a, b) / b.seconds if b.seconds > 0 else math.inf
        return min(planned, self._limits.max_speed)

    def _turn(self, error: float, rate: float, period: float) -> Velocity:
        limits = self._limits
        rising = abs(self._last.turn) + limits.turn_acceleration * period
        stoppable = _stoppable(abs(error), limits.turn_acceleration, period)
        return Velocity(
            0.0, math.copysign(min(rate, limits.max_turn_speed, rising, stoppable), error)
        )


def _stoppable(left: float, braking: float, period: float) -> float:
    """The speed from which to stop within `left`, if braking begins one period late."""
    lag = braking * period
    return math.sqrt(lag * lag + 2 * braking * left) - lag


def _is_turn(a: Waypoint, b: Waypoint) -> bool:
    return distance(a, b) < 1e-6


def _heading(a: Waypoint, b: Waypoint) -> float:
    return math.atan2(b.y - a.y, b.x - a.x)


def _offsets(pose: Pose, a: Waypoint, b: Waypoint) -> tuple[float, float]:
    """How far the pose is along the move from `a` to `b`, and how far to its left."""
    heading, dx, dy = _heading(a, b), pose.x - a.x, pose.y - a.y
    cos, sin = math.cos(heading), math.sin(heading)
    return dx * cos + dy * sin, dy * cos - dx * sin
