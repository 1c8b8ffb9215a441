"""Releases for one robot, and the time that they take by a fine simulation of its limits."""

import math
import random
from itertools import pairwise

import numpy as np

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Release, Waypoint
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.site.fleet import Profile

AMR = Profile(radius=0.3, speed=1.2, turn_speed=1.3, acceleration=0.6)
_PARTS = 100


def curve(bends, length=0.5, start=(0.0, 0.0, 0.0)):
    """Places `length` apart, with a move after each of `bends`, which are radians to the left."""
    places, heading = [start[:2]], start[2]
    for bend in bends:
        heading += bend
        x, y = places[-1]
        places.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    return places


def winding(seed):
    rng, bends = random.Random(seed), [0.0]
    for _ in range(8):
        bends += [rng.choice([0, 0, 0.05, 0.15, 0.3, 0.6]) * rng.choice([-1, 1])] * rng.randint(
            1, 5
        )
    return curve(bends, rng.uniform(0.35, 0.7))


def timed(places, limits=None, profile=AMR):
    """Waypoints as they are released. `limits` maps the numbers of moves to speed limits."""
    waypoints = []
    for move, (a, b) in enumerate(pairwise(places)):
        heading = math.atan2(b[1] - a[1], b[0] - a[0])
        waypoints = waypoints or [Waypoint(*a, heading)]
        speed = (limits or {}).get(move, profile.speed)
        waypoints.append(Waypoint(*b, heading, math.dist(a, b) / speed))
    return waypoints


def least_seconds(waypoints, profile=AMR, margin=0.05):
    """The quickest drive from rest to rest."""
    steps = np.diff([waypoint[:2] for waypoint in waypoints], axis=0)
    lengths, headings = np.hypot(*steps.T), np.arctan2(steps[:, 1], steps[:, 0])
    along = np.r_[0, np.cumsum(np.repeat(lengths / _PARTS, _PARTS))]
    top = np.full(len(along), profile.speed)
    for move, limit in enumerate(lengths / [waypoint.seconds for waypoint in waypoints[1:]]):
        part = slice(move * _PARTS, (move + 1) * _PARTS + 1)
        top[part] = np.minimum(top[part], limit)
    for move, (a, b) in enumerate(pairwise(headings), 1):
        if (half := abs(math.remainder(b - a, math.tau)) / 2) > 1e-6:
            room = min(lengths[move - 1 : move + 1]) / 2
            radius = min(margin / 2 / (1 / math.cos(half) - 1), room / math.tan(half))
            speed = min(radius * profile.turn_speed, math.sqrt(radius * profile.acceleration))
            on_arc = np.abs(along - along[move * _PARTS]) <= radius * math.tan(half)
            top[on_arc] = np.minimum(top[on_arc], speed)
    top[[0, -1]] = 0
    gain = 2 * profile.acceleration * along
    forward = np.minimum.accumulate(top**2 - gain) + gain
    backward = np.minimum.accumulate((top**2 + gain)[::-1])[::-1] - gain
    speeds = np.sqrt(np.maximum(np.minimum(forward, backward), 0))
    return float(np.sum(2 * np.diff(along) / (speeds[1:] + speeds[:-1])))


def permit_for(waypoints):
    """A permit of epoch 1 that holds all of `waypoints`."""
    start = Pose(*waypoints[0][:3])
    permit = Permit("a", start)
    permit.accept(Release("a", 1), start)
    permit.accept(Release("a", 1, 0, tuple(waypoints)), start)
    return permit
