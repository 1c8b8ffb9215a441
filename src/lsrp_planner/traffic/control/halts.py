"""Which robots an operator's stops apply to."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lsrp_planner.protocol.segments import Point
from lsrp_planner.traffic.areas import Area
from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.goals import Stops
from lsrp_planner.wording import quoted

_FLEET = "The fleet is stopped."
_ROBOT = "It is stopped."
_OUT_OF_SERVICE = "It is out of service."


class Halts:
    """A stopped robot is recalled and gets no more moves. Other robots treat it as an obstacle."""

    def __init__(self, stops: Stops) -> None:
        self.stops = stops
        self._areas = [
            (name, Area(polygon)) for name, polygons in stops.zones.items() for polygon in polygons
        ]

    def apply(self, robots: Iterable[Robot], now: float) -> int:
        """Mark the robots that are stopped. Returns how many have lost their goals."""
        lost = 0
        for robot in robots:
            if robot.name in self.stops.out_of_service and robot.duty.goal is not None:
                robot.duty = replace(robot.duty, goal=None, arrived=False, hold=False)
                lost += 1
            if robot.barred_by not in self.stops.zones:
                robot.barred_by = ""
            if robot.stopped and robot.driving:
                robot.moved = now  # The time for which it was stopped does not count as a stall.
            robot.stopped = self.reason_for(robot)
        return lost

    def reason_for(self, robot: Robot) -> str:
        """Why the robot is stopped, or "" if it is not."""
        stops = self.stops
        if robot.name in stops.out_of_service:
            return _OUT_OF_SERVICE
        if robot.name in stops.robots:
            return _ROBOT
        if stops.fleet:
            return stops.note or _FLEET
        if not self._areas:
            return ""
        if zone := self.zone_on(robot, robot.held):
            return f"The zone {quoted(zone)} is stopped."
        if robot.barred_by in stops.zones and not robot.driving:
            return f"Its way leads into the zone {quoted(robot.barred_by)}, which is stopped."
        return ""

    def zone_on(self, robot: Robot, path: Sequence[Point]) -> str:
        """The name of a stopped zone that the robot would touch on that path, or ""."""
        for name, area in self._areas:
            if path and area.is_touched(path, robot.profile.radius):
                return name
        return ""
