"""New goals for some robots of a running plan."""

from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Planner, Pose, Request, RobotGoal, Status, Trajectory, Underway
from support.sites import QUICK, THOROUGH, assert_safe, fleet_of, hall, trips, two_rooms

HALL = hall(10, 6)
REQUEST = trips(*(((0.6, 0.7 + k), (9.3, 4.9 - k), "p1" * (k % 2)) for k in range(5)))


def halfway(plan, request, time):
    """The request from where each robot is at `time`, and the rest of the routes."""
    robots, underway = [], {}
    for robot, one in zip(request.robots, plan.trajectories, strict=True):
        k = min(np.searchsorted(one.t, time), len(one.t) - 1)
        robots.append(replace(robot, start=Pose(one.x[k], one.y[k])))
        rest = Trajectory(one.name, one.t[k:], one.x[k:], one.y[k:], one.yaw[k:], one.after)
        underway[one.name] = Underway(rest, ready=max(0.0, one.t[k] - time))
    return robots, underway


def places(trajectory):
    points = np.column_stack([trajectory.x, trajectory.y]).tolist()
    return [point for point, last in zip(points, [None, *points], strict=False) if point != last]


@pytest.mark.parametrize("time", [0.0, 3.0, 7.0])
def test_only_the_robot_with_a_new_goal_gets_a_new_route(time):
    planner = Planner(HALL, fleet_of(0.2, 0.3))
    robots, underway = halfway(planner.plan(REQUEST, THOROUGH), REQUEST, time)
    robots[0] = replace(robots[0], goal=Pose(0.5, 5.5))
    plan = planner.plan(Request(tuple(robots)), QUICK, underway=underway)
    assert_safe(HALL, plan, Request(tuple(robots)))
    for one in plan.trajectories[1:]:
        assert places(one) == places(underway[one.name].route)


def test_routes_that_a_new_map_blocks_are_replanned():
    request = trips(((1.0, 1.0), (7.0, 1.0)), ((7.0, 3.0), (1.0, 3.0)))
    robots, underway = halfway(
        Planner(two_rooms(5), fleet_of(0.3)).plan(request, QUICK), request, 1.0
    )
    plan = Planner(two_rooms(50), fleet_of(0.3)).plan(
        Request(tuple(robots)), QUICK, underway=underway
    )
    assert_safe(two_rooms(50), plan, Request(tuple(robots)))


def test_obstacles_may_overlap_only_in_a_running_plan():
    discs = [RobotGoal(f"o{k}", Pose(5, k / 10), Pose(5, k / 10), fixed=True) for k in range(30)]
    request, planner = (
        Request((*trips(((1, 1), (9, 1))).robots, *discs)),
        Planner(HALL, fleet_of(0.3)),
    )
    assert planner.plan(request, QUICK).status == Status.BLOCKED
    assert planner.plan(request, QUICK, underway={}).trajectories[0].y.max() >= 2.9 + 0.7
