"""If a robot fits through, it gets a plan."""

import math

import numpy as np
import pytest

from lsrp_planner.planning import OccupancyMap, Planner, Status
from support.sites import (
    QUICK,
    THOROUGH,
    assert_safe,
    corridor,
    fleet_of,
    hall,
    to_world,
    trips,
    two_rooms,
)

ACROSS = ((1.0, 1.0), (7.0, 3.0))


def test_a_door_is_found_wherever_it_lies_along_its_wall():
    for door_at in range(61):
        plan = Planner(two_rooms(door_at), fleet_of(0.3)).plan(trips(ACROSS), QUICK)
        assert plan.status == Status.OK, door_at


@pytest.mark.parametrize("door_at", [7, 31])
def test_a_door_exactly_as_wide_as_the_disc_and_its_margin_will_do(door_at):
    rooms = two_rooms(door_at, door_cells=14)
    assert_safe(rooms, Planner(rooms, fleet_of(0.3)).plan(trips(ACROSS), QUICK), trips(ACROSS))


def test_a_robot_too_large_for_the_door_is_named():
    plan = Planner(two_rooms(), fleet_of(0.6)).plan(trips(ACROSS), QUICK)
    assert (plan.status, plan.robots_at_fault, plan.trajectories) == (
        Status.UNREACHABLE,
        ("a",),
        (),
    )
    assert "lsrp roadmap" in plan.message


def test_a_large_robot_closes_no_door_to_a_small_one():
    request = trips(ACROSS, ((1.0, 3.0), (3.0, 2.0), "p1"))
    assert_safe(two_rooms(), Planner(two_rooms(), fleet_of(0.2, 0.6)).plan(request, QUICK), request)


@pytest.mark.parametrize("degrees", [0, 11, 30, 45, 68])
def test_a_corridor_barely_wider_than_the_robot_is_driven_at_any_angle(degrees):
    site, start, goal = corridor(degrees, width=0.7 + 0.12)
    request = trips((start, goal))
    assert_safe(site, Planner(site, fleet_of(0.3)).plan(request, QUICK), request)


@pytest.mark.parametrize("degrees", [0, 30, 45])
def test_two_robots_pass_each_other_in_an_aisle_that_is_wide_enough(degrees):
    site, here, there = corridor(degrees, width=1.4 + 0.25, length=12)
    request = trips((here, there), (there, here))
    plan = Planner(site, fleet_of(0.3)).plan(request, THOROUGH)
    assert plan.sum_of_costs < 1.25 * plan.lower_bound


def test_four_robots_drive_abreast_in_an_aisle_four_robots_wide():
    request = trips(*(((0.5, y), (9.5, y)) for y in (0.35, 1.05, 1.75, 2.45)))
    plan = Planner(hall(10, 2.8), fleet_of(0.3)).plan(request, THOROUGH)
    assert plan.makespan < 9.5


def test_the_lattice_turns_with_a_building_that_was_mapped_at_a_slant():
    y, x = np.mgrid[:400, :400] * 0.05 - 10
    along, across = x * math.cos(0.4) + y * math.sin(0.4), y * math.cos(0.4) - x * math.sin(0.4)
    site = OccupancyMap(np.where((abs(along) < 8) & (abs(across) < 4), 0, -1).astype(np.int8), 0.05)
    ends = [(10 + side * 7 * math.cos(0.4), 10 + side * 7 * math.sin(0.4)) for side in (-1, 1)]
    assert Planner(site, fleet_of(0.3)).plan(trips(ends), QUICK).lower_bound < 14 * 1.03


def test_a_map_with_a_yaw_is_planned_in_its_rotated_frame():
    rooms = two_rooms(origin=(3.0, -2.0, 1.56))
    request = trips([to_world(rooms, *point) for point in ACROSS])
    assert_safe(rooms, Planner(rooms, fleet_of(0.3)).plan(request, QUICK), request)


def test_cells_larger_than_the_robot_leave_a_corridor_one_cell_wide_open():
    site = OccupancyMap(np.array([[0, 0, 0], [100, 100, 0], [0, 0, 0]], np.int8), 1.0)
    request = trips(((0.5, 0.5), (0.5, 2.5)))
    assert_safe(site, Planner(site, fleet_of(0.45)).plan(request, QUICK), request)


def test_a_map_far_from_its_frames_origin_loses_no_precision():
    rooms = two_rooms(origin=(500_000.3, 5_400_000.7, 0.3))
    here, there = (to_world(rooms, *point) for point in ACROSS)
    request = trips((here, there), (there, here))
    assert_safe(rooms, Planner(rooms, fleet_of(0.3)).plan(request, THOROUGH), request)


def test_many_different_radii_share_a_few_roadmaps():
    radii = np.linspace(0.15, 0.34, 12).tolist()
    rows = [
        ((0.5 + k * 0.85, 0.6), (10.5 - k * 0.85, 3.4), f"p{k}" if k else "") for k in range(12)
    ]
    assert_safe(
        hall(11, 4), Planner(hall(11, 4), fleet_of(*radii)).plan(trips(*rows), QUICK), trips(*rows)
    )
