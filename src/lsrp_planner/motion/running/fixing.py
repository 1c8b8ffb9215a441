"""Fixes the next moves of a driving fleet, and says what each robot's route holds after them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.motion.running.routes import Routes
from lsrp_planner.motion.sweeps import NONE, Records


class FixedMove(NamedTuple):
    """A move to `x`, `y`, at the end of which the robot faces `yaw` and has reached `mark`.

    Attributes:
        needs: The robots that it waits for, each with the mark that it must have reached.
        from_rest: The robot stops before it, to turn.
        mid_lane: It begins inside a lane that is driven whole.
        no_stop: It begins in a no-stopping zone.
    """

    x: float
    y: float
    yaw: float
    seconds: float
    mark: int
    from_rest: bool
    mid_lane: bool
    no_stop: bool
    needs: list[tuple[int, int]]


class Rest(NamedTuple):
    """A route beyond its fixed moves.

    Attributes:
        last_mark: The mark at the end of the route.
        facing: The yaw that the robot needs next, or NaN.
        stops: Whether the robot comes to rest where the fixed moves end.
        blocker: The robot that keeps it from having more moves fixed, or `None`.
        outstayed: The blocker will not have left in time, so the route has to change.
        points: The x, y and yaw at the end of each move of the whole route. They are read-only.
    """

    last_mark: int
    facing: float
    stops: bool
    blocker: int | None
    outstayed: bool
    arrival_time: float
    points: Reals


class Fixed(NamedTuple):
    """The result, by robot. A `faulty` robot has no newly fixed moves, and its route is cut."""

    moves: dict[int, list[FixedMove]]
    rests: dict[int, Rest]
    faulty: set[int]


def fix_next_moves(
    routes: Routes,
    seconds: Mapping[int, float],
    until: float,
    find_faulty: Callable[[list[int], Reals], set[int]],
) -> Fixed:
    """Fix up to `seconds` of each robot's driving, as far as it could be released by `until`.

    Args:
        find_faulty: Given each new move's robot, and the moves as rows of `x, y, x, y`, it returns
            the robots that must not drive theirs.
    """
    table, numbers = routes.table, list(seconds)
    robots, horizon = table.robots, np.zeros(len(table.robots))
    horizon[numbers], before = list(seconds.values()), robots["fixed"].copy()
    waits, blockers = table.fix(horizon, until)
    counts = robots["fixed"] - before
    offsets = robots["first"] + before - np.cumsum(counts) + counts
    fresh = np.arange(counts.sum()) + np.repeat(offsets, counts)
    rows = table.rows[fresh]
    ends = np.column_stack([rows[key] for key in ("x", "y", "to_x", "to_y")])
    faulty, moves = find_faulty(rows["robot"].tolist(), ends), _moves(routes, fresh, waits)
    for number in faulty:
        robots[number].fixed, moves[number] = before[number], []
        routes.cut(number)
    return Fixed(moves, _rests(routes, numbers, blockers[numbers]), faulty)


def _moves(routes: Routes, fresh: Ids, waits: Records) -> dict[int, list[FixedMove]]:
    robots, rows = routes.table.robots, routes.table.rows
    row_to_mark = robots["serial"] - robots["first"] + 1
    needs: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    others = rows["robot"][waits["awaited"]]
    marks = waits["awaited"] + row_to_mark[others]
    for row, other, mark in zip(
        waits["row"].tolist(), others.tolist(), marks.tolist(), strict=True
    ):
        needs[row].append((other, mark))
    own, moves = rows[fresh], defaultdict[int, list[FixedMove]](list)
    columns = (
        fresh,
        own["robot"],
        own["to_x"],
        own["to_y"],
        _facing(own),
        own["seconds"],
        fresh + row_to_mark[own["robot"]],
        own["top"] == 0,
        own["mid_lane"] != 0,
        own["no_stop"] != 0,
    )
    for row, number, *fields in zip(*(column.tolist() for column in columns), strict=True):
        moves[number].append(FixedMove._make([*fields, needs.get(row, [])]))
    return moves


def _facing(rows: Records) -> Reals:
    way = 1 - 2 * rows["backward"]
    dx, dy = rows["to_x"] - rows["x"], rows["to_y"] - rows["y"]
    return np.asarray(np.arctan2(way * dy, way * dx))


def _rests(routes: Routes, numbers: list[int], blocking_rows: Ids) -> dict[int, Rest]:
    table = routes.table
    robots, rows = table.robots[numbers], table.rows
    joint = rows[robots["first"] + robots["fixed"]]
    goes_on = robots["first"] + robots["fixed"] < robots["last"]
    blocker = np.where(goes_on & (blocking_rows != NONE), rows["robot"][blocking_rows], NONE)
    # A blocker that will not leave first outstays, unless it is expected to stay only briefly.
    ends, briefly = rows["end"][blocking_rows], blocking_rows == table.robots["last"][blocker]
    outstays = (ends == math.inf) | ((ends >= joint["end"]) & ~briefly)
    columns = (
        robots["serial"] + robots["last"] - robots["first"],
        np.where(goes_on, _facing(joint), robots["goal_yaw"]),
        (joint["top"] == 0) | ~goes_on,
        blocker,
        (blocker != NONE) & outstays,
        robots["cost"],
        robots["first"],
        robots["last"],
    )
    used, rests = rows[: table.sweeps.used[0]], {}
    points = np.column_stack([used["to_x"], used["to_y"], _facing(used)])
    points.flags.writeable = False
    for number, mark, facing, stops, other, outstayed, arrival, low, high in zip(
        numbers, *(column.tolist() for column in columns), strict=True
    ):
        other = None if other == NONE else other
        rests[number] = Rest(mark, facing, stops, other, outstayed, arrival, points[low:high])
    return rests
