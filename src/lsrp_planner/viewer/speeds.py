"""Works out a robot's speed between its waypoints, from their times and its acceleration."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import Trajectory
from lsrp_planner.site.fleet import Fleet, Profile

_HALVINGS = 20
_LEAST_FIT = 0.9


class Speeds(NamedTuple):
    """After waypoint `k`, the speed goes from `passing[k]` via `cruising[k]` to `passing[k + 1]`.

    Attributes:
        acceleration: The rate of both changes. With None, each move is made at its mean speed.
    """

    passing: Reals
    cruising: Reals
    acceleration: float | None


def speeds_of(robot: Trajectory, fleet: Fleet | None) -> Speeds:
    """Each waypoint is passed as fast as its corner and the times of its two moves allow.

    If the times are too short for the fleet's acceleration, the plan was not made with it, and mean
    speeds are used.
    """
    dx, dy, seconds = np.diff(robot.x), np.diff(robot.y), np.diff(robot.t)
    metres = np.hypot(dx, dy)
    means = Speeds(np.zeros(len(robot.t)), np.append(metres / seconds, 0), None)
    profile = fleet and _profile(robot, fleet)
    if not (fleet and profile and profile.speed and profile.acceleration and metres.any()):
        return means
    corners = _corner_speeds(np.arctan2(dy, dx), metres, profile, fleet.margin_of(profile))
    rate, mean = profile.acceleration, means.cruising[:-1]
    tops = np.pad(np.minimum(corners, profile.speed), 1)
    passing = _fastest(tops, metres, seconds, rate)
    # Where that is too fast for a move's time, something else held it back, such as a speed limit.
    held = _covered(passing, np.minimum(passing[:-1], passing[1:]), seconds, rate) > 1.01 * metres
    steady = np.where(held[:-1] | held[1:], np.maximum(mean[:-1], mean[1:]), math.inf)
    passing = _fastest(np.minimum(passing, np.pad(steady, 1)), metres, seconds, rate)
    reach = (passing[:-1] + passing[1:] + np.outer((-1, 1), rate * seconds)) / 2
    low, high = np.clip(reach, 0, profile.speed)
    if (_covered(passing, high, seconds, rate) < _LEAST_FIT * metres).any():
        return means
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = _covered(passing, middle, seconds, rate) < metres
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return Speeds(passing, np.append(low, 0), rate)


def _fastest(tops: Reals, metres: Reals, seconds: Reals, rate: float) -> Reals:
    """The highest speeds at the waypoints that `tops`, braking and the moves' times allow."""
    ends = np.where(
        rate * seconds**2 < 2 * metres,
        metres / seconds + rate * seconds / 2,
        np.sqrt(2 * rate * metres),
    )
    squares = np.minimum(tops, np.minimum(np.append(ends, 0), np.append(0, ends))) ** 2
    gain = np.append(0, 2 * rate * metres.cumsum())
    squares = gain + np.minimum.accumulate(squares - gain)
    squares = np.minimum.accumulate((squares + gain)[::-1])[::-1] - gain
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _covered(passing: Reals, cruising: Reals, seconds: Reals, rate: float) -> Reals:
    """The metres that each move would cover in its time, at these speeds."""
    ramps = sum((end - cruising) * abs(end - cruising) for end in (passing[:-1], passing[1:]))
    return np.asarray(cruising * seconds + ramps / (2 * rate))


def _profile(robot: Trajectory, fleet: Fleet) -> Profile | None:
    """Guess the profile. For a robot that the fleet does not list, a plan has only the radius."""
    alike = [one for one in fleet.profiles.values() if math.isclose(one.radius, robot.radius)]
    only = alike[0] if len(alike) == 1 else None
    usual = next((one for one in alike if one.name == "default"), None)
    return fleet.robots.get(robot.name) or only or usual


def _corner_speeds(headings: Reals, metres: Reals, profile: Profile, margin: float) -> Reals:
    """The speed on the widest arc that stays within half the margin, and half of each move."""
    half = np.maximum(np.arccos(np.cos(np.diff(headings))) / 2, 1e-6)
    room = np.minimum(metres[:-1], metres[1:]) / 2
    radius = np.minimum(max(margin, 1e-9) / 2 / (1 / np.cos(half) - 1), room / np.tan(half))
    gripping = np.sqrt(radius * (profile.acceleration or 0.0))
    turning = radius * profile.turn_speed if profile.turn_speed else math.inf
    return np.asarray(np.minimum(gripping, turning))
