"""A route is shown by its corners alone, and still lies where the robot will drive."""

import math
import random

import pytest

from lsrp_planner.protocol.messages import Release, Waypoint
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.web.views.fleet import route_json


def shown(points):
    return route_json(Release("r", 1, 0, tuple(Waypoint(x, y, 0.0) for x, y in points)))


@pytest.mark.parametrize(
    ("points", "corners"),
    [
        ([], []),
        ([(1, 1), (1, 1)], []),
        ([(0, 0), (0, 0), (1, 0), (2, 0), (2, 0), (2, 1), (2, 3)], [(0, 0), (2, 0), (2, 3)]),
        ([(0, 0), (1, 0), (2, 0), (1, 0)], [(0, 0), (2, 0), (1, 0)]),
    ],
)
def test_straight_runs_and_turns_on_the_spot_are_left_out(points, corners):
    assert shown(points) == corners


@pytest.mark.parametrize("seed", range(10))
def test_no_waypoint_is_far_from_what_is_shown(seed):
    rng, points, heading = random.Random(seed), [(0.0, 0.0)], 0.0
    for _ in range(100):
        heading += rng.choice([0, 0, 0.01, 0.1, rng.uniform(-3, 3)])
        (x, y), length = points[-1], rng.choice([0, 0.05, 0.5, 3])
        points.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    line = [Waypoint(x, y, 0.0) for x, y in shown(points)]
    assert max(to_path(point, line) for point in points) < 0.07
    assert math.dist(line[-1][:2], points[-1]) < 0.01
