"""Between the move table and a plan's waypoints, both ways."""

import math
from typing import Any

import numpy as np

from lsrp_planner.compiled.arrays import times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import STRAIGHT, facing_on, turn_between
from lsrp_planner.motion.move_table import MoveTable, stops_of
from lsrp_planner.motion.sweeps import Records, Sweeps, is_free, move_of
from lsrp_planner.site.placement.waypoints import Waypoints

LAG = 2e-5
"""A table's `lag` for a plan: no wait that is too short for a waypoint can then upset the order."""


def stops_along(waypoints: Waypoints, robot: int, delay: float = 0.0) -> Records:
    """One robot's trajectory, with each move's own time as its limit."""
    own = slice(waypoints.first[robot], waypoints.first[robot + 1])
    t, xy = waypoints.t[own] + delay, np.column_stack([waypoints.x[own], waypoints.y[own]])
    moves = np.flatnonzero((np.diff(xy, axis=0) != 0).any(axis=1))
    arrivals, departures = np.append(0, moves + 1), np.append(moves, len(t) - 1)
    return stops_of(xy[arrivals], t[arrivals], t[departures], t[moves + 1] - t[moves])


def waypoints_in(table: MoveTable, count: int, merge: bool) -> Waypoints:
    """The routes of the first `count` robots of a table that has just been retimed.

    Args:
        merge: Make one move of a straight run at full speed that no other robot ever comes near.
    """
    out = Waypoints(times(count + 1), *np.empty((4, 2 * int(table.sweeps.used[0]) + count)))
    _write_waypoints(table.sweeps, merge, out)
    first, t, x, y, yaw = Waypoints(out.first, *(column[: out.first[-1]] for column in out[1:]))
    return Waypoints(first, t.round(6), x.copy(), y.copy(), yaw.copy())


@kernel
def _write_waypoints(table: Sweeps, merge: bool, out: Waypoints) -> None:
    at = 0
    for number in range(len(out.first) - 1):
        robot = table.robots[number]
        before, lonely = robot.yaw, False
        for k in range(robot.first, robot.last + 1):
            row, was_lonely = table.rows[k], lonely
            after = facing_on(row) if k < robot.last else robot.goal_yaw
            before = before if not math.isnan(before) else 0.0 if math.isnan(after) else after
            after = before if math.isnan(after) else after
            turn = turn_between(before, after)
            coming, going = before, after
            if robot.turn_pace > 0 and row.top > 0:
                coming = going = turn_between(0.0, before + turn / 2)
            elif robot.turn_pace == 0 and k == robot.last:
                coming = after
            arrive = row.arrive if k > robot.first else 0.0
            lonely = merge and k < robot.last and _is_lonely(table, number, k)
            pace = row.cap - table.rows[max(k - 1, 0)].cap
            if row.leave - arrive > LAG / 2:
                at = _write(out, _write(out, at, arrive, row, coming), row.leave, row, going)
            elif not (lonely and was_lonely and abs(turn) < STRAIGHT and abs(pace) < 1e-9):
                at = _write(out, at, row.leave if k > robot.first else 0.0, row, coming)
            before = after
        out.first[number + 1] = at


@inline_kernel
def _is_lonely(table: Sweeps, robot: int, number: int) -> bool:
    row = table.rows[number]
    cruises = table.rows[number + 1].arrive - row.leave < row.seconds + 1e-7
    return bool(cruises and is_free(table, robot, move_of(row), -math.inf, math.inf))


@inline_kernel
def _write(out: Waypoints, at: int, time: float, row: Any, yaw: float) -> int:
    out.t[at], out.x[at], out.y[at], out.yaw[at] = time, row.x, row.y, yaw
    return at + 1
