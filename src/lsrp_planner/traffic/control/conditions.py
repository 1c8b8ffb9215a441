"""Takes in the robots' conditions, and lets a condition expire unless it is repeated."""

import math
from collections.abc import Mapping

from lsrp_planner.protocol.conditions import LIFETIME, Condition
from lsrp_planner.traffic.control.robot import Robot


class Conditions:
    """Each method returns whether the plan must be reviewed."""

    def __init__(self, robots: Mapping[str, Robot]) -> None:
        self._robots = robots
        self._heard: dict[str, float] = {}

    def hear(self, condition: Condition, now: float) -> bool:
        """The condition of a robot that has not joined is ignored."""
        if (robot := self._robots.get(condition.name)) is None:
            return False
        self._heard.pop(robot.name, None)  # This keeps the dictionary in order of age.
        self._heard[robot.name] = now
        return _take(robot, condition, now)

    def tick(self, now: float) -> bool:
        """Expire old conditions. Only the battery, the load and `takes_actions` are kept."""
        changed = False
        while self._heard and next(iter(self._heard.values())) < now - LIFETIME:
            del self._heard[name := next(iter(self._heard))]
            if robot := self._robots.get(name):
                last = robot.condition
                kept = Condition(
                    name, last.battery, loaded=last.loaded, takes_actions=last.takes_actions
                )
                changed |= _take(robot, kept, now)
        return changed


def _has_cause_to_stand(condition: Condition) -> bool:
    return bool(condition.action) or not condition.can_drive


def _take(robot: Robot, condition: Condition, now: float) -> bool:
    stayed, could_drive = robot.stays, robot.condition.can_drive
    if _has_cause_to_stand(robot.condition) and not _has_cause_to_stand(condition):
        robot.moved = now  # The time for which it had a reason to stand does not count as a stall.
    robot.condition = condition
    robot.hindered_since = math.inf if condition.can_drive else min(robot.hindered_since, now)
    return (stayed, could_drive) != (robot.stays, condition.can_drive)
