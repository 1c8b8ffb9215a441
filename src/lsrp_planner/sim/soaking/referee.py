"""Judges a simulated shift from the robots' true poses, the site and the log."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lsrp_planner.planning import Pose
from lsrp_planner.protocol.segments import to_segment
from lsrp_planner.protocol.standstill import leash
from lsrp_planner.sim.simulation import STEP, Simulation
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.traffic.areas import Area

_ON = 0.01
"""Metres within which a robot is on a lane, a node or its goal."""

_AT_A_NODE = 0.1
"""Metres from a lane's end within which a robot is at the node, and not yet in the lane's group."""

_LATE = 8.0
"""Seconds that a robot may stand on its goal with no arrival. Bad radio explains half of that."""

_HAS_STOPPED = 4.0
"""A robot that stays on its goal for this many seconds has stopped, and not merely passed."""


class _Errors(logging.Handler):
    def __init__(self, referee: "Referee") -> None:
        super().__init__(logging.ERROR)
        self._referee = referee

    def emit(self, record: logging.LogRecord) -> None:
        self._referee.fail(f"An error was logged: {self.format(record)}")


class Referee:
    """Checks a shift. It knows nothing of plans, and sees only the releases that robots hold.

    Attributes:
        faults: The faults found, each with its time. A soak that has any has failed.
    """

    def __init__(self, floor: Simulation) -> None:
        self.faults: list[str] = []
        self._floor = floor
        graphs = floor.coordinator.planner.fleet.lane_graphs()
        self._groups = {graph: _mutex_floor(graph) for graph in graphs}
        zones = floor.coordinator.planner.fleet.zones
        self._no_stopping = [(Area(zone.polygon), zone) for zone in zones if zone.no_stopping]
        self._stood: defaultdict[str, float] = defaultdict(float)

    def fail(self, fault: str) -> None:
        self.faults.append(f"At {self._floor.now:.1f} s: {fault}")

    @contextmanager
    def reading_the_log(self) -> Iterator[None]:
        log, handler = logging.getLogger("lsrp_planner"), _Errors(self)
        log.addHandler(handler)
        try:
            yield
        finally:
            log.removeHandler(handler)

    def check_floor(self) -> None:
        """Check that no robot touches anything, and that no mutex group holds two robots."""
        floor, inside = self._floor, dict[str, str]()
        if floor.gaps.between_robots <= 0:
            one, other = (list(floor.vehicles)[number] for number in floor.gaps.pair)
            self.fail(f"{one} and {other} have touched.")
        if floor.gaps.to_walls <= 0:
            self.fail("A robot has touched a wall.")
        for name, robot in floor.vehicles.items():
            for group, a, b in self._groups[robot.profile.lanes] if robot.profile.lanes else ():
                if (
                    to_segment(robot.pose[:2], a, b) < _ON
                    and inside.setdefault(group, name) != name
                ):
                    self.fail(f"{inside[group]} and {name} are both in the mutex group {group}.")

    def check_no_stopping(self) -> None:
        """Check that no release ends in a no-stopping zone."""
        for name, robot in self._floor.vehicles.items() if self._no_stopping else ():
            points, profile = robot.permit.waypoints, robot.profile
            for area, zone in self._no_stopping if points[0][:2] != points[-1][:2] else ():
                applies = not zone.profiles or profile.name in zone.profiles
                if applies and area.is_touched(points[-1:], profile.radius):
                    self.fail(f"{name} is to stop at {points[-1][:2]}, in a no-stopping zone.")

    def check_trip(self, name: str, goal: Pose) -> None:
        """Check a robot whose goal was accepted, and whose arrival has not been reported yet."""
        floor, robot = self._floor, self._floor.vehicles[name]
        is_well = floor.now >= max(robot.stopped_until, robot.silent_until) + _LATE
        if not (is_well and floor.coordinator.ready) or name in floor.twinned:
            self._stood[name] = 0.0
        elif math.dist(robot.pose[:2], goal[:2]) > _ON:
            if self._stood.pop(name, 0.0) > _HAS_STOPPED:
                self.fail(f"{name} has stood on its goal, and left it without an arrival.")
        elif len(robot.permit.waypoints) == 1 and robot.pose[:2] == goal[:2]:
            self._stood[name] += STEP
            if self._stood[name] > _LATE:
                self.fail(f"{name} stands on its goal, and has no arrival.")

    def check_arrival(self, name: str, goal: Pose) -> None:
        floor, robot = self._floor, self._floor.vehicles[name]
        self._stood.pop(name, None)
        margin = floor.coordinator.planner.fleet.margin_of(robot.profile)
        if floor.now < robot.carried_at + _LATE:
            return
        if math.dist(robot.pose[:2], goal[:2]) > leash(margin):
            self.fail(f"{name} is said to have arrived at {goal[:2]}, and is at {robot.pose[:2]}.")


def _mutex_floor(graph: LaneGraph) -> list[tuple[str, list[float], list[float]]]:
    """Each group's nodes and straight lanes, as its name and two ends."""
    parts = [(node.mutex, [node.x, node.y], [node.x, node.y]) for node in graph.nodes if node.mutex]
    for lane in graph.lanes:
        a, b = graph.xy[[lane.start, lane.end]]
        if lane.mutex and lane.curve is None and (length := np.hypot(*(b - a))) > 2 * _AT_A_NODE:
            inwards = (b - a) * _AT_A_NODE / length
            parts.append((lane.mutex, (a + inwards).tolist(), (b - inwards).tolist()))
    return parts
