"""A fleet that keeps to lanes, with late robots and lost messages."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.sim.radio import ROUGH
from lsrp_planner.sim.shift import RandomShift
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.status import Status
from lsrp_planner.traffic.goals import Change, GoalChange
from support.lanes import both_ways, graph_of, planner_on

NODES = {f"{i}{j}": (4 * i, 3 * j) for i in range(4) for j in range(3)}
GRID = [(f"{i}{j}", f"{i + 1}{j}") for i in range(3) for j in range(3)]
GRID += [(f"{i}{j}", f"{i}{j + 1}") for i in range(4) for j in range(2)]
STARTS = {name: Pose(*NODES[name], 0.0) for name in ("00", "30", "02", "32")}


class NamedShift(RandomShift):
    def __init__(self, planner):
        super().__init__(Simulation(planner, STARTS, replace(ROUGH, breakdowns=0), seed=1))
        self._dice = random.Random(1)

    def random_goal(self, _):
        planner = self.floor.coordinator.planner
        return planner.place(self._dice.choice(list(planner.fleet.lane_graphs()[0].places)))

    def steps_until(self, goals):
        while self.completed.total() < goals:
            assert self.longest_trip < 400, self.floor.coordinator.troubles()
            if self.floor.coordinator.ready:
                self.send_goals()
            self.step()
            yield self.floor.vehicles.values()
        assert not self.refused
        assert self.floor.gaps.between_robots > 0.09


def is_in_the_middle_aisle(x, y):
    return 4.01 < x < 7.99 and abs(y - 3) < 0.01


@pytest.mark.parametrize("cut", [True, False])
def test_every_released_move_follows_a_lane(cut):
    one_way = [("00", "10"), *both_ways(GRID[1:])]
    shift = NamedShift(planner_on(graph_of(NODES, one_way, cut=cut), turn_speed=2.0))
    for vehicles in shift.steps_until(40):
        for a, b in (pair for v in vehicles for pair in itertools.pairwise(v.permit.waypoints)):
            along_x = abs(a.y - b.y) < 1e-6 and abs(a.y - 3 * round(a.y / 3)) < 1e-6
            along_y = abs(a.x - b.x) < 1e-6 and abs(a.x - 4 * round(a.x / 4)) < 1e-6
            assert along_x or along_y
            assert not (along_x and a.y < 1 and b.x + 1e-6 < a.x < 4.01)


def test_no_robot_is_released_into_a_lane_once_it_is_closed():
    planner = planner_on(graph_of(NODES, both_ways(GRID)))
    shift, goals = NamedShift(planner), 0
    closed = Planner(None, replace(planner.fleet, closed_lanes=("11->21", "21->11")))

    def inside(vehicles):
        return {
            vehicle.permit.name
            for vehicle in vehicles
            if any(is_in_the_middle_aisle(*point[:2]) for point in vehicle.permit.waypoints)
        }

    for _ in range(4):
        shift.floor.coordinator.set_planner(planner)
        list(shift.steps_until(goals := goals + 6))
        shift.floor.mishaps = replace(shift.floor.mishaps, planning_time=3.0)
        shift.floor.coordinator.set_planner(closed)
        allowed, since = set(STARTS), shift.floor.now
        for vehicles in shift.steps_until(goals := goals + 6):
            if shift.floor.now > since + 3.2:  # Earlier releases may be that late.
                assert inside(vehicles) <= allowed
                allowed = inside(vehicles)


def test_one_robot_at_a_time_is_released_into_a_mutex_group():
    """The group is two aisles, so far apart that their robots never meet."""
    grouped = [("10", "20"), ("12", "22")]
    lanes = both_ways([(*pair, {"mutex": "m"} if pair in grouped else {}) for pair in GRID])
    visitors = set()
    for vehicles in NamedShift(planner_on(graph_of(NODES, lanes))).steps_until(60):
        inside = {
            vehicle.permit.name
            for vehicle in vehicles
            if any(4.01 < w.x < 7.99 and abs(w.y - 3) > 2.9 for w in vehicle.permit.waypoints)
        }
        assert len(inside) <= 1
        visitors |= inside
    assert len(visitors) > 2


def test_reverse_moves_are_released_with_both_yaws_against_them():
    lanes = both_ways(GRID)
    lanes[GRID.index(("11", "21"))] += ({"backward": True},)
    reversed_moves = 0
    for vehicles in NamedShift(planner_on(graph_of(NODES, lanes), turn_speed=2.0)).steps_until(30):
        for a, b in (pair for v in vehicles for pair in itertools.pairwise(v.permit.waypoints)):
            if b.x > a.x + 1e-6 and is_in_the_middle_aisle((a.x + b.x) / 2, b.y):
                assert max(math.cos(a.yaw), math.cos(b.yaw)) < -0.98
                reversed_moves += 1
            elif a[:2] != b[:2]:
                assert math.cos(b.yaw - math.atan2(b.y - a.y, b.x - a.x)) > 0.98
    assert reversed_moves


def test_vehicles_that_drive_only_whole_lanes_get_along_curves():
    """As a VDA 5050 vehicle, each stands on a node until it is released to the next."""
    bow = Curve(2, (0, 0, 0, 1, 1, 1), ((0, 0, 1), (6, -4, 1), (12, 0, 1)))
    lanes = [
        *both_ways(GRID[1:]),
        ("00", "30", {"curve": bow}),
        *both_ways([("11", "22"), ("12", "21")]),
    ]
    shift, on_the_curve = NamedShift(planner_on(graph_of(NODES, lanes, cut=False))), False
    for vehicles in shift.steps_until(60):
        for vehicle in vehicles:
            at_nodes = [
                tuple(np.round(w[:2], 6)) in NODES.values() for w in vehicle.permit.waypoints
            ]
            on_the_curve |= vehicle.pose.y < -1
            if at_nodes[0] and not any(at_nodes[1:]):
                vehicle.stopped_until = shift.floor.now + 0.3
    assert on_the_curve


def test_a_robot_beside_a_one_way_lane_joins_it_and_a_goal_beside_it_is_refused():
    planner = planner_on(graph_of())
    floor = Simulation(planner, {"a": Pose(3.1, 0.3, 0.0)})
    while not floor.coordinator.ready:
        floor.step()
    answers = [
        floor.coordinator.submit(Change(goals=(GoalChange("a", Pose(*goal)),)), floor.now)
        for goal in ((5, 0.3), (2.5, 0))
    ]
    farthest = 0.0
    while not floor.arrivals and floor.now < 60:
        floor.step()
        farthest = max(farthest, floor.vehicles["a"].pose.y)
    assert [answer.result().status for answer in answers] == [Status.BLOCKED, Status.OK]
    assert (floor.vehicles["a"].pose[:2], farthest) == ((2.5, 0), pytest.approx(4))


def test_an_idle_robot_that_must_make_way_goes_to_a_parking_spot():
    nodes = NODES | {"bay": (-2, 3, {"parking": True})}
    starts = {"idle": Pose(8, 3, 0.0), "busy": Pose(12, 6, 0.0)}
    floor = Simulation(planner_on(graph_of(nodes, both_ways([*GRID, ("01", "bay")]))), starts)
    while not floor.coordinator.ready:
        floor.step()
    floor.coordinator.submit(Change(goals=(GoalChange("busy", Pose(8, 3)),)), floor.now)
    while floor.now < 40:
        floor.step()
    assert floor.vehicles["idle"].pose[:2] == pytest.approx((-2, 3))


@pytest.mark.parametrize("cut", [True, False])
def test_on_a_ring_robots_are_pushed_ahead_since_none_can_pass(cut):
    round_it = ["00", "10", "20", "30", "31", "32", "22", "12", "02", "01", "00"]
    nodes = {name: NODES[name] for name in round_it}
    shift = NamedShift(planner_on(graph_of(nodes, list(itertools.pairwise(round_it)), cut=cut)))
    list(shift.steps_until(15))
