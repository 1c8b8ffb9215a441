"""Zones, masks and passages change durations exactly as documented."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import MapRules, OccupancyMap, Passage, Planner, SpeedMask, Status, Zone
from support.sites import QUICK, THOROUGH, fleet_of, hall, points_along, trips, two_rooms

HALL = hall(10, 4)
ACROSS = trips(((0.6, 2.0), (9.4, 2.1)))


def box(left, bottom, right, top):
    return ((left, bottom), (right, bottom), (right, top), (left, top))


def moves_of(fleet, request=ACROSS):
    """Each move's least and greatest x, and its speed."""
    (only,) = Planner(HALL, fleet).plan(request, THOROUGH).trajectories
    speed = np.hypot(np.diff(only.x), np.diff(only.y)) / np.diff(only.t)
    return np.minimum(only.x[:-1], only.x[1:]), np.maximum(only.x[:-1], only.x[1:]), speed


@pytest.mark.parametrize("seed", range(6))
def test_every_move_takes_its_length_over_the_lowest_limit_that_it_touches(seed):
    rng = np.random.default_rng(seed)
    left, limit, first_cell, value = (
        rng.uniform(1, 6),
        rng.uniform(0.2, 1.3),
        rng.integers(2, 14),
        rng.integers(1, 90),
    )
    cells = np.zeros((10, 20), np.int8)
    cells[:, first_cell : first_cell + 4] = value
    in_percent = seed % 2 == 0
    mask = OccupancyMap(cells, 0.5, (0.13, -0.5, 0.0))
    fleet = fleet_of(
        0.3,
        zones=(Zone(polygon=box(left, -1, left + 2, 5), speed_limit=limit),),
        speed_mask=SpeedMask(mask=mask)
        if in_percent
        else SpeedMask(mask=mask, base=0.1, multiplier=0.01, percent=False),
    )
    low, high, speed = moves_of(fleet)
    expected = np.where((high >= left) & (low <= left + 2), min(limit, 1), 1.0)
    masked = (high >= 0.13 + first_cell / 2) & (low <= 2.13 + first_cell / 2)
    expected[masked] = np.minimum(
        expected[masked], 1 - value / 100 if in_percent else 0.1 + value / 100
    )
    assert speed == pytest.approx(expected, rel=1e-4)


def test_a_zone_for_one_profile_leaves_the_others_alone():
    fleet = fleet_of(
        0.3, 0.3, zones=(Zone(polygon=box(-1, -1, 11, 5), speed_limit=0.25, profiles=("p1",)),)
    )
    assert moves_of(fleet)[2] == pytest.approx(1.0, rel=1e-4)
    assert moves_of(fleet, trips(((0.6, 2.0), (9.4, 2.1), "p1")))[2] == pytest.approx(
        0.25, rel=1e-4
    )


def test_a_slow_zone_is_driven_round():
    assert (
        moves_of(fleet_of(0.3, zones=(Zone(polygon=box(3, 1, 7, 3), speed_limit=0.1),)))[2].min()
        > 0.99
    )


@pytest.mark.parametrize("kind", ["zone", "mask"])
def test_no_part_of_a_robot_enters_a_keep_out_area(kind):
    cells = np.zeros((4, 10), np.int8)
    cells[:3, 4:6] = 100
    rules = {"zones": (Zone(polygon=box(4.02, -1, 6.02, 3), keep_out=True),)}
    if kind == "mask":
        rules = {"keepout_mask": OccupancyMap(cells, 1.0, (0.02, 0.0, 0.0))}
    planner = Planner(HALL, fleet_of(0.3, **rules))
    x, y = points_along(planner.plan(ACROSS, QUICK).trajectories[0]).T
    assert np.hypot(np.maximum(abs(x - 5.02) - 1, 0), np.maximum(y - 3, 0)).min() >= 0.35 - 1e-6
    assert planner.plan(trips(((1.0, 1.0), (5.0, 1.0))), QUICK).status == Status.BLOCKED


def test_a_keep_out_zone_can_close_a_door_to_one_profile():
    zone = Zone(
        polygon=((3.5, 1), (4.5, 1.2), (4.4, 3), (3.6, 3.1)), keep_out=True, profiles=("p1",)
    )
    planner = Planner(two_rooms(), fleet_of(0.3, 0.3, zones=(zone,)))
    statuses = [planner.plan(trips(((1, 1), (7, 3), name)), QUICK).status for name in ("", "p1")]
    assert statuses == [Status.OK, Status.UNREACHABLE]


def test_a_one_way_door_is_passed_in_its_direction_only():
    planner = Planner(
        two_rooms(), fleet_of(0.3, zones=(Zone(polygon=box(3.9, 1, 4.1, 3), one_way=math.pi),))
    )
    statuses = [
        planner.plan(trips(ends), QUICK).status for ends in (((7, 3), (1, 1)), ((1, 1), (7, 3)))
    ]
    assert statuses == [Status.OK, Status.UNREACHABLE]


def test_a_passage_takes_its_time_for_that_robot_and_that_direction():
    lane = hall(10, 0.7)
    xy = Planner(lane, fleet_of(0.3)).roadmap(fleet_of(0.3).profiles["default"]).xy
    here, there = tuple(xy[2].tolist()), tuple(xy[7].tolist())
    planner = Planner(
        lane, fleet_of(0.3, passages=(Passage(robot="a", start=here, end=there, seconds=20),))
    )
    other = replace(
        trips((here, there)), robots=(replace(trips((here, there)).robots[0], name="z"),)
    )
    times = [
        planner.plan(r, QUICK).makespan for r in (trips((here, there)), trips((there, here)), other)
    ]
    assert times == pytest.approx([20, math.dist(here, there), math.dist(here, there)], abs=1e-4)


@pytest.mark.parametrize(
    ("value", "rules", "status"),
    [
        (-1, MapRules(), Status.UNREACHABLE),
        (-1, MapRules(unknown_is_free=True), Status.OK),
        (50, MapRules(), Status.UNREACHABLE),
        (50, MapRules(occupied_threshold=51), Status.OK),
    ],
)
def test_the_rules_say_which_cells_are_walls(value, rules, status):
    rooms = two_rooms()
    rooms.cells[30:50, 80] = value
    assert (
        Planner(rooms, fleet_of(0.3), rules).plan(trips(((1, 1), (7, 3))), QUICK).status == status
    )
