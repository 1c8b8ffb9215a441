"""Builds paths for a Nav2 controller: dense, with no sharp corner, and with no loop."""

import math
from collections.abc import Sequence

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import Leg
from lsrp_planner.protocol.messages import distance

_SPACING = 0.05
_APART = 0.5
"""Metres that a path must stay away from its own end, or the goal checker would end it early."""

_DIRECT = 0.6
"""A point may be nearer than that if its distance to the end is this share of the path left."""


def next_run(legs: Sequence[Leg], pose: Pose) -> list[Leg]:
    """The moves for one Nav2 goal. They end at the next stop, or before the path loops back."""
    run = []
    for leg in legs:
        if leg.moves:
            run.append(leg)
        if not leg.exit.speed:
            break
    while len(run) > 1 and _comes_back(run, pose):
        run.pop()
    return run


def path_along(run: Sequence[Leg], pose: Pose, beyond: float = 0.0) -> list[Pose]:
    """The path from the point beside the robot to `beyond` metres past the run's end."""
    poses = []
    for leg in run:
        begin = min(max(leg.offsets(pose)[0], 0.0), leg.length) if leg is run[0] else 0.0
        end = leg.length + (beyond if leg is run[-1] else 0.0)
        count = max(math.ceil((end - begin) / _SPACING), 1)
        poses += [_on(leg, begin + (end - begin) * k / count) for k in range(count)]
    return [*poses, _on(run[-1], run[-1].length + beyond)]


def _on(leg: Leg, along: float) -> Pose:
    x, y = along * math.cos(leg.heading), along * math.sin(leg.heading)
    return Pose(leg.start.x + x, leg.start.y + y, leg.heading)


def _comes_back(run: Sequence[Leg], pose: Pose) -> bool:
    end, way = Pose(*run[-1].end[:2]), 0.0
    for leg in reversed(run):
        begin = max(leg.offsets(pose)[0], 0.0) if leg is run[0] else 0.0
        along = min(max(leg.offsets(end)[0], begin), leg.length)
        way += leg.length
        if distance(_on(leg, along), end) < min(_APART, _DIRECT * (way - along) - 1e-6):
            return True
    return False
