import math
import random
from itertools import pairwise

import pytest

from lsrp_planner.execution.releases.guard import to_path
from lsrp_planner.execution.robots.protocol import Permit, Release, Waypoint, distance
from lsrp_planner.planning.request import Pose
from lsrp_planner.sim.steering import DriveLimits, Steering, rolled


def drive(waypoints, pose=None, period=0.05):
    """Every pose and velocity, until the robot has driven its release."""
    start = Pose(*waypoints[0][:3])
    permit, pose = Permit("a", start), pose or start
    permit.accept(Release("a", 1), start)
    permit.accept(Release("a", 1, 0, tuple(waypoints)), start)
    steering, trace = Steering(permit, DriveLimits()), []
    while len(permit.waypoints) > 1:
        trace.append((pose, steering.command(pose, period)))
        pose = rolled(*trace[-1], period)
        assert len(trace) * period < 200
    return trace


@pytest.mark.parametrize("period", [0.02, 0.05, 0.1])
@pytest.mark.parametrize("seed", range(10))
def test_any_path_is_followed_within_three_centimetres(seed, period):
    rng, waypoints, heading = random.Random(seed), [Waypoint(0, 0, 0)], 0.0
    for _ in range(15):
        heading += rng.choice([0, 0.05, -0.11, 0.3, math.pi / 2, -math.pi / 2, math.pi])
        length, last = rng.choice([0.005, 0.04, 0.3, 0.6, 2.0]), waypoints[-1]
        x, y = last.x + length * math.cos(heading), last.y + length * math.sin(heading)
        waypoints.append(Waypoint(x, y, heading, length / rng.choice([0.3, 1.3])))
    trace = drive(waypoints, period=period)
    assert max(to_path(pose[:2], waypoints) for pose, _ in trace) < 0.03
    assert distance(trace[-1][0], waypoints[-1]) < 0.03
    assert trace[-1][1] == (0, 0)


def test_a_straight_run_is_driven_without_a_stop_and_slows_for_a_speed_limit():
    trace = drive([Waypoint(x, 0, 0, 4.0 if x == 4 else 1.0) for x in range(7)])
    speeds = [velocity.speed for _, velocity in trace]
    assert min(speeds[:-1]) > 0
    assert max(speeds) == pytest.approx(1.0)
    assert max(b - a for a, b in pairwise(speeds)) <= DriveLimits().acceleration * 0.05 + 1e-9
    assert max(velocity.speed for pose, velocity in trace if 3 < pose.x < 3.95) <= 0.25


def test_a_last_turn_ends_at_its_yaw():
    trace = drive([Waypoint(0, 0, 0), Waypoint(0, 0, -2.5, 2.5)])
    assert trace[-1][0] == pytest.approx((0, 0, -2.5), abs=0.03)
    assert max(abs(velocity.turn) for _, velocity in trace) == pytest.approx(1.0)


@pytest.mark.parametrize("pushed", [Pose(0.5, 0.4, 0), Pose(1.3, -0.3, 0)])
def test_a_robot_that_was_pushed_aside_comes_back_before_it_reports_the_waypoint(pushed):
    trace = drive([Waypoint(0, 0, 0), Waypoint(1, 0, 0, 1)], pushed)
    assert distance(trace[-1][0], Pose(1, 0)) < 0.08
