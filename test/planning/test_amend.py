"""New routes for a few robots of a running plan, again and again, on seeded random sites."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.execution.releases.guard import between_segments
from lsrp_planner.planning import Control, Planner, Pose, Request, Status
from lsrp_planner.planning.amend import Amendment, Running
from lsrp_planner.planning.timetable import Cursors
from lsrp_planner.verify.faults import Inspection, joined
from support.sites import (
    QUICK,
    assert_safe,
    fleet_of,
    hall,
    random_case,
    random_poses,
    trips,
    two_rooms,
)


def amended(planner, running, request, time, goals):
    """Each robot is some way along at `time`. Returns the new request and plan."""
    paths = running.plan.trajectories
    at = [min(np.searchsorted(one.t, time), len(one.t) - 1) for one in paths]
    robots = [
        replace(robot, start=Pose(one.x[k], one.y[k], one.yaw[k]), goal=goals.get(n, robot.goal))
        for n, (robot, one, k) in enumerate(zip(request.robots, paths, at, strict=True))
    ]
    cursors = Cursors(
        np.array(at),
        np.array([max(one.t[k] - time, 0.0) for one, k in zip(paths, at, strict=True)]),
        np.array([1 / (planner.profile(robot).turn_speed or np.inf) for robot in robots]),
    )
    amendment = Amendment(running, cursors, np.zeros(len(robots), bool), np.array(sorted(goals)))
    changed = Request(tuple(robots[n] for n in sorted(goals)))
    return Request(tuple(robots)), planner._amend(amendment, changed, QUICK, Control())


def assert_ordered(plan, margin):
    """Of any two moves that come close, the dependencies put one wholly before the other."""
    paths, moves = plan.trajectories, []
    for n, one in enumerate(paths):
        points = np.column_stack([one.x, one.y]).tolist()
        moves += [(one.t[k], n, k, *points[k : k + 2]) for k in range(len(points) - 1)]
    passed = {(n, 0): np.zeros(len(paths), int) for n in range(len(paths))}
    for _, n, k, _, _ in sorted(moves):
        awaited = [passed[other, j] for own, other, j in paths[n].after.tolist() if own == k]
        passed[n, k + 1] = np.max([passed[n, k], *awaited], axis=0)
        passed[n, k + 1][n] = k + 1
    drives = sorted(move for move in moves if move[3] != move[4])
    for (_, n, k, a, b), (_, m, j, c, d) in itertools.combinations(drives, 2):
        need = paths[n].radius + paths[m].radius + 2 * margin - 1e-3
        assert n == m or passed[m, j + 1][n] > k or between_segments(a, b, c, d) >= need


def first_plan(planner, request):
    while (plan := planner.plan(request, QUICK)).status == Status.UNREACHABLE:
        kept = (robot for robot in request.robots if robot.name not in plan.robots_at_fault)
        request = Request(tuple(kept))
    return request, Running.of(plan)


@pytest.mark.parametrize("seed", range(12))
def test_amended_plans_pass_the_whole_verifier_and_order_every_encounter(seed):
    site, fleet, request = random_case(seed)
    planner, rng, done = Planner(site, fleet), np.random.default_rng(seed), 0
    request, running = first_plan(planner, request)
    for _ in range(60):
        chosen = rng.choice(len(request.robots), rng.integers(1, 3)).tolist()
        radii = [planner.profile(request.robots[n]).radius + fleet.safety_margin for n in chosen]
        goals = dict(zip(chosen, random_poses(rng, site, radii), strict=True))
        asked, new = amended(planner, running, request, rng.uniform(0, 2), goals)
        if new is not None:
            request, running, done = asked, new, done + 1
            assert_safe(site, new.plan, request, fleet.safety_margin)
            assert_ordered(new.plan, fleet.safety_margin)
            inspection = Inspection(new.plan, joined(new.plan))
            planner._verifier.check(inspection, planner._trips(request, None), 1)
        if done == 4:
            return
    pytest.fail(f"only {done} changes were served")


def test_those_that_were_ordered_by_way_of_a_dropped_route_stay_ordered():
    site = two_rooms(door_cells=16)
    planner = Planner(site, fleet_of(0.3))
    request = trips(*(((3.0 - k, 1.9), (7.5 - k, 1.9)) for k in range(3)))
    request, running = first_plan(planner, request)
    _, new = amended(planner, running, request, 0.0, {1: Pose(2.0, 3.5)})
    assert_ordered(new.plan, 0.05)
    assert 0 in new.plan.trajectories[2].after[:, 1]


def test_a_robot_that_would_have_to_step_aside_is_left_to_a_whole_plan():
    planner = Planner(two_rooms(door_cells=16), fleet_of(0.3))
    request, running = first_plan(planner, trips(((1, 1), (2, 1)), ((4, 1.9), (4, 1.9))))
    assert amended(planner, running, request, 0.0, {0: Pose(7, 1)})[1] is None


def test_a_fleet_that_is_late_is_retimed():
    planner = Planner(hall(10, 3), fleet_of(0.3))
    request, running = first_plan(planner, trips(((1, 0.5), (9, 0.5)), ((1, 2.5), (2, 2.5))))
    before = running.plan.trajectories[0]
    after = amended(planner, running, request, 3.0, {1: Pose(9, 2.5)})[1].plan.trajectories[0]
    assert after.t[-1] == pytest.approx(before.t[-1] - 3.0, abs=1e-5)
