"""Whether a robot can keep a trajectory's times and headings: its bends, turns and acceleration.

A robot may round a bend on an arc within half its margin. Each check bounds its speed at every
waypoint from above, and asks whether the moves can then be made in their times.
"""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals, Times
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.verify.dependencies import Order
from lsrp_planner.verify.faults import TIME_SLACK, Inspection

_ANGLE_SLACK = 1e-3
_SPEED_SLACK = 1e-3
_CRAWL = 0.1
"""A bend that allows less than this share of the robot's speed counts as a turn on the spot."""


class Driven(NamedTuple):
    """The moves of a plan, in order.

    Attributes:
        to: The waypoint that each leads to.
        least: Its seconds at the speed limit.
        slack: How far its robot may cut a corner.
    """

    to: Times
    moves: Reals
    least: Reals
    slack: Reals
    backward: Flags


def check_turns(inspection: Inspection, trips: Trips, driven: Driven) -> None:
    """A robot with a turn speed faces the way it drives, and turns in time."""
    t, yaw, to = inspection.waypoints.t, inspection.waypoints.yaw, driven.to
    wrong = _angle(yaw[inspection.ends] - trips.goal[:, 2]) > _ANGLE_SLACK
    inspection.forbid(wrong, "does not face as its goal asks", inspection.ends)
    turn_speed = np.array([profile.turn_speed or math.nan for profile in trips.profiles])
    turns = ~np.isnan(turn_speed)
    if not turns.any():
        return
    wrong = turns & (_angle(yaw[inspection.starts] - trips.start[:, 2]) > _ANGLE_SLACK)
    inspection.forbid(wrong, "does not face as at its start", inspection.starts)
    facing, (bend, radius) = _facing(driven), _bends(inspection, driven)
    # A bend on which the robot would crawl is a turn on the spot.
    speed = np.hypot(*(driven.moves[:, 2:] - driven.moves[:, :2]).T) / inspection.step(t)[to]
    arc_speed = radius * turn_speed[inspection.robot[to]] * (1 + 1e-3)
    bend = np.where(arc_speed >= _CRAWL * np.minimum(speed, np.roll(speed, 1)), bend, 0.0)
    off_course = np.maximum(
        _angle(yaw[to - 1] - facing) - bend / 2,
        _angle(yaw[to] - facing) - np.append(bend[1:], 0) / 2,
    )
    wrong = turns[inspection.robot[to]] & (off_course > _ANGLE_SLACK)
    inspection.forbid(wrong, "does not face the way it drives", to)
    allowed = turn_speed[inspection.robot] * inspection.step(inspection.waypoints.t)
    inspection.forbid(_angle(inspection.step(yaw)) > allowed + _ANGLE_SLACK, "turns too fast")


def check_acceleration(inspection: Inspection, trips: Trips, driven: Driven, order: Order) -> None:
    """Raise a fault if a robot would have to speed up or brake harder than it can.

    It must also be able to stop before a waypoint until its dependencies there are met.
    """
    rates = np.array([profile.acceleration or math.nan for profile in trips.profiles])
    if np.isnan(rates).all():
        return
    t, to = inspection.waypoints.t, driven.to
    rate, (_, radius) = rates[inspection.robot[to]], _bends(inspection, driven)
    turn_speed = np.array([profile.turn_speed or 1e9 for profile in trips.profiles])
    lengths = np.hypot(*(driven.moves[:, 2:] - driven.moves[:, :2]).T)
    speed, seconds = lengths / driven.least, t[to] - t[to - 1] + TIME_SLACK
    top, rolls = np.zeros(len(t)), np.diff(to, prepend=-1) == 1
    round_bend = np.minimum(radius * turn_speed[inspection.robot[to]], np.sqrt(radius * rate))
    top[to[rolls] - 1] = round_bend[rolls]
    # From the braking curve, full acceleration for `spare` seconds ends at the waypoint this fast.
    spare = t[order[:, 0]] - t[order[:, 1]] + TIME_SLACK
    np.fmin.at(top, order[:, 0], (2 + math.sqrt(2)) * rates[inspection.robot[order[:, 0]]] * spare)
    limits = np.column_stack([lengths, speed, seconds, rate])
    if (wrong := _first_too_quick(to, limits, top)) >= 0:
        raise inspection.blame(
            int(to[wrong]), "cannot speed up or brake as hard as it would have to"
        )


def _facing(driven: Driven) -> Reals:
    dx, dy = (driven.moves[:, 2:] - driven.moves[:, :2]).T
    return np.asarray(np.arctan2(dy, dx) + math.pi * driven.backward)


def _bends(inspection: Inspection, driven: Driven) -> tuple[Reals, Reals]:
    """For the bend before each move: its angle, and the radius of its widest arc."""
    facing, robot = _facing(driven), inspection.robot[driven.to]
    lengths = np.hypot(*(driven.moves[:, 2:] - driven.moves[:, :2]).T)
    follows = (robot == np.roll(robot, 1)) & (driven.backward == np.roll(driven.backward, 1))
    follows[:1] = False
    bend = np.where(follows, _angle(facing - np.roll(facing, 1)), 0.0)
    half, room = np.clip(bend, 1e-6, 3.14) / 2, np.minimum(lengths, np.roll(lengths, 1)) / 2
    radius = np.minimum(
        driven.slack * np.cos(half) / (2 * np.sin(half / 2) ** 2), room / np.tan(half)
    )
    radius = np.where(follows, np.where(bend < 2e-6, 1e9, radius), 0.0)
    return np.where(radius > 0, bend, 0.0), radius


@kernel
def _first_too_quick(to: Times, limits: Reals, top: Reals) -> int:
    """The first move found that cannot be made in its time, or -1.

    `limits` has each move's length, speed limit, seconds and acceleration, which is NaN for none.
    """
    for k in range(len(to)):
        length, speed, seconds, rate = limits[k, 0], limits[k, 1], limits[k, 2], limits[k, 3]
        if not math.isnan(rate):
            least = max(seconds - 2 * TIME_SLACK, 1e-9)
            quick = least * least * rate < 2 * length
            end = length / least + rate * least / 2 if quick else math.sqrt(2 * rate * length)
            start = top[to[k] - 1] = min(top[to[k] - 1], speed, end + _SPEED_SLACK)
            reached = math.sqrt(start * start + 2 * rate * length)
            top[to[k]] = min(top[to[k]], speed, end + _SPEED_SLACK, reached)
    for k in range(len(to) - 1, -1, -1):
        length, speed, seconds, rate = limits[k, 0], limits[k, 1], limits[k, 2], limits[k, 3]
        if not math.isnan(rate):
            end = top[to[k]]
            start = top[to[k] - 1] = min(top[to[k] - 1], math.sqrt(end * end + 2 * rate * length))
            peak = min(speed, math.sqrt((start * start + end * end) / 2 + rate * length))
            lost = ((peak - start) ** 2 + (peak - end) ** 2) / (2 * rate)
            if (length + lost) / peak > seconds * (1 + 1e-4):
                return k
    return -1


def _angle(difference: Reals) -> Reals:
    return np.asarray(np.abs(difference - 2 * math.pi * np.rint(difference / (2 * math.pi))))
