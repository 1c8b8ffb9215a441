"""The verifier of plans on a grid: unit moves, and no cell held by two robots at once."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, ids
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.verify.dependencies import Order, without_implied
from lsrp_planner.verify.faults import TIME_SLACK, Inspection

_NOBODY = -1
_FAULTS = ("is not on a free cell", "jumps", "takes the wrong time for a move")


def check_on_grid(inspection: Inspection, free: Flags, durations: Reals | None) -> Order:
    """Raise the first fault of the trajectories, or return the dependencies that they need."""
    inspection.check_times()
    waypoints, robots = inspection.waypoints, len(inspection.names)
    cell = np.empty(len(waypoints.t), np.int32)
    seconds = np.full(robots, math.nan) if durations is None else durations
    waypoint, kind = _find_cells(waypoints, free, seconds, cell)
    if waypoint >= 0:
        raise inspection.blame(waypoint, _FAULTS[kind])
    leaves = np.flatnonzero((cell[1:] != cell[:-1]) & inspection.continues[1:])
    leaves = leaves[np.argsort(waypoints.t[leaves])]
    holder, vacated = ids(free.size, _NOBODY), ids(free.size, _NOBODY)
    awaited = ids(len(cell), _NOBODY)
    holder[cell[inspection.starts]] = inspection.robot[inspection.starts]
    shared = holder[cell[inspection.starts]] != inspection.robot[inspection.starts]
    inspection.forbid(shared, "shares its start", inspection.starts)
    waypoint, other = _drive(waypoints.t, cell, inspection.robot, leaves, holder, vacated, awaited)
    if waypoint >= 0:
        raise inspection.blame(
            waypoint, f"enters a cell that {inspection.names[other]} holds", other
        )
    waiting = np.flatnonzero(awaited != _NOBODY).astype(np.int32)
    return without_implied(np.column_stack([waiting, awaited[waiting]]), inspection.robot, robots)


@kernel
def _find_cells(waypoints: Waypoints, free: Flags, durations: Reals, cell: Ids) -> tuple[int, int]:
    """Number each waypoint's cell. Returns the first faulty waypoint and its place in `_FAULTS`."""
    first, t, x, y, _ = waypoints
    for robot in range(len(first) - 1):
        for k in range(first[robot], first[robot + 1]):
            inside = 0 <= x[k] < free.shape[1] and 0 <= y[k] < free.shape[0]
            if (
                not inside
                or x[k] != int(x[k])
                or y[k] != int(y[k])
                or not free[int(y[k]), int(x[k])]
            ):
                return k, 0
            cell[k] = int(y[k]) * free.shape[1] + int(x[k])
            if k > first[robot] and cell[k] != cell[k - 1]:
                if abs(x[k] - x[k - 1]) + abs(y[k] - y[k - 1]) != 1:
                    return k, 1
                if abs(t[k] - t[k - 1] - durations[robot]) > TIME_SLACK:
                    return k, 2
    return -1, 0


@kernel
def _drive(
    t: Reals, cell: Ids, robot: Ids, leaves: Times, holder: Ids, vacated: Ids, awaited: Ids
) -> tuple[int, int]:
    """Make the moves in order of time. Each waits until the cell's last visitor has moved on."""
    for k in leaves:
        target, last = cell[k + 1], vacated[cell[k + 1]]
        if holder[target] != _NOBODY:
            return k + 1, holder[target] + 0
        if last != _NOBODY and robot[last] != robot[k]:
            if t[last] > t[k]:
                return k + 1, robot[last] + 0
            awaited[k] = last
        holder[cell[k]], holder[target], vacated[cell[k]] = _NOBODY, robot[k], k + 1
    return -1, 0
