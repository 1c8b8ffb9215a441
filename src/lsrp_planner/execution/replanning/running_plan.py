"""The running plan as the basis of the next, when only a few robots have somewhere new to go."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lsrp_planner.execution.goals.targets import Snapshot
from lsrp_planner.execution.robots.robot import Aim
from lsrp_planner.execution.robots.route import Rest
from lsrp_planner.planning import Control, Options, Planner, Request, RobotGoal
from lsrp_planner.planning.amend import Amendment, Running
from lsrp_planner.planning.timetable import Cursors
from lsrp_planner.solver.options import improves

_MOST_AMENDED = 0.1
"""The share of the fleet beyond which it is as quick to lay all robots out anew."""


class RunningPlan(NamedTuple):
    """A plan, its planner, and the obstacles whose trajectories follow those of the robots."""

    planner: Planner
    discs: tuple[RobotGoal, ...]
    running: Running


def amended(
    basis: RunningPlan,
    robots: Mapping[str, Snapshot],
    aims: Mapping[str, Aim],
    options: Options,
    control: Control,
) -> Running | None:
    """The next plan, if it takes no more than new routes for the robots with new aims."""
    trajectories, discs = basis.running.plan.trajectories, len(basis.discs)
    if options.algorithm != "auto" or improves(options) or len(robots) + discs != len(trajectories):
        return None
    trips, rows = {}, []
    for number, (robot, planned) in enumerate(zip(robots.values(), trajectories, strict=False)):
        if robot.rest is None or robot.rest.whole is not planned:
            return None
        if not _serves(robot, robot.rest, aims[robot.name]):
            trips[number] = robot.trip(aims[robot.name])
        pace = 1 / (robot.profile.turn_speed or math.inf)
        rows.append((robot.rest.waypoint, robot.ready, pace, robot.fixed))
    if not 0 < len(trips) <= _MOST_AMENDED * len(robots):
        return None
    rows += [(0, 0.0, 0.0, True)] * discs
    waypoint, ready, turning, fixed = map(np.array, zip(*rows, strict=True))
    cursors, request = Cursors(waypoint, ready, turning), Request(tuple(trips.values()))
    amendment = Amendment(basis.running, cursors, fixed, np.array(list(trips)))
    return basis.planner._amend(amendment, request, options, control)


def _serves(robot: Snapshot, rest: Rest, aim: Aim) -> bool:
    """Whether the rest of the robot's trajectory is what its aim asks for."""
    path, target = rest.whole, aim.target
    if robot.fixed or target is None:
        x, y = path.x[rest.waypoint :], path.y[rest.waypoint :]
        return bool((x == x[0]).all() and (y == y[0]).all())
    if (path.x.item(-1), path.y.item(-1)) != target[:2]:
        return False
    return (
        target.yaw is None or abs(math.remainder(path.yaw.item(-1) - target.yaw, math.tau)) < 1e-9
    )
