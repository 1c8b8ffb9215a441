"""The time that corners cost one kind of robot, as plans would time them."""

import math
from types import SimpleNamespace

import numpy as np

from lsrp_planner.motion.kinematics import AT_ONCE, corner_speed
from lsrp_planner.motion.travel.search import BEARINGS, Handling
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.site import Site

_USUAL_BEND = 4.0
"""In reaches: the arc in which smoothing rounds a corner, fitted to plans in rooms and aisles."""

_SHARPEST_BEND = math.radians(100)
"""Smoothing seldom finds room to round a sharper corner."""


def handling_of(site: Site, profile: Profile, bound: bool) -> Handling:
    """A robot that is `bound` to its roadmap has no smoothing to round its corners."""
    reach, slack = site.reach(profile), site.fleet.margin_of(profile) / 2
    robot = SimpleNamespace(
        speed=profile.speed or 2 * reach / (profile.edge_duration or 1.0),
        acceleration=float(profile.acceleration or AT_ONCE),
        turn_pace=1 / (profile.turn_speed or math.inf),
        slack=slack,
    )
    angles = np.linspace(0, math.pi, BEARINGS // 2 + 1)
    top, taken = np.array([corner_speed(robot, angle, reach) for angle in angles.tolist()]).T.copy()
    arc = 2 * taken
    if bound and not profile.acceleration:  # Such plans have the solver's times.
        top[1:] = 0.0
    elif not bound and slack:
        radius = _USUAL_BEND * reach / np.maximum(angles, angles[1])
        turning = radius * (profile.turn_speed or math.inf)
        speed = np.minimum(turning, np.sqrt(radius * robot.acceleration))
        smoothed = (top < speed) & (angles <= _SHARPEST_BEND)
        top[smoothed], arc[smoothed] = speed[smoothed], (radius * angles)[smoothed]
    return Handling(robot.acceleration, top, arc, angles * robot.turn_pace)
