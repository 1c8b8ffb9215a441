"""Converts between the move table and a plan's waypoints."""

import math
from typing import Any

import numpy as np

from lsrp_planner.compiled.arrays import times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import facing_on, turn_between
from lsrp_planner.motion.move_table import MoveTable, stops_of
from lsrp_planner.motion.network import Terrain, terrain_of
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.smoothing.merging import merge_moves
from lsrp_planner.motion.sweeps import Records, Sweeps
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.placement.waypoints import Waypoints

LAG = 2e-5
"""The `lag` of a plan's table. A wait too short to get a waypoint then cannot upset the order."""


def stops_along(waypoints: Waypoints, robot: int, delay: float = 0.0) -> Records:
    """One robot's trajectory as stops. The time that each move takes becomes its least time."""
    own = slice(waypoints.first[robot], waypoints.first[robot + 1])
    t, xy = waypoints.t[own] + delay, np.column_stack([waypoints.x[own], waypoints.y[own]])
    moves = np.flatnonzero((np.diff(xy, axis=0) != 0).any(axis=1))
    arrivals, departures = np.append(0, moves + 1), np.append(moves, len(t) - 1)
    return stops_of(xy[arrivals], t[arrivals], t[departures], t[moves + 1] - t[moves])


def merged_waypoints(router: Router, count: int, same_routes: bool) -> Waypoints:
    """Like `waypoints_in`, but with moves merged. The router's table keeps the merged moves.

    Args:
        same_routes: Merge only moves that lie in one line.
    """
    table, site = router.table, router.networks.site
    terrains = dict[Profile, Terrain]()
    for number in range(count):
        profile, name = router.kind(number)
        if not site.keeps_to_roadmap(profile, name):
            pace = site.pace(profile, name)[0]
            if (terrain := terrains.get(pace)) is None:
                terrain = terrains[pace] = terrain_of(site, pace)
            route = table.route(number)
            trip = router.trip(number, route[0].x, route[0].y, router.goal_of(number), True)
            first = table.room_for(len(route))
            last = merge_moves(table.sweeps, terrain, trip, number, same_routes)
            table.adopt(number, first, last)
    return waypoints_in(table, count)


def waypoints_in(table: MoveTable, count: int) -> Waypoints:
    """The routes of the first `count` robots of a table that has just been retimed."""
    rows = int((table.robots["last"] - table.robots["first"] + 1)[:count].sum())
    out = Waypoints(times(count + 1), *np.empty((4, 2 * rows)))
    _write_waypoints(table.sweeps, out)
    first, t, x, y, yaw = Waypoints(out.first, *(column[: out.first[-1]] for column in out[1:]))
    return Waypoints(first, t.round(6), x.copy(), y.copy(), yaw.copy())


@kernel
def _write_waypoints(table: Sweeps, out: Waypoints) -> None:
    at = 0
    for number in range(len(out.first) - 1):
        robot = table.robots[number]
        before = robot.yaw
        for k in range(robot.first, robot.last + 1):
            row = table.rows[k]
            after = facing_on(row) if k < robot.last else robot.goal_yaw
            if math.isnan(before):
                before = 0.0 if math.isnan(after) else after
            after = before if math.isnan(after) else after
            turn = turn_between(before, after)
            coming, going = before, after
            if robot.turn_pace > 0 and row.top > 0:
                coming = going = turn_between(0.0, before + turn / 2)
            elif robot.turn_pace == 0 and k == robot.last:
                coming = after
            arrive = row.arrive if k > robot.first else 0.0
            if row.leave - arrive > LAG / 2:
                at = _write(out, _write(out, at, arrive, row, coming), row.leave, row, going)
            else:
                at = _write(out, at, row.leave if k > robot.first else 0.0, row, coming)
            before = after
        out.first[number + 1] = at


@inline_kernel
def _write(out: Waypoints, at: int, time: float, row: Any, yaw: float) -> int:
    out.t[at], out.x[at], out.y[at], out.yaw[at] = time, row.x, row.y, yaw
    return at + 1
