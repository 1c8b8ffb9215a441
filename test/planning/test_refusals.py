"""A request that cannot be served gets its status, its robots, and a message with the cure."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner import limits
from lsrp_planner.planning import (
    Fleet,
    MapRules,
    OccupancyMap,
    Planner,
    Pose,
    Profile,
    RefusalError,
    Request,
    RobotGoal,
    Status,
    Zone,
)
from support.sites import QUICK, fleet_of, trips, two_rooms

GOOD = trips(((1.0, 1.0), (7.0, 3.0)))
A = GOOD.robots[0]


@pytest.fixture(scope="module")
def planner():
    return Planner(
        two_rooms(), replace(fleet_of(0.25), robots={"AMR_1": Profile(radius=0.4, speed=1.0)})
    )


@pytest.mark.parametrize(
    ("request_", "status", "robots", "words"),
    [
        (trips(((1, 1), (9, 3))), "OUTSIDE_MAP", "a", "goal of a at (9.00, 3.00) is off the map"),
        (trips(((-0.1, 1), (1, 3))), "OUTSIDE_MAP", "a", "start of a"),
        (trips(((1, 1), (3.69, 0.5))), "BLOCKED", "a", "is 0.21 m from a wall"),
        (
            trips(((1, 1), (3.69, 0.5))),
            "BLOCKED",
            "a",
            "nearest place where it fits is (3.55, 0.50)",
        ),
        (trips(((4, 0.5), (1, 1)), ((4, 3.5), (2, 2))), "BLOCKED", "ab", "is in a wall"),
        (
            trips(((1, 1), (2, 3)), ((1.4, 1), (3, 3))),
            "OVERLAP",
            "ab",
            "0.400 m apart, and need 0.500 m",
        ),
        (trips(((1, 1), (2, 3)), ((3, 1), (2.55, 3))), "OVERLAP", "ab", "goals of a"),
        (trips(((1, math.nan), (2, 3))), "INVALID_REQUEST", "a", "start of a"),
        (trips(((1, 1), (2, 3, math.inf))), "INVALID_REQUEST", "a", "goal of a"),
        (trips(((1, 1), (2, 3), "tug")), "INVALID_REQUEST", "a", "profile tug"),
        (Request((A, A)), "INVALID_REQUEST", "a", "given twice"),
        (Request((replace(A, name=""),)), "INVALID_REQUEST", "", "needs a name"),
        (Request((replace(A, name="a\n"),)), "INVALID_REQUEST", "", "control characters"),
        (
            Request((replace(A, name="amr_1 "),)),
            "INVALID_REQUEST",
            ["amr_1 "],
            "Did you mean 'AMR_1'",
        ),
        (replace(GOOD, frame="odom"), "INVALID_REQUEST", "", "frame odom"),
        (Request((A,) * (limits.ROBOTS + 1)), "TOO_LARGE", "", "limit is 20000"),
    ],
)
def test_a_bad_request_is_refused_and_the_next_is_planned(planner, request_, status, robots, words):
    plan = planner.plan(request_, QUICK)
    assert (plan.status.name, plan.robots_at_fault, plan.trajectories) == (
        status,
        tuple(robots),
        (),
    )
    assert words in plan.message
    assert planner.plan(replace(GOOD, frame="/map"), QUICK).status == Status.OK


def test_a_listed_robot_is_refused_any_profile_but_its_own():
    fleet = fleet_of(0.25, 0.4)
    fleet = replace(fleet, robots={"a": replace(fleet.profiles["default"], speed=0.5)})
    planner = Planner(two_rooms(), fleet)
    for own in ("", "default", "a"):
        assert planner.profile(replace(A, profile=own)) == fleet.robots["a"]
    plan = planner.plan(Request((replace(A, profile="p1"),)), QUICK)
    assert (plan.status, plan.robots_at_fault) == (Status.INVALID_REQUEST, ("a",))
    assert "lists a with the profile default, not p1" in plan.message


def test_a_heap_of_robots_on_one_spot_is_an_overlap(planner):
    heap = Request(tuple(RobotGoal(str(k), Pose(1, 1), Pose(2, 2)) for k in range(3000)))
    assert planner.plan(heap, QUICK).status == Status.OVERLAP


def test_no_robots_is_an_empty_plan(planner):
    plan = planner.plan(Request(()), QUICK)
    assert (plan.status, plan.trajectories) == (Status.OK, ())
    planner.verify(plan)


@pytest.mark.parametrize(
    ("site", "fleet", "words"),
    [
        (replace(two_rooms(), resolution=0.0), fleet_of(0.3), "resolution is 0.0"),
        (replace(two_rooms(), origin=(0, math.nan, 0)), fleet_of(0.3), "origin"),
        (OccupancyMap(np.zeros((0, 4), np.int8), 0.05), fleet_of(0.3), "rows and columns"),
        (
            OccupancyMap(np.broadcast_to(np.int8(0), (20_000, 20_000)), 0.05),
            fleet_of(0.3),
            "limit is",
        ),
        (replace(two_rooms(), resolution=500.0), fleet_of(0.3), "Check the radii"),
        (two_rooms(), fleet_of(-0.3), "radius of profile default"),
        (
            two_rooms(),
            Fleet(profiles={"x": Profile(radius=0.3)}),
            "either a speed or an edge_duration",
        ),
        (two_rooms(), fleet_of(0.3, zones=(Zone(polygon=((0, 0), (1, 1))),)), "polygon of zone 1"),
    ],
)
def test_a_bad_map_or_fleet_is_refused_with_its_cause(site, fleet, words):
    with pytest.raises(RefusalError, match=words):
        Planner(site, fleet)


def test_a_bad_threshold_is_refused():
    with pytest.raises(RefusalError, match="occupied_threshold is 0"):
        Planner(two_rooms(), fleet_of(0.3), MapRules(occupied_threshold=0))


@pytest.mark.parametrize("cells", [np.full((40, 40), 100), np.zeros((1, 1)), np.zeros((3, 900))])
def test_a_map_without_room_blocks_every_start(cells):
    planner = Planner(OccupancyMap(cells.astype(np.int8), 0.05), fleet_of(0.3))
    assert planner.plan(trips(((0.02, 0.02), (0.03, 0.03))), QUICK).status == Status.BLOCKED
