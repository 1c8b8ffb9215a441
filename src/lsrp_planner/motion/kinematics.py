"""The speed profile of a robot along its rows.

A robot rounds a corner on an arc that stays within half its margin, as fast as its turn speed and
acceleration allow. If that is too slow, it stops and turns on the spot. It can always brake before
a move that is not yet granted.
"""

import math
from typing import Any

from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.motion.sweeps import NONE, Records, move_of, record
from lsrp_planner.site.geometry import Segment, length_of

AT_ONCE = 1e9
"""The acceleration that stands for no limit."""

_CRAWL = 1 / 6
"""The share of its speed below which a robot would sooner stop than round a corner."""

STRAIGHT = 1e-6
"""Radians. A smaller turn is no turn."""
_SLIGHT = 0.1
"""Radians. A reversing robot stops at a corner of this angle or more."""
_NEARLY_PI = 3.14
"""Keeps the tangent of half a corner's angle finite."""

DRIVE = record("gone velocity clock ready", "at granted awaited next_waiter")
"""A robot on row `at`, which may drive to the point of row `granted` once it is `ready`."""


@inline_kernel
def heading_of(move: Segment) -> float:
    return math.atan2(move.by - move.ay, move.bx - move.ax)


@inline_kernel
def facing_on(row: Any) -> float:
    heading = heading_of(move_of(row))
    return heading - math.copysign(math.pi, heading) if row.backward else heading


@inline_kernel
def turn_between(one: float, other: float) -> float:
    """The signed angle from one heading to another; 0 if either is NaN, which stands for any."""
    turn = other - one
    return 0.0 if math.isnan(turn) else turn - math.tau * math.floor(turn / math.tau + 0.5)


@shared_kernel
def set_limits(rows: Records, robot: Any, first: int, last: int) -> None:
    """Set each row's distance `along` the route, speed `cap`, corner speed `top` and `turn`."""
    heading, along, before, slowed = robot.yaw, 0.0, 0.0, 0.0
    for number in range(first, last + 1):
        row = rows[number]
        length = length_of(move_of(row))
        onward = facing_on(row) if number < last else robot.goal_yaw
        angle, top, taken = abs(turn_between(heading, onward)), 0.0, 0.0
        if first < number < last and _may_roll(rows[number - 1], row, angle):
            top, taken = corner_speed(robot, angle, min(before, length) / 2)
        row.along, row.top = along, top
        row.turn = 0.0 if top > 0 else angle * robot.turn_pace
        if number > first:
            earlier = rows[number - 1]
            extra = _slowed(taken, top, earlier.seconds / before)
            earlier.cap = before / (earlier.seconds + slowed + extra)
        slowed = _slowed(taken, top, row.seconds / max(length, 1e-12))
        heading, along, before = onward, along + length, length
    for number in range(last - 1, first - 1, -1):
        row, after = rows[number], rows[number + 1]
        after.top = min(after.top, row.cap)
        braking = math.sqrt(
            after.top * after.top + 2 * robot.acceleration * (after.along - row.along)
        )
        row.top = min(row.top, row.cap, braking)


@inline_kernel
def _may_roll(before: Any, row: Any, angle: float) -> bool:
    """Whether the robot may pass the corner between two rows without stopping.

    It recognises a reverse move by the yaws at both ends, so in reverse it may round only the
    slightest bends.
    """
    return bool(before.backward == row.backward and (angle < _SLIGHT or not row.backward))


@inline_kernel
def corner_speed(robot: Any, angle: float, room: float) -> tuple[float, float]:
    """The top speed round a corner, 0 for a stop, and the metres its arc takes of each side."""
    if angle < STRAIGHT or (robot.turn_pace == 0 and robot.acceleration == AT_ONCE):
        return math.inf, 0.0
    half = min(angle, _NEARLY_PI) / 2
    radius = min(robot.slack / max(1 / math.cos(half) - 1, 1e-18), room / math.tan(half))
    top = min(radius / max(robot.turn_pace, 1e-12), math.sqrt(radius * robot.acceleration))
    return (top, radius * math.tan(half)) if top >= _CRAWL * robot.speed else (0.0, 0.0)


@inline_kernel
def _slowed(taken: float, top: float, pace: float) -> float:
    return taken * max(1 / top - pace, 0.0) if top > 0 else 0.0


@shared_kernel
def set_off(rows: Records, robot: Any, first: int, drive: Any) -> None:
    row = rows[first]
    resting = robot.gone == 0 and robot.velocity == 0
    drive.at, drive.granted, drive.awaited = first, first, NONE
    drive.gone, drive.velocity, drive.clock = robot.gone, robot.velocity, robot.since
    drive.ready = robot.since + (row.turn if resting else 0.0)
    row.arrive = robot.since
    for _ in range(robot.released):
        grant(rows, drive, robot.since)


@inline_kernel
def wants_more(rows: Records, robot: Any, last: int, drive: Any) -> bool:
    """Whether the robot would have to brake on its present move unless another is granted."""
    if drive.granted == last or drive.granted == drive.at:
        return bool(drive.granted < last)
    after = rows[drive.at + 1]
    room = rows[drive.granted].along - after.along
    return bool(2 * robot.acceleration * room < after.top * after.top)


@inline_kernel
def grant(rows: Records, drive: Any, now: float) -> None:
    row = rows[drive.granted]
    row.claim = now
    if drive.granted == drive.at:
        drive.clock = row.claim = row.leave = max(now, drive.ready)
    drive.granted += 1


@shared_kernel
def _phases(rows: Records, robot: Any, drive: Any) -> tuple[float, float, float, float, float]:
    """The trapezoidal speed profile of the rest of the present move.

    Returns the first, peak and last speeds, the seconds at the peak, and the seconds in all.
    """
    row, after, rate = rows[drive.at], rows[drive.at + 1], robot.acceleration
    left = max(after.along - row.along - drive.gone, 1e-12)
    last = min(after.top, math.sqrt(2 * rate * (rows[drive.granted].along - after.along)))
    first = min(drive.velocity, row.cap, math.sqrt(last * last + 2 * rate * left))
    last = min(last, math.sqrt(first * first + 2 * rate * left))
    ends = (first * first + last * last) / 2
    peak = min(row.cap, math.sqrt(ends + rate * left))
    cruise = max(left - (peak * peak - ends) / rate, 0.0) / peak
    return first, peak, last, cruise, cruise + (2 * peak - first - last) / rate


@inline_kernel
def arrival(rows: Records, robot: Any, drive: Any) -> float:
    """When the robot ends its present move, if no further move is granted."""
    if drive.granted == drive.at:
        return math.inf
    return float(drive.clock + _phases(rows, robot, drive)[4])


@shared_kernel
def drive_until(rows: Records, robot: Any, drive: Any, now: float, lag: float) -> bool:
    """Advance the robot to `now`, which is no later than `arrival`. True if its move is done."""
    if drive.granted == drive.at or now < drive.clock:
        return False
    first, peak, last, cruise, total = _phases(rows, robot, drive)
    rate = robot.acceleration
    if now < drive.clock + total:
        rising = min(now - drive.clock, (peak - first) / rate)
        level = min(now - drive.clock - rising, cruise)
        falling = now - drive.clock - rising - level
        drive.gone += rising * (first + rate * rising / 2) + level * peak
        drive.gone += falling * (peak - rate * falling / 2)
        drive.velocity, drive.clock = max(first + rate * (rising - falling), 0.0), now
        return False
    rows[drive.at].end = now + lag
    drive.at += 1
    row = rows[drive.at]
    row.arrive, drive.gone, drive.velocity = now, 0.0, last
    drive.clock = drive.ready = row.leave = now + row.turn
    if drive.granted > drive.at and row.no_stop:
        row.claim = rows[drive.at - 1].claim
    elif drive.granted > drive.at:
        row.claim = max(row.claim, row.leave - last / (2 * rate))
    return True
