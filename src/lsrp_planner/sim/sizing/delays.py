"""Measures how much longer robots take on their way than they would alone.

Counting the time that they stand is not enough: a plan also makes way by slowing and by detours.
"""

import math
from typing import NamedTuple

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.planning import Pose
from lsrp_planner.sim.simulation import Simulation


class _Leg(NamedTuple):
    began: float
    start: Pose
    goal: Pose


class Delays:
    """Of the robots that have a job. Call `look` after each step, and `finish` at the end."""

    def __init__(self, floor: Simulation, dispatcher: Dispatcher) -> None:
        self._floor, self._dispatcher = floor, dispatcher
        self._legs: dict[str, _Leg] = {}
        self._duties: object = None
        self._seconds = 0.0

    def look(self) -> None:
        before, self._duties = self._duties, (duties := self._floor.service.duties())
        for name, duty in duties.items() if duties is not before else ():
            if name in self._legs and self._legs[name].goal != duty.pending:
                self._end(name)
            if name not in self._legs and duty.pending and self._dispatcher.job_of(name):
                pose = self._floor.vehicles[name].pose
                self._legs[name] = _Leg(self._floor.now, pose, duty.pending)

    def finish(self) -> float:
        """The seconds lost, summed over the robots."""
        for name in list(self._legs):
            self._end(name)
        return max(self._seconds, 0.0)

    def _end(self, name: str) -> None:
        leg, robot = self._legs.pop(name), self._floor.vehicles[name]
        planner = self._floor.coordinator.planner
        whole, left = planner.travel_times([leg.start, robot.pose], [leg.goal], robot.profile)[:, 0]
        if math.isfinite(whole) and math.isfinite(left):
            self._seconds += self._floor.now - leg.began - float(whole - left)
