"""A robot's speed between its waypoints, worked back from their times and its acceleration."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import Trajectory
from lsrp_planner.site.fleet import Fleet, Profile

_ROUNDS = 6


class Speeds(NamedTuple):
    """After waypoint `k`, the speed goes from `passing[k]` to `cruising[k]`, and to the next.

    Attributes:
        acceleration: Of both changes. With None, each move is made at its mean speed.
    """

    passing: Reals
    cruising: Reals
    acceleration: float | None


def speeds_of(robot: Trajectory, fleet: Fleet | None) -> Speeds:
    """A waypoint is passed as fast as the slower of the moves beside it and its corner allow."""
    dx, dy, seconds = np.diff(robot.x), np.diff(robot.y), np.diff(robot.t)
    metres = np.hypot(dx, dy)
    cruising = metres / seconds
    profile = fleet and _profile(robot, fleet)
    if not (fleet and profile and profile.speed and profile.acceleration and metres.any()):
        return Speeds(np.zeros(len(robot.t)), np.append(cruising, 0), None)
    corners = _corner_speeds(np.arctan2(dy, dx), metres, profile, fleet.margin_of(profile))
    for _ in range(_ROUNDS):
        passing = np.pad(np.minimum.reduce([cruising[:-1], cruising[1:], corners]), 1)
        cruising = _cruising(passing, metres, seconds, profile.acceleration)
    return Speeds(passing, np.append(cruising, 0), profile.acceleration)


def _profile(robot: Trajectory, fleet: Fleet) -> Profile | None:
    """A plan does not name the profile of a robot that is not listed, but it has its radius."""
    alike = [one for one in fleet.profiles.values() if math.isclose(one.radius, robot.radius)]
    only = alike[0] if len(alike) == 1 else None
    usual = next((one for one in alike if one.name == "default"), None)
    return fleet.robots.get(robot.name) or only or usual


def _corner_speeds(headings: Reals, metres: Reals, profile: Profile, margin: float) -> Reals:
    """On the widest arc that keeps within half the margin, and within half of both moves."""
    half = np.maximum(np.arccos(np.cos(np.diff(headings))) / 2, 1e-6)
    room = np.minimum(metres[:-1], metres[1:]) / 2
    radius = np.minimum(max(margin, 1e-9) / 2 / (1 / np.cos(half) - 1), room / np.tan(half))
    gripping = np.sqrt(radius * (profile.acceleration or 0.0))
    turning = radius * profile.turn_speed if profile.turn_speed else math.inf
    return np.asarray(np.minimum(gripping, turning))


def _cruising(passing: Reals, metres: Reals, seconds: Reals, acceleration: float) -> Reals:
    """The speed between two ramps that covers each move in its time, or else the nearest to it.

    No move's mean is below the speed at its ends by much, so this takes both ramps to be upward.
    """
    first, last = passing[:-1], passing[1:]
    peak = (first + last + acceleration * seconds) / 2
    spare = peak**2 - (first**2 + last**2) / 2 - acceleration * metres
    return np.asarray(np.where(metres > 0, peak - np.sqrt(np.maximum(spare, 0)), 0))
