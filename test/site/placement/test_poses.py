"""Starts and goals are exact poses, wherever the discs fit."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Fleet, Planner, Profile, Request, Status
from support.sites import (
    QUICK,
    THOROUGH,
    assert_safe,
    closest_approach,
    fleet_of,
    hall,
    points_along,
    trips,
    two_rooms,
    wall_distance,
)

HALL = hall(8, 5)
DOCKS = [(1.13 + 0.7 * k, 0.35) for k in range(5)]


@pytest.fixture(scope="module")
def planner():
    return Planner(HALL, fleet_of(0.3))


def with_fixed(request, *numbers):
    return Request(
        tuple(replace(robot, fixed=k in numbers) for k, robot in enumerate(request.robots))
    )


def test_robots_docked_side_by_side_leave_and_dock_in_another_order(planner):
    request = trips(*zip(DOCKS, DOCKS[::-1], strict=True))
    assert_safe(HALL, planner.plan(request, THOROUGH), request)


def test_a_robot_leaves_a_dock_between_two_fixed_neighbours(planner):
    request = with_fixed(
        trips((DOCKS[0], DOCKS[0]), (DOCKS[1], (6.0, 4.0)), (DOCKS[2], DOCKS[2])), 0, 2
    )
    plan = planner.plan(request, QUICK)
    assert_safe(HALL, plan, request)
    assert [len(plan.trajectories[k].t) for k in (0, 2)] == [1, 1]


def test_a_short_trip_is_one_straight_move(planner):
    (only,) = planner.plan(trips(((2.01, 2.02), (2.31, 2.42))), THOROUGH).trajectories
    assert only.t.tolist() == pytest.approx([0, 0.5], abs=1e-5)


def test_poses_on_the_roadmap_itself_are_no_different(planner):
    places = [
        tuple(xy) for xy in planner.roadmap(planner.fleet.profiles["default"]).xy[:8].tolist()
    ]
    request = trips(*zip(places, places[::-1], strict=True))
    assert_safe(HALL, planner.plan(request, QUICK), request)


def test_a_robot_too_close_to_a_wall_drives_out_without_coming_closer(planner):
    (only,) = planner.plan(trips(((0.27, 2.0), (6.0, 2.0))), QUICK).trajectories
    assert wall_distance(HALL, points_along(only)).min() == pytest.approx(0.27)


def test_robots_within_each_others_margins_drive_apart(planner):
    plan = planner.plan(trips(((3.0, 2.0), (6.0, 2.0)), ((3.62, 2.0), (1.0, 2.0))), THOROUGH)
    motions = [(one.t, one.x, one.y, one.radius) for one in plan.trajectories]
    assert closest_approach(motions) == pytest.approx(0.02)


def test_robots_that_stand_too_close_may_stay_there(planner):
    plan = planner.plan(trips(((0.3, 2.0), (0.3, 2.0)), ((0.92, 2.0), (0.92, 2.0))), QUICK)
    assert (plan.status, plan.makespan) == (Status.OK, 0)


def test_an_idle_robot_steps_out_of_a_door_and_returns_but_a_fixed_one_does_not():
    planner, door = Planner(two_rooms(), fleet_of(0.3)), (4.0, 2.0)
    request = trips(((1.0, 1.0), (7.0, 3.0)), (door, door))
    plan = planner.plan(request, THOROUGH)
    assert_safe(two_rooms(), plan, request)
    assert len(plan.trajectories[1].t) > 2
    refused = planner.plan(with_fixed(request, 1), QUICK)
    assert (refused.status, refused.robots_at_fault) == (Status.UNREACHABLE, ("a",))


def test_turns_take_time_and_both_yaws_are_honoured():
    fleet = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0, turn_speed=0.5)})
    request = trips(((2.0, 2.0, math.pi), (2.5, 2.0, math.pi / 2)))
    (only,) = Planner(HALL, fleet).plan(request, THOROUGH).trajectories
    assert only.yaw.tolist() == pytest.approx([math.pi, 0, 0, math.pi / 2])
    assert np.diff(only.t).tolist() == pytest.approx([2 * math.pi, 0.5, math.pi], abs=1e-5)


@pytest.mark.parametrize("options", [QUICK, THOROUGH])
def test_a_robot_that_turns_slowly_crosses_a_hall_without_a_staircase(options):
    fleet = Fleet(profiles={"default": Profile(radius=0.2, speed=1.0, turn_speed=0.5)})
    (only,) = Planner(HALL, fleet).plan(trips(((0.6, 0.6), (7.3, 4.4))), options).trajectories
    assert abs(np.diff(np.unwrap(only.yaw))).sum() < 1.3 * math.pi


def test_a_turn_on_the_spot_is_a_trip():
    fleet = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0, turn_speed=2.0)})
    plan = Planner(HALL, fleet).plan(trips(((2.0, 2.0, 0.0), (2.0, 2.0, 1.0))), QUICK)
    assert (plan.makespan, plan.lower_bound) == (0.5, 0.5)


def test_an_edge_duration_is_the_time_of_every_move():
    fleet = Fleet(profiles={"default": Profile(radius=0.3, edge_duration=2.0)})
    (only,) = Planner(HALL, fleet).plan(trips(((0.6, 0.6), (7.3, 4.4))), QUICK).trajectories
    assert set(np.diff(only.t).tolist()) == {2.0}
