"""Fewer waypoints for a finished plan: one straight move in place of several at full speed.

While routes are found, moves are short, so that robots can follow each other closely. Where nobody
makes use of that, a long move serves as well. No time changes.
"""

from typing import Any

from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import STRAIGHT, corner_speed, heading_of, turn_between
from lsrp_planner.motion.network import Terrain
from lsrp_planner.motion.row_index import is_free, note_fixed_moves
from lsrp_planner.motion.search.links import SAME_POINT, TripEnds, seconds_alone
from lsrp_planner.motion.sweeps import Records, Sweeps, move_of
from lsrp_planner.site.geometry import Segment, length_of

_SPARE_SHARE = 0.15
"""A merged move must be free for this share of its time before and after it too.

Another robot waits for the whole of a move, so without that a small delay would spread further.
"""

_LEAST_SHARE = 0.995
"""A merged move keeps the time of those that it replaces, so it needs this share of the length."""

_SAME_TIME = 1e-7


@kernel
def merge_moves(table: Sweeps, terrain: Terrain, trip: TripEnds, number: int, in_line: bool) -> int:
    """After the used rows, write a robot's route with its moves merged. Returns the last row.

    Args:
        in_line: Merge only moves that lie in one line.
    """
    rows, robot, out = table.rows, table.robots[number], table.used[0] - 1
    at, cruise_end = robot.first + 0, robot.first + 0
    note_fixed_moves(table)
    while at <= robot.last:
        if at >= cruise_end:
            cruise_end = _end_of_cruise(rows, robot, at, in_line)
        # Gallop: double the leap while merging succeeds, and then bisect.
        far, leap, growing = at + 1, 1, True
        while leap and far < cruise_end:
            ahead = min(far + leap, cruise_end)
            if _may_merge(table, terrain, trip, number, out, at, ahead):
                far, leap = ahead, 2 * leap if growing else leap // 2
            else:
                leap, growing = (ahead - far) // 2, False
        out += 1
        rows[out] = rows[at]
        rows[out].to_x, rows[out].to_y = rows[far - 1].to_x, rows[far - 1].to_y
        for k in range(at + 1, far):
            rows[out].seconds += rows[k].seconds
        rows[out].end, at = rows[far - 1].end, far
    return int(out)


@inline_kernel
def _end_of_cruise(rows: Records, robot: Any, first: int, in_line: bool) -> int:
    """The first row from `first` on that is not driven at that row's speed limit with no wait."""
    at = first
    while at < robot.last:
        row = rows[at]
        waits = at > first and row.leave > row.arrive + _SAME_TIME
        slows = rows[at + 1].arrive - row.leave > row.seconds + _SAME_TIME
        bends = in_line and _angle(move_of(rows[first]), move_of(row)) >= STRAIGHT
        if waits or slows or bends or abs(row.cap - rows[first].cap) > _SAME_TIME:
            break
        at += 1
    return at


@inline_kernel
def _may_merge(
    table: Sweeps, terrain: Terrain, trip: TripEnds, number: int, written: int, at: int, far: int
) -> bool:
    """Whether one move may lead from row `at` to row `far`, after the row that is `written`."""
    rows, robot = table.rows, table.robots[number]
    row, after = rows[at], rows[far]
    move, seconds = Segment(row.x, row.y, after.x, after.y), after.arrive - row.leave
    coming = rows[written if at > robot.first else at]
    shortest = max(length_of(move_of(row)), length_of(move_of(rows[far - 1])), SAME_POINT)
    if after.no_stop or length_of(move) < max(_LEAST_SHARE * (after.along - row.along), shortest):
        return False
    if not _keeps_speed(robot, row, coming, move, move_of(row), row.cap):
        return False
    if not _keeps_speed(robot, after, after, move, move_of(rows[far - 1]), row.cap):
        return False
    spare = _SPARE_SHARE * seconds
    if not is_free(table, number, move, row.claim - spare, rows[far - 1].end + spare):
        return False
    return bool(seconds_alone(terrain, trip, move) * robot.factor <= seconds + _SAME_TIME)


@inline_kernel
def _keeps_speed(
    robot: Any, corner: Any, neighbour: Any, move: Segment, old: Segment, speed: float
) -> bool:
    """Whether the corner between the row `neighbour` and `move` takes no longer than with `old`.

    Half of the turn is made on each side, so the corner must allow the speed of both moves. They
    differ at the edge of a speed zone.
    """
    if _angle(old, move) < STRAIGHT:
        return True
    other = move_of(neighbour)
    room = min(length_of(other), length_of(move)) / 2
    speed = max(speed, length_of(other) / max(neighbour.seconds, _SAME_TIME))
    return bool(corner.top > 0 and corner_speed(robot, _angle(other, move), room)[0] >= speed)


@inline_kernel
def _angle(one: Segment, other: Segment) -> float:
    return abs(turn_between(heading_of(one), heading_of(other)))
