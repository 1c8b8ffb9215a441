"""A long shift, in which every kind of failure happens now and then."""

import math
import random
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsrp_planner.planning import Planner, Pose, Status, Zone
from lsrp_planner.sim.radio import ROUGH, Mishaps
from lsrp_planner.sim.simulation import STEP, Simulation
from lsrp_planner.sim.soaking.referee import Referee
from lsrp_planner.sim.soaking.scenarios import Scenario, rectangle
from lsrp_planner.traffic.goals import Answer, Change, GoalChange, Settings

HARSH = replace(ROUGH, breakdowns=1.0, carried=0.3, misreports=1.0)
UPSETS = 600.0

_PALLET = 0.6
"""Metres: the side of the obstacle that comes and goes."""

_CLOSED_SECONDS = (10, 60)

_ANSWER_SECONDS = 5.0
"""Seconds for which a refusal may still be due to a map that has since been replaced."""

_STARVED, _STARVED_CROSSINGS = 900.0, 5
"""A goal is starved after this many seconds plus this many drives across the site.

The limit is generous, because a mishap can take minutes.
"""


class _Trip(NamedTuple):
    goal: Pose
    request_id: str
    ordered: float
    answer: Future[Answer]


class Soak:
    """Robots work through their goals while the site changes and the coordinator restarts.

    Args:
        upsets: The mean seconds between restarts, and between changes of the site.

    Attributes:
        goals: How many each working robot has reached.
        trip_seconds: From each order to its arrival.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        settings: Settings,
        mishaps: Mishaps = HARSH,
        upsets: float = UPSETS,
    ) -> None:
        self._scenario, self._clear = scenario, scenario.planner
        self.floor = Simulation(self._clear, scenario.starts, mishaps, settings, seed)
        self.referee = Referee(self.floor)
        self.goals = dict.fromkeys(scenario.goals, 0)
        self.restarts = self.map_changes = 0
        self._trips: dict[str, _Trip] = {}
        self._free_at = dict.fromkeys(scenario.goals, 0.0)
        self._rng, self._upsets = random.Random(seed), upsets
        self.trip_seconds: list[float] = []
        self._orders, self._closed_until = 0, -math.inf
        occupancy = self._clear.occupancy
        slowest = min(robot.profile.speed or 1.0 for robot in self.floor.vehicles.values())
        crossing = math.hypot(*occupancy.cells.shape) * occupancy.resolution / slowest
        self._patience = _STARVED + _STARVED_CROSSINGS * crossing

    @property
    def faults(self) -> list[str]:
        return self.referee.faults

    @property
    def seconds_under_way(self) -> list[float]:
        return [self.floor.now - trip.ordered for trip in self._trips.values()]

    @property
    def longest_trip(self) -> float:
        """Seconds from an order to its arrival, or to now if the robot is still on its way."""
        return max([0.0, *self.trip_seconds, *self.seconds_under_way])

    def run(self, goals: int) -> None:
        """Run until this many goals are reached, one by each working robot, or until a fault."""
        while not self.faults and (sum(self.goals.values()) < goals or 0 in self.goals.values()):
            self.step()

    def step(self) -> None:
        floor = self.floor
        with self.referee.reading_the_log():
            self._upset()
            for name in self.goals:
                self._keep_busy(name)
            floor.step()
        self.referee.check_floor()
        self.referee.check_no_stopping()
        for arrival in floor.arrivals:
            trip = self._trips.get(arrival.name)
            if trip is not None and trip.request_id == arrival.duty.request_id:
                del self._trips[arrival.name]
                self.referee.check_arrival(arrival.name, trip.goal)
                self.goals[arrival.name] += 1
                self.trip_seconds.append(floor.now - trip.ordered)
                self._free_at[arrival.name] = floor.now + self._scenario.dwell

    def _keep_busy(self, name: str) -> None:
        now, trip = self.floor.now, self._trips.get(name)
        if trip is None:
            if now >= self._free_at[name]:
                self._order(name, next(self._scenario.goals[name]), now)
        elif now > trip.ordered + self._patience:
            state = next(s for s in self.floor.coordinator.states(now) if s.name == name)
            self.referee.fail(f"The goal of {name} is starved: {state}")
        elif trip.answer.done() and (answer := trip.answer.result()).status is not Status.OK:
            if answer.status is not Status.BUSY and now > self._closed_until + _ANSWER_SECONDS:
                self.referee.fail(f"A goal of {name} was refused: {answer.message}")
            self._order(name, next(self._scenario.goals[name]), trip.ordered)
        elif trip.answer.done():
            self.referee.check_trip(name, trip.goal)

    def _order(self, name: str, goal: Pose, since: float) -> None:
        self._orders += 1
        entry = GoalChange(name, goal, hold=self._scenario.dwell > 0)
        change = Change(request_id=str(self._orders), goals=(entry,))
        answer = self.floor.service.submit(change)
        self._trips[name] = _Trip(goal, change.request_id, since, answer)

    def _upset(self) -> None:
        floor = self.floor
        if self._rng.random() < STEP / self._upsets:
            self.restarts += 1
            floor.restart()
            for name, trip in list(self._trips.items()):
                if not trip.answer.done():
                    self._order(name, trip.goal, trip.ordered)
        if floor.coordinator.planner is not self._clear:
            if floor.now > self._closed_until:
                floor.coordinator.set_planner(self._clear)
        elif self._rng.random() < STEP / self._upsets:
            self.map_changes += 1
            self._closed_until = floor.now + self._rng.uniform(*_CLOSED_SECONDS)
            on_floor = self._with_pallet if self.map_changes % 2 else self._with_closed_zone
            closed = on_floor() if self._clear.has_map else self._with_closed_lane()
            floor.coordinator.set_planner(closed)

    def _with_pallet(self) -> Planner:
        """The site with an obstacle on the map only. It may lie on a goal, a release or a robot."""
        occupancy = self._clear.occupancy
        cells, size = np.array(occupancy.cells), round(_PALLET / occupancy.resolution)
        row, column = (self._rng.randrange(count - size) for count in cells.shape)
        cells[row : row + size, column : column + size] = 100
        return Planner(replace(occupancy, cells=cells), self._clear.fleet)

    def _with_closed_zone(self) -> Planner:
        """The site with a closed zone around one robot, which must then be routed out of it."""
        clear, robot = self._clear, self._rng.choice(list(self.floor.vehicles.values()))
        polygon = rectangle(*robot.pose[:2], self._rng.uniform(0.3, 2), self._rng.uniform(0.3, 2))
        zones = (*clear.fleet.zones, Zone(name="spill", polygon=polygon, keep_out=True))
        return Planner(clear.occupancy, replace(clear.fleet, zones=zones), previous=clear)

    def _with_closed_lane(self) -> Planner:
        fleet = self._clear.fleet
        lane = self._rng.choice(fleet.lane_graphs()[0].lanes)
        return Planner(None, replace(fleet, closed_lanes=(lane.id,)), previous=self._clear)
