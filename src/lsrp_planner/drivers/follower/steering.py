"""Steers a differential-drive robot along its release, through bends and turns on the spot."""

import math
from typing import NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import GENTLE, Course, DriveLimits, Leg, slowable, wrapped
from lsrp_planner.protocol.messages import AT_REST, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.protocol.standstill import Standstill, leash

_REACHED = 0.015
"""Metres before a waypoint at which a stopping robot has reached it."""
_AIM_AHEAD = 0.3
"""The least metres ahead on its course at which a robot aims."""
_ASKEW = 0.35
"""Radians of heading error at which a moving robot stops to turn."""

_FACING = 0.03
"""Radians of heading error within which the last turn of a release is done."""
_STEERING_GAIN = 5.0
"""The highest turn rate, in radians per second, for each radian of heading error."""


class Velocity(NamedTuple):
    speed: float = 0.0
    turn: float = 0.0


class Steering:
    """Turns poses into velocities, and marks the waypoints of `permit` as they are reached.

    A robot that is recalled, or finds itself off course, stops and gives up its release.
    """

    def __init__(self, permit: Permit, limits: DriveLimits) -> None:
        self.permit = permit
        self._limits = limits
        self._leash = leash(limits.margin)
        self._course = Course(limits)
        self._standstill = Standstill()
        self._last = Velocity()

    def halt(self) -> Velocity:
        self._last = Velocity()
        return self._last

    def command(self, pose: Pose, period: float) -> Velocity:
        """The velocity to keep until the next pose, which is due in `period` seconds."""
        permit, legs = self.permit, self._course.legs
        self._course.update(permit.waypoints, pose, self._last.speed)
        if any(leg.gap(pose) <= self._leash for leg in legs):
            while legs and self._has_ended(legs[0], pose, period):
                permit.advance()
                del legs[0]
        off_course = bool(legs) and legs[0].gap(pose) > self._leash
        if off_course or (permit.recalled and not (legs and self._last.speed)):
            if self._standstill.stands(pose, period):
                self._standstill.reset()
                permit.give_up(pose)
            return self.halt()
        self._standstill.reset()
        if not legs:
            return self.halt()
        self._last = (self._drive if legs[0].moves else self._turn)(legs[0], pose, period)
        return Velocity(-self._last.speed, self._last.turn) if legs[0].backward else self._last

    def _has_ended(self, leg: Leg, pose: Pose, period: float) -> bool:
        if not leg.moves:
            error = abs(wrapped(leg.heading - (pose.yaw or 0.0)))
            return leg.exit.speed > 0 or error < (GENTLE if self._course.legs[1:] else _FACING)
        left, aside, _ = leg.fix(pose)
        if leg.exit.speed:
            return left <= 1e-9
        stops = self._last.speed <= self._limits.acceleration * period
        return stops and left <= _REACHED and abs(aside) <= AT_REST

    def _drive(self, leg: Leg, pose: Pose, period: float) -> Velocity:
        limits, last = self._limits, self._last
        gain = min(_STEERING_GAIN, 0.5 / period, 2 * math.sqrt(limits.turn_acceleration))
        left, aside, heading = leg.fix(pose)
        ahead, step = max(_AIM_AHEAD, 3 * last.speed / gain), limits.acceleration * period
        if abs(aside) > AT_REST and not leg.exit.speed:
            left, ahead = distance(pose, leg.end), min(ahead, left)
        error = wrapped(
            heading - math.atan2(aside, ahead) - (pose.yaw or 0.0) + math.pi * leg.backward
        )
        if not last.speed and abs(error) > GENTLE:
            return self._spin(error, limits.max_turn_speed, period)
        arriving = left <= _REACHED and not leg.exit.speed
        braking = self.permit.recalled or arriving or abs(error) > _ASKEW
        speed = max(last.speed - step, 0.0) if braking else last.speed + step
        speed = min(speed, self._course.safe_speed(left, period))
        turn = _near(gain * error, 0.0, math.sqrt(limits.turn_acceleration * abs(error)))
        if speed:
            # The turn rate takes time to change, so the change begins before the bend does.
            ramp = (
                min(limits.max_turn_speed, limits.acceleration / speed) / limits.turn_acceleration
            )
            middle, reach = speed * period / 2, speed * max(ramp, period) / 2
            turn += speed * self._course.curvature(left, middle - reach, middle + reach)
        if abs(turn) > limits.max_turn_speed:
            speed = min(speed, max(speed * limits.max_turn_speed / abs(turn), last.speed - step))
        turn = _near(turn, last.turn, limits.turn_acceleration * period)
        return Velocity(speed, _near(turn, 0.0, limits.max_turn_speed))

    def _turn(self, leg: Leg, pose: Pose, period: float) -> Velocity:
        angle, rate = abs(wrapped(leg.end.yaw - leg.start.yaw)), self._limits.max_turn_speed
        if leg.end.seconds > 0 and angle > GENTLE:
            rate = min(rate, angle / leg.end.seconds)
        return self._spin(wrapped(leg.heading - (pose.yaw or 0.0)), rate, period)

    def _spin(self, error: float, rate: float, period: float) -> Velocity:
        acceleration = self._limits.turn_acceleration
        rising = abs(self._last.turn) + acceleration * period
        stoppable = slowable(abs(error), 0.0, acceleration, period)
        return Velocity(0.0, math.copysign(min(rate, rising, stoppable), error))


def _near(value: float, centre: float, most: float) -> float:
    return max(centre - most, min(centre + most, value))
