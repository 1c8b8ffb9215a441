"""Which robots are asked to give up their releases."""

import math
from collections.abc import Iterable

from lsrp_planner.planning import Planner
from lsrp_planner.protocol.messages import Recall
from lsrp_planner.traffic.control.robot import Robot

_PERIOD = 0.5
"""Seconds between repeats of a recall, which may be lost."""


def note_walls(planner: Planner, robot: Robot) -> None:
    """Set `robot.walled` if the planner's map blocks one of the robot's released moves."""
    if robot.driving:
        x, y = [w.x for w in robot.held], [w.y for w in robot.held]
        robot.walled = bool(planner.blocked_moves(robot.profile, x, y).any())


def due_recalls(robots: Iterable[Robot], now: float, patience: float) -> list[Recall]:
    """The recalls to send now.

    A robot is recalled at once if its release is blocked, it is stopped, or its profile has
    outgrown its release. It is recalled after `patience` seconds if it is off course, or if it
    stands on a release that was for an earlier goal.
    """
    recalls = []
    for robot in robots:
        outdated = robot.duty.serial != robot.released_for and robot.standing_for(now) > 0
        outdated &= not robot.condition.action  # A robot that does an action has a reason to stand.
        urgent = robot.walled or robot.crosses or robot.stopped or robot.outgrown
        if not robot.driving or not (urgent or robot.stray or outdated):
            robot.recall_at = math.inf
            continue
        robot.recall_at = min(robot.recall_at, now if urgent else now + patience)
        if now >= max(robot.recall_at, robot.recalled + _PERIOD) and robot.contact.answered:
            robot.recalled = now
            recalls.append(Recall(robot.name, robot.contact.epoch))
    return recalls
