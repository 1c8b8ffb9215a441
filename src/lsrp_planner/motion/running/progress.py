"""Brings the routes of a driving fleet up to where its robots are."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.running.routes import Routes
from lsrp_planner.site.fleet import Point

_ROLLING_METRES, _ROLLING_SPEED = 0.02, 0.1
"""A robot that is this far into a move, or this fast, has begun it. Less may be noise."""

_MOST_HURRY = 100
"""A move is timed at no more than this multiple of the robot's speed, so that it takes time."""

_BACKDATED = 1.0
"""How many seconds into the past released moves are dated. Any time before now would do."""


class RouteProgress(NamedTuple):
    """How far one robot has come along its route.

    Attributes:
        reached, released, fixed: The marks at which its released moves begin and end, and at which
            its fixed moves end.
        since: When it was at `x`, `y` with that `yaw` and `speed`. The place may be NaN.
    """

    reached: int
    released: int
    fixed: int
    since: float
    speed: float
    x: float
    y: float
    yaw: float


class Holding(NamedTuple):
    """The floor that a robot holds when its released moves are all the route that it has.

    Attributes:
        path, seconds: Its released points, and the time of each move between them.
        mark: The mark of the first point.
        strays: Other places at which it may be. Only an obstacle has any.
    """

    path: Sequence[Point]
    seconds: Sequence[float]
    mark: int
    is_obstacle: bool
    strays: Sequence[Point]


def advance(routes: Routes, fleet: Mapping[int, RouteProgress]) -> None:
    """Drop the moves that robots have made, and note their speeds. Retime afterwards."""
    if not fleet:
        return
    table, numbers, columns = routes.table, list(fleet), np.array(list(fleet.values())).T
    reached, released, fixed = columns[:3].astype(np.int64)
    since, speed, x, y, yaw = columns[3:]
    own = table.robots[numbers]
    passed = reached - own["serial"]
    own["first"] += passed
    own["home_x"][passed != 0] = own["home_y"][passed != 0] = math.nan
    own["serial"], own["released"], own["fixed"] = reached, released - reached, fixed - reached
    row = table.rows[own["first"]]
    gone = np.hypot(row["to_x"] - row["x"], row["to_y"] - row["y"])
    gone -= np.hypot(row["to_x"] - x, row["to_y"] - y)
    begun = (gone > _ROLLING_METRES) | (speed > _ROLLING_SPEED)
    rolls = (released > reached) & ~np.isnan(x) & begun
    own["gone"], own["velocity"] = np.where(rolls, (np.maximum(gone, 1e-6), speed), 0.0)
    own["since"], own["yaw"] = since, yaw
    table.robots[numbers] = own


def place(routes: Routes, number: int, holding: Holding, now: float) -> None:
    """Replace a robot's route by what it holds."""
    table, strays = routes.table, len(holding.strays)
    robot, xy = table.robots[number], np.array([*holding.strays, *holding.path])
    least = np.hypot(*np.diff(xy, axis=0).T) / robot.speed / _MOST_HURRY
    seconds = np.maximum([*[0.0] * strays, *holding.seconds], least)
    times = now + np.append(0, np.cumsum(seconds))
    robot.home_x, robot.home_y = xy[-1]
    first, last = table.write(number, 0, stops_of(xy, times, times, seconds))
    rows = table.rows[first : last + 1]
    rows["to_x"][:strays], rows["to_y"][:strays] = xy[:strays].T
    if holding.is_obstacle:
        rows["end"] = math.inf
    table.adopt(number, first, last)
    robot.fixed = robot.released = last - first
    robot.stuck, robot.serial, robot.since, robot.cost = holding.is_obstacle, holding.mark, now, now


def excuse_neighbours(routes: Routes, number: int) -> None:
    """Allow the robots that end too near a newly placed one to be there, and to drive off.

    That is only for those whose moves are all fixed. The others can still be routed elsewhere.
    """
    table = routes.table
    for other in routes.standing_on(number, routes.end(number)):
        if not routes.has_open_moves(other):
            neighbour = table.robots[other]
            row = table.rows[neighbour.last]
            neighbour.home_x, neighbour.home_y, row.at_home = row.x, row.y, 1


def retime_from_poses(routes: Routes) -> None:
    routes.table.let_neighbours_part()
    routes.table.retime()


def backdate(routes: Routes, number: int, now: float) -> None:
    """Backdate its released moves, so that any route planned to cross them earlier clashes."""
    rows = routes.table.route(number)
    rows["arrive"] = rows["claim"] = now - _BACKDATED


def visitors(routes: Routes) -> list[int]:
    """The robots that stand at the end of their routes, and are expected to leave soon."""
    robots = routes.table.robots
    there = (robots["stay"] < math.inf) & (robots["first"] == robots["last"])
    return list(np.flatnonzero(there).tolist())


def stay_for_good(routes: Routes, number: int) -> None:
    routes.table.expect_stay(number, math.inf)
