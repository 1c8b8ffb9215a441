"""Sites with no-stopping zones, and a judge of plans that shares no code with the planner."""

import math
from dataclasses import replace

import numpy as np

from lsrp_planner.planning import Fleet, Profile, Zone
from support.fleet_floors import box
from support.lanes import both_ways, graph_of

PLAIN = Profile(radius=0.25, speed=1.0)
HEAVY = replace(PLAIN, speed=1.2, acceleration=0.6, turn_speed=1.0)
DOOR, JUNCTION = (7.0, 3.0, 9.0, 5.0), (-1.0, -1.0, 1.0, 1.0)


def fleet_with(profile, *boxes):
    zones = (Zone(name=f"z{k}", polygon=box(*b), no_stopping=True) for k, b in enumerate(boxes))
    return Fleet(profiles={"default": profile}, zones=tuple(zones))


def crossroads(cut):
    """Four arms that meet at the origin, each with two bays at its end."""
    nodes, lanes = {"o": (0, 0)}, []
    for name, way in (("e", 1), ("n", 1j), ("w", -1), ("s", -1j)):
        for suffix, place in (("0", 2), ("1", 4), ("a", 6 + 1.5j), ("b", 6 - 1.5j)):
            nodes[name + suffix] = ((way * place).real, (way * place).imag)
        lanes += [("o", f"{name}0"), *((f"{name}1", name + end) for end in "0ab")]
    return graph_of(nodes, both_ways(lanes), cut=cut)


def gap_to(rectangle, x, y):
    left, bottom, right, top = rectangle
    return np.hypot(np.clip(x, left, right) - x, np.clip(y, bottom, top) - y)


def assert_never_stands(plan, profile, *rectangles):
    """After its first move, no robot waits, ends or has a dependency there."""
    assert plan.status.name == "OK", plan.message
    for one in plan.trajectories:
        moved = np.append(False, (np.diff(one.x) != 0) | (np.diff(one.y) != 0))
        gaps = np.min([gap_to(rectangle, one.x, one.y) for rectangle in rectangles], axis=0)
        inside = (gaps < one.radius) & (np.cumsum(moved) > 0)
        assert not inside[-1]
        assert not inside[one.after[:, 0]].any()
        for k in np.flatnonzero(inside & ~moved):
            turn = abs(math.remainder(one.yaw[k] - one.yaw[k - 1], math.tau))
            assert one.t[k] - one.t[k - 1] < turn / (profile.turn_speed or math.inf) + 0.01
