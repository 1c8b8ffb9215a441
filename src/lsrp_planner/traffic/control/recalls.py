"""Which robots are asked to give up their releases."""

import math
from collections.abc import Iterable

from lsrp_planner.planning import Planner
from lsrp_planner.protocol.messages import Recall
from lsrp_planner.traffic.control.robot import Robot

_PERIOD = 0.5
"""Seconds between repeats of a recall, which may be lost."""


def note_walls(planner: Planner, robot: Robot) -> None:
    """Whether a new map blocks a move that is released."""
    if robot.driving:
        x, y = [w.x for w in robot.held], [w.y for w in robot.held]
        robot.walled = bool(planner.blocked_moves(robot.profile, x, y).any())


def due_recalls(robots: Iterable[Robot], now: float, patience: float) -> list[Recall]:
    """For those that are blocked, or for `patience` off course or standing on an old order."""
    recalls = []
    for robot in robots:
        outdated = robot.duty.serial != robot.released_for and robot.standing_for(now) > 0
        urgent = robot.walled or robot.crosses
        if not robot.driving or not (urgent or robot.stray or outdated):
            robot.recall_at = math.inf
            continue
        robot.recall_at = min(robot.recall_at, now if urgent else now + patience)
        if now >= robot.recall_at and robot.contact.answered:
            robot.recall_at = now + _PERIOD
            recalls.append(Recall(robot.name, robot.contact.epoch))
    return recalls
