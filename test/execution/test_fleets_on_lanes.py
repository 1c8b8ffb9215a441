"""A fleet that keeps to lanes, with late robots and lost messages."""

import itertools
import random
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.sim.shift import Shift
from lsrp_planner.sim.simulation import ROUGH, Simulation
from support.lanes import both_ways, graph_of, planner_on

NODES = {f"{i}{j}": (4 * i, 3 * j) for i in range(4) for j in range(3)}
GRID = [(f"{i}{j}", f"{i + 1}{j}") for i in range(3) for j in range(3)]
GRID += [(f"{i}{j}", f"{i}{j + 1}") for i in range(4) for j in range(2)]
STARTS = {name: Pose(*NODES[name], 0.0) for name in ("00", "30", "02", "32")}


class NamedShift(Shift):
    def __init__(self, planner):
        super().__init__(Simulation(planner, STARTS, replace(ROUGH, breakdowns=0), seed=1))
        self._dice = random.Random(1)

    def random_goal(self, _):
        return self.floor.coordinator.planner.place(self._dice.choice(list(NODES)))

    def steps_until(self, goals):
        while self.completed.total() < goals:
            assert self.longest_trip < 400, self.floor.coordinator.troubles()
            if self.floor.coordinator.ready:
                self.dispatch()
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
