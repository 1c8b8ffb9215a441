"""Plans from elsewhere that break a rule of the lanes."""

import math

import numpy as np
import pytest

from lsrp_planner.planning import FleetPlan, Trajectory
from lsrp_planner.status import RefusalError, Status
from support.lanes import ROUND, SQUARE, graph_of, planned, planner_on


def plan_through(points, speed=1.0, yaw=0.0):
    x, y = np.array(points, float).T
    t = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum()) / speed
    route = Trajectory("r", t, x, y, np.full(len(t), yaw), np.zeros((0, 3), np.int32), 0.25)
    return FleetPlan(status=Status.OK, sum_of_costs=t[-1], makespan=t[-1], trajectories=(route,))


def test_a_plan_may_drive_a_lane_in_moves_of_any_length():
    planner_on(graph_of()).verify(plan_through([(0, 0), (0.1, 0), (6, 0), (6, 4)]))


@pytest.mark.parametrize(
    ("lanes", "points", "fault"),
    [
        (ROUND, [(0, 0), (6, 4)], "leaves its lanes"),
        (ROUND, [(0, 0), (1, 0), (5.7, 0), (6, 0.3), (6, 4)], "leaves its lanes"),
        (ROUND, [(0, 0), (1, 0), (3, 0.03), (5, 0), (6, 0)], "leaves its lanes"),
        (ROUND, [(6, 0), (0, 0)], "drives against its lane"),
        (ROUND, [(0, 0), (3, 0), (2.9, 0), (4, 0), (6, 0)], "drives against its lane"),
        ([("1", "2", {"speed_limit": 0.9})], [(0, 0), (6, 0)], "faster than its lane allows"),
        ([("1", "2", {"speed_share": 0.9})], [(0, 0), (6, 0)], "faster than its lane allows"),
        ([("1", "3"), ("2", "4")], [(0, 0), (3, 2), (0, 4)], "changes lanes"),
    ],
)
def test_a_fault_is_found(lanes, points, fault):
    with pytest.raises(RefusalError, match=fault):
        planner_on(graph_of(SQUARE, lanes)).verify(plan_through(points))


@pytest.mark.parametrize("backward", [True, False])
def test_a_robot_faces_as_its_lane_demands(backward):
    planner = planner_on(graph_of(lanes=[("1", "2", {"backward": backward})]), turn_speed=1.0)
    planner.verify(plan_through([(0, 0), (6, 0)], yaw=math.pi * backward))
    with pytest.raises(RefusalError, match="faces the wrong way"):
        planner.verify(plan_through([(0, 0), (6, 0)], yaw=math.pi * (not backward)))


def test_a_plan_is_void_once_its_lane_is_closed():
    plan = planned(planner_on(graph_of()), ("4", "2"))
    with pytest.raises(RefusalError, match="enters a closed lane"):
        planner_on(graph_of(), closed_lanes=("L0",)).verify(plan)


def test_two_robots_may_not_share_a_mutex_group():
    def planner(**rule):
        return planner_on(graph_of(lanes=[("1", "2", rule), ("3", "4", rule)]))

    plan = planned(planner(), ("1", "2"), ("3", "4"))
    with pytest.raises(RefusalError, match="shares the mutex group m with r0"):
        planner(mutex="m").verify(plan)
