"""A long shift at a workplace, in which everything goes wrong now and then."""

import math
import random
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.sim.simulation import ROUGH, STEP, Mishaps, Simulation
from lsrp_planner.sim.sites import Workplace, fleet_of
from lsrp_planner.traffic.goals import Answer, Change, GoalChange, Settings

HARSH = replace(ROUGH, breakdowns=1.0, carried=0.3)
_PALLET = 0.6


class _Trip(NamedTuple):
    goal: Pose
    request_id: str
    ordered: float
    answer: Future[Answer]


class Soak:
    """Robots work through their goals while pallets come and go and the coordinator restarts.

    Args:
        upsets: The mean seconds between restarts, and between changes of the map.

    Attributes:
        refused: Goals that were refused though no pallet was on the map.
        false_arrivals: Those told for a robot that was not on the goal of that request.
    """

    def __init__(
        self,
        place: Workplace,
        robots: int,
        seed: int,
        settings: Settings,
        mishaps: Mishaps = HARSH,
        upsets: float = 600.0,
    ) -> None:
        self._place, self._clear = place, Planner(place.occupancy, fleet_of(robots))
        starts = place.starts(self._clear.fleet.robots, seed)
        self.floor = Simulation(self._clear, starts, mishaps, settings, seed)
        self.goals = dict.fromkeys(starts, 0)
        self.refused = self.false_arrivals = self.restarts = self.map_changes = 0
        self._streams = {name: place.goals(k, seed) for k, name in enumerate(starts)}
        self._trips: dict[str, _Trip] = {}
        self._free_at = dict.fromkeys(starts, 0.0)
        self._rng, self._upsets = random.Random(seed), upsets
        self._longest, self._orders, self._pallet_until = 0.0, 0, -math.inf

    @property
    def longest_trip(self) -> float:
        """Seconds from an order to its arrival, or to now if the robot is still on its way."""
        return max([self._longest, *(self.floor.now - t.ordered for t in self._trips.values())])

    def step(self) -> None:
        floor = self.floor
        self._upset()
        for name, free_at in self._free_at.items():
            trip = self._trips.get(name)
            if trip is None and floor.now >= free_at:
                self._order(name, next(self._streams[name]), floor.now)
            elif trip and trip.answer.done() and (status := trip.answer.result().status):
                self.refused += status is not Status.BUSY and floor.now > self._pallet_until + 5
                self._order(name, next(self._streams[name]), trip.ordered)
        floor.step()
        for arrival in floor.arrivals:
            trip = self._trips.get(arrival.name)
            if trip is None or trip.request_id != arrival.duty.request_id:
                continue
            del self._trips[arrival.name]
            there = arrival.pose is not None and math.dist(arrival.pose[:2], trip.goal[:2]) < 0.05
            self.false_arrivals += not there
            self.goals[arrival.name] += 1
            self._longest = max(self._longest, floor.now - trip.ordered)
            self._free_at[arrival.name] = floor.now + self._place.dwell

    def _order(self, name: str, goal: Pose, since: float) -> None:
        self._orders += 1
        order = GoalChange(name, goal, hold=self._place.dwell > 0)
        change = Change(request_id=str(self._orders), goals=(order,))
        answer = self.floor.coordinator.submit(change, self.floor.now)
        self._trips[name] = _Trip(goal, change.request_id, since, answer)

    def _upset(self) -> None:
        floor = self.floor
        if self._rng.random() < STEP / self._upsets:
            self.restarts += 1
            floor.restart(floor.coordinator.duties(), (1 << 40) + (self.restarts << 24))
            for name, trip in list(self._trips.items()):
                if not trip.answer.done():
                    self._order(name, trip.goal, trip.ordered)
        if floor.coordinator.planner is not self._clear:
            if floor.now > self._pallet_until:
                floor.coordinator.set_planner(self._clear)
        elif self._rng.random() < STEP / self._upsets:
            self.map_changes += 1
            self._pallet_until = floor.now + self._rng.uniform(10, 60)
            floor.coordinator.set_planner(self._with_pallet())

    def _with_pallet(self) -> Planner:
        """On the map only, and anywhere: on a goal, a released move, or a robot."""
        occupancy = self._place.occupancy
        cells, size = occupancy.cells.copy(), round(_PALLET / occupancy.resolution)
        row, column = (self._rng.randrange(count - size) for count in cells.shape)
        cells[row : row + size, column : column + size] = 100
        return Planner(replace(occupancy, cells=cells), self._clear.fleet)
