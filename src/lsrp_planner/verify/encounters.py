"""Which moves of different robots come close, and so must happen one after the other.

A move is judged by all the floor that it sweeps, for all of its time, so nothing here depends on
how a robot accelerates. A move is known by the number of the waypoint that it leads to. A robot's
first waypoint counts as a move of no length, made before all others.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, collect, group_by, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.verify.dependencies import Order
from lsrp_planner.verify.faults import METRE_SLACK, Inspection
from lsrp_planner.verify.strokes import Stroke, to_point2, to_stroke2

_MOVES_PER_SHARE = 5000
_FIRST_COLUMN, _FIRST_ROW = 1, 2
_ALIKE = 1e-9
"""Metres. Moves whose boxes agree this closely may sweep the same floor, which ends a search."""


class Discs(NamedTuple):
    """Per robot. `reach` is the radius with its margin. Two obstacles may overlap."""

    radius: Reals
    obstacle: Flags
    start_x: Reals
    start_y: Reals
    reach: Reals


class Moves(NamedTuple):
    """All moves, sorted by robot and then by time. `stroke` has rows of x, y, dx and dy.

    Attributes:
        at_start: One end is the robot's start, where it may stand closer than its margin.
    """

    waypoint: Ids
    robot: Ids
    stroke: Reals
    begin: Reals
    end: Reals
    at_start: Flags


class Squares(NamedTuple):
    """The moves that sweep each square of the floor, in order of time.

    Move `m` has the entries from `first_entry[m]` on; entry `e` is in square `square[e]`, at
    `place[e]` of `move`, and that square's list begins at `first[square[e]]`. `robot`, `box` and
    `sides` go with `move`. A box is the least and greatest x and y of all that the move sweeps, and
    `sides` tells whether the square is in its first column and in its first row.
    """

    first_entry: Times
    square: Ids
    place: Ids
    first: Ids
    move: Ids
    robot: Ids
    box: Reals
    sides: Ids


class Known(NamedTuple):
    """The state of one sweep.

    Attributes:
        move: Per other robot, its last move that the present robot waits for.
        fresh: The robots for which the present move has changed `move`.
        noted_at: Per other robot, the move that last put it into `fresh`.
        collision: Two moves that collide, or -1.
    """

    move: Ids
    fresh: Ids
    noted_at: Ids
    collision: Ids


def find_order(inspection: Inspection, discs: Discs, cores: int) -> Order:
    """The dependencies that the plan needs. Raises a fault if two robots could touch as planned."""
    moves, robots = _moves(inspection, discs), len(discs.radius)
    squares = _squares(moves, discs.reach[moves.robot])

    def sweep(first: int, end: int) -> Order:
        known = Known(ids(robots), ids(robots), ids(robots), ids(2, -1))
        fill = partial(_sweep, moves, discs, squares, known, first, end)
        order = collect(fill, 8 * (end - first), 2, np.int32)
        if known.collision[0] >= 0:
            other = int(moves.robot[known.collision[1]])
            what = f"comes too close to {inspection.names[other]} on its way to the waypoint"
            raise inspection.blame(moves.waypoint[known.collision[0]], what, other)
        return order

    shares = min(4 * cores, 1 + len(moves.robot) // _MOVES_PER_SHARE)
    bounds = np.searchsorted(moves.robot, np.linspace(0, robots, shares + 1).round()).tolist()
    if shares == 1:
        return sweep(*bounds)
    with ThreadPoolExecutor(cores) as pool:
        return np.concatenate(list(pool.map(sweep, bounds[:-1], bounds[1:])))


def _moves(inspection: Inspection, discs: Discs) -> Moves:
    _, t, x, y, _ = inspection.waypoints
    dx, dy = inspection.step(x), inspection.step(y)
    to = np.flatnonzero((dx != 0) | (dy != 0) | ~inspection.continues)
    since, robot = to - inspection.continues[to], inspection.robot[to]
    home = (x == discs.start_x[inspection.robot]) & (y == discs.start_y[inspection.robot])
    stroke = np.column_stack([x[since], y[since], dx[to], dy[to]])
    begin = np.where(since == to, -1.0, t[since])
    return Moves(to.astype(np.int32), robot, stroke, begin, t[to], home[since] | home[to])


def _squares(moves: Moves, reach: Reals) -> Squares:
    stroke = moves.stroke
    ends = stroke[:, :2], stroke[:, :2] + stroke[:, 2:]
    low, high = np.minimum(*ends) - reach[:, None], np.maximum(*ends) + reach[:, None]
    corner = np.array([low[:, 0].min(), low[:, 1].min()])
    extent = np.array([high[:, 0].max(), high[:, 1].max()]) - corner
    mean_area = float(((high - low)[:, 0] * (high - low)[:, 1]).mean())
    size = max(math.sqrt(mean_area), float(extent.max()) / (2 * math.sqrt(len(reach)) + 1))
    boxes = (np.hstack([low - corner, high - corner]) / size).astype(np.int32)
    columns, rows = (extent / size + 2).astype(int).tolist()
    counts = (boxes[:, 2] - boxes[:, 0] + 1) * (boxes[:, 3] - boxes[:, 1] + 1)
    by_time, first_entry = np.argsort(moves.begin), times(len(moves.robot))
    square, entry_move, sides = np.empty((3, int(counts.sum())), np.int32)
    _list_entries(boxes, by_time, columns, first_entry, square, entry_move, sides)
    first, entries = group_by(square, columns * rows)
    place = np.empty(len(entries), np.int32)
    place[entries] = np.arange(len(entries), dtype=np.int32)
    move = entry_move[entries]
    box = np.hstack([low, high]).take(move, 0)
    return Squares(first_entry, square, place, first, move, moves.robot[move], box, sides[entries])


@kernel
def _list_entries(
    boxes: Ids,
    by_time: Times,
    columns: int,
    first_entry: Times,
    square: Ids,
    entry_move: Ids,
    sides: Ids,
) -> None:
    entry = 0
    for move in by_time:
        first_entry[move] = entry
        for row in range(boxes[move, 1], boxes[move, 3] + 1):
            for column in range(boxes[move, 0], boxes[move, 2] + 1):
                square[entry], entry_move[entry] = row * columns + column, move
                sides[entry] = _FIRST_COLUMN * (column == boxes[move, 0])
                sides[entry] += _FIRST_ROW * (row == boxes[move, 1])
                entry += 1


@kernel
def _sweep(
    moves: Moves, discs: Discs, squares: Squares, known: Known, first: int, end: int, out: Ids
) -> int:
    count = 0
    for other in range(len(known.move)):
        known.noted_at[other] = -1
    for move in range(first, end):
        if move == first or moves.robot[move] != moves.robot[move - 1]:
            for other in range(len(known.move)):
                known.move[other] = -1
        fresh, entry = 0, squares.first_entry[move]
        while entry < len(squares.place) and squares.move[squares.place[entry]] == move:
            fresh = _look_back(moves, discs, squares, known, move, entry, fresh)
            entry += 1
        if known.collision[0] >= 0:
            return 0
        for other in known.fresh[:fresh]:
            if count < len(out):
                out[count, 0] = moves.waypoint[move] - 1
                out[count, 1] = moves.waypoint[known.move[other]]
            count += 1
    return count


@inline_kernel
def _look_back(
    moves: Moves, discs: Discs, squares: Squares, known: Known, move: int, entry: int, fresh: int
) -> int:
    """Compare a move with one square's earlier moves, back to one that swept the same floor.

    Whatever came before that move is already ordered before it. Two moves are compared only in the
    first square that they share. Returns the new count of `fresh`.
    """
    robot, stroke = moves.robot[move], _stroke(moves, move)
    own, box = squares.place[entry], squares.box
    left, bottom, right, top = box[own, 0], box[own, 1], box[own, 2], box[own, 3]
    for place in range(own - 1, squares.first[squares.square[entry]] - 1, -1):
        earlier, other = squares.move[place], squares.robot[place]
        # Using `|` in place of `or` leaves the processor one branch to predict, and not many.
        passed = (box[place, 0] >= right) | (box[place, 2] <= left)
        passed |= (box[place, 1] >= top) | (box[place, 3] <= bottom)
        passed |= (squares.sides[place] | squares.sides[own]) != _FIRST_COLUMN + _FIRST_ROW
        if not (passed | (other == robot) | (earlier < known.move[other])):
            fresh = _compare(moves, discs, known, move, earlier, fresh)
        if abs(box[place, 0] - left) + abs(box[place, 3] - top) < _ALIKE:
            covers = discs.reach[other] >= discs.reach[robot] and not moves.at_start[earlier]
            if covers and _same_floor(stroke, _stroke(moves, earlier)):
                break
    return fresh


@inline_kernel
def _compare(moves: Moves, discs: Discs, known: Known, move: int, earlier: int, fresh: int) -> int:
    """Note a collision or a dependency between two moves. Returns the new count of `fresh`."""
    stroke, theirs, other = _stroke(moves, move), _stroke(moves, earlier), moves.robot[earlier]
    need = _needed_gap(moves, discs, move, earlier)
    if to_stroke2(stroke, theirs) >= need * need:
        return fresh
    stays = earlier + 1 == len(moves.robot) or moves.robot[earlier + 1] != other
    stays = stays or moves.begin[earlier + 1] >= moves.begin[move]
    in_the_way = (
        stays and to_point2(stroke, theirs.x + theirs.dx, theirs.y + theirs.dy) < need * need
    )
    if in_the_way or moves.end[earlier] > moves.begin[move]:
        known.collision[0], known.collision[1] = move, earlier
    if earlier > known.move[other] and moves.begin[earlier] >= 0:
        known.move[other] = earlier
        if known.noted_at[other] != move:
            known.noted_at[other], known.fresh[fresh] = move, other
            return fresh + 1
    return fresh


@inline_kernel
def _stroke(moves: Moves, move: int) -> Stroke:
    return Stroke(
        moves.stroke[move, 0], moves.stroke[move, 1], moves.stroke[move, 2], moves.stroke[move, 3]
    )


@inline_kernel
def _needed_gap(moves: Moves, discs: Discs, move: int, other_move: int) -> float:
    """The gap that two moves need. Robots that start closer than that must not get any closer."""
    robot, other = moves.robot[move], moves.robot[other_move]
    bare = discs.radius[robot] + discs.radius[other]
    need = discs.reach[robot] + discs.reach[other]
    if moves.at_start[move] and moves.at_start[other_move]:
        if discs.obstacle[robot] and discs.obstacle[other]:
            return 0.0
        dx = discs.start_x[robot] - discs.start_x[other]
        dy = discs.start_y[robot] - discs.start_y[other]
        need = max(bare, min(need, math.sqrt(dx * dx + dy * dy)))
    return float(need - METRE_SLACK)


@inline_kernel
def _same_floor(one: Stroke, other: Stroke) -> bool:
    apart_x = abs(2 * (one.x - other.x) + one.dx - other.dx)
    apart_y = abs(2 * (one.y - other.y) + one.dy - other.dy)
    same_middle = apart_x + apart_y
    forward = abs(one.dx - other.dx) + abs(one.dy - other.dy)
    return same_middle + min(forward, abs(one.dx + other.dx) + abs(one.dy + other.dy)) < 1e-12
