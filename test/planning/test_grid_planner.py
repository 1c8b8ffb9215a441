"""The paper's problem through the planning layer."""

import numpy as np
import pytest

from lsrp_planner.planning import GridPlanner, Status
from support.sites import QUICK, trips

ROW = GridPlanner(np.array([[1, 1, 1, 1, 0, 1]], bool))


def test_a_push_chain_has_its_waypoints_and_dependencies():
    plan = ROW.plan(trips(((1, 0), (2, 0)), ((2, 0), (3, 0))), [1.0, 2.0], QUICK)
    a, b = plan.trajectories
    assert (a.t.tolist(), a.x.tolist(), a.after.tolist()) == ([0, 2, 3], [1, 1, 2], [[1, 1, 1]])
    assert (b.t.tolist(), b.x.tolist(), b.after.tolist()) == ([0, 2], [2, 3], [])
    assert (plan.sum_of_costs, plan.makespan, plan.lower_bound) == (5, 3, 3)


@pytest.mark.parametrize(
    ("rows", "durations", "status", "robots"),
    [
        ([((0, 0), (6, 0))], [1], Status.OUTSIDE_MAP, "a"),
        ([((0, 0), (4, 0))], [1], Status.BLOCKED, "a"),
        ([((0, 0), (5, 0))], [1], Status.UNREACHABLE, "a"),
        ([((0.5, 0), (1, 0))], [1], Status.INVALID_REQUEST, "a"),
        ([((0, 0), (1, 0))], [0], Status.INVALID_REQUEST, "a"),
        ([((0, 0), (1, 0))], [1, 2], Status.INVALID_REQUEST, ""),
        ([((0, 0), (1, 0)), ((2, 0), (1, 0))], [1, 2], Status.OVERLAP, "ab"),
        ([((0, 0), (3, 0)), ((3, 0), (0, 0))], [1, 2], Status.UNSOLVABLE, "ab"),
    ],
)
def test_a_request_without_a_plan_names_its_robots(rows, durations, status, robots):
    plan = ROW.plan(trips(*rows), durations, QUICK)
    assert (plan.status, plan.robots_at_fault) == (status, tuple(robots))
