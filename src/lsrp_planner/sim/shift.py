"""A working shift on a simulated floor: each robot gets a random goal as soon as it has none."""

import random
from collections import Counter
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from lsrp_planner.planning import Pose, RobotGoal
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.status import Status
from lsrp_planner.traffic.goals import Answer, Change, GoalChange


class OrderedTrip(NamedTuple):
    ordered: float
    robot: RobotGoal


class RandomShift:
    """Gives each idle robot a random goal, and counts the results.

    Attributes:
        completed: The number of goals that each robot has reached.
        refused: The number of refused orders, by status.
        under_way: The trips that have been ordered, by robot.
    """

    def __init__(self, floor: Simulation, seed: int = 0) -> None:
        self.floor = floor
        self.completed: Counter[str] = Counter()
        self.refused: Counter[Status] = Counter()
        self.under_way: dict[str, OrderedTrip] = {}
        self._longest = 0.0
        self._rng = random.Random(seed)
        self._orders = 0
        self._places = {name: self._reachable(name) for name in floor.vehicles}

    @property
    def longest_trip(self) -> float:
        """Seconds from an order to its arrival, or to now if the robot is still on its way."""
        waiting = (self.floor.now - trip.ordered for trip in self.under_way.values())
        return max(self._longest, max(waiting, default=0.0))

    def random_goal(self, name: str) -> Pose:
        return Pose(*self._rng.choice(self._places[name]).tolist())

    def send_goals(self) -> None:
        for name, vehicle in self.floor.vehicles.items():
            if name not in self.under_way:
                self._orders += 1
                goal = self.random_goal(name)
                change = Change(request_id=str(self._orders), goals=(GoalChange(name, goal),))
                answer = self.floor.service.submit(change)
                self.under_way[name] = OrderedTrip(
                    self.floor.now, RobotGoal(name, vehicle.pose, goal)
                )
                answer.add_done_callback(partial(self._answered, name))

    def step(self) -> list[OrderedTrip]:
        """Advance the simulation by one step, and return the trips that ended in it."""
        self.floor.step()
        ended = [self.under_way.pop(arrival.name) for arrival in self.floor.arrivals]
        for trip in ended:
            self.completed[trip.robot.name] += 1
            self._longest = max(self._longest, self.floor.now - trip.ordered)
        return ended

    def _answered(self, name: str, answer: Future[Answer]) -> None:
        if (status := answer.result().status) is not Status.OK:
            self.refused[status] += 1
            del self.under_way[name]

    def _reachable(self, name: str) -> np.ndarray:
        planner, pose = self.floor.coordinator.planner, self.floor.vehicles[name].pose
        roadmap = planner.roadmap(planner.profile(RobotGoal(name, pose, pose)))
        nearest = np.linalg.norm(roadmap.xy - pose[:2], axis=1).argmin()
        return np.asarray(roadmap.xy[roadmap.region == roadmap.region[nearest]])
