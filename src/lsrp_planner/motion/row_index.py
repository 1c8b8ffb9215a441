"""Finding the move table's rows by place and time.

Each square of the floor lists the rows near it in order of their ends, so a question about a few
seconds looks at a few rows, however many robots pass there at other times.
"""

import math
from typing import Any

from lsrp_planner.compiled.arrays import Ids, Times
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.lanes.mutex_places import extent_at
from lsrp_planner.motion.sweeps import (
    Sweeps,
    held_from,
    held_since,
    move_of,
    point,
    touches_home,
)
from lsrp_planner.site.geometry import Segment, length_of, point_gap2

_BRIEF = 5.0
"""Seconds. Longer holds have their own list, since one long hold slows all searches of a list."""

_LEAST_ROOM = 4
_NEVER_FIXED = -1e300
"""Before all times, and finite, so that an endless span can be added to it."""


@kernel
def enter_rows(table: Sweeps, numbers: Times) -> int:
    """Add rows to the index. Returns how many, which is fewer than all if `entries` is full."""
    for done in range(len(numbers)):
        row = table.rows[numbers[done]]
        move, robot = move_of(row), table.robots[row.robot]
        # The times of a first row and of an endless row are changed in place, so list them as
        # lasting.
        lasting = numbers[done] == robot.first or row.end == math.inf
        since = -math.inf if lasting else held_since(row)
        pieces = int(length_of(move) / table.spacing) + 1
        for piece in range(pieces):
            share = (piece + 0.5) / pieces
            x, y = move.ax + share * (move.bx - move.ax), move.ay + share * (move.by - move.ay)
            line, column = _square_of(table, x, y)
            held = table.lists[line, 2 * column + int(row.end - since > _BRIEF)]
            if held.count == held.room and not _enlarge(table, held):
                return done
            entry = table.entries[_open_gap(table, held, row.end)]
            entry.x, entry.y, entry.radius = x, y, robot.reach + length_of(move) / (2 * pieces)
            entry.since, entry.end = since, row.end
            entry.row, entry.robot = numbers[done], row.robot
            held.span = max(held.span, row.end - since)
    return len(numbers)


@inline_kernel
def _enlarge(table: Sweeps, held: Any) -> bool:
    first, room = table.used[1], max(2 * held.room, _LEAST_ROOM)
    if first + room > len(table.entries):
        return False
    for place in range(held.count):
        table.entries[first + place] = table.entries[held.first + place]
    held.first, held.room, table.used[1] = first, room, first + room
    return True


@inline_kernel
def _open_gap(table: Sweeps, held: Any, end: float) -> int:
    """Make room in a list for an entry with this end. Returns its place."""
    place = held.first + held.count + 0
    while place > held.first and table.entries[place - 1].end > end:
        table.entries[place] = table.entries[place - 1]
        place -= 1
    held.count += 1
    return int(place)


@inline_kernel
def _square_of(table: Sweeps, x: float, y: float) -> tuple[int, int]:
    lines, columns = table.lists.shape
    line = min(max((y - table.bottom) / table.square, 0.0), lines - 1.0)
    return int(line), int(min(max((x - table.left) / table.square, 0.0), columns // 2 - 1.0))


@inline_kernel
def reach_on(table: Sweeps, robot: int, move: Segment) -> float:
    """How far from `move` the robot holds the floor: its disc, or a whole mutex group."""
    reach, places = table.robots[robot].reach, table.places
    if len(places):
        reach += max(extent_at(places, move.ax, move.ay), extent_at(places, move.bx, move.by))
    return float(reach)


@inline_kernel
def lists_round(table: Sweeps, move: Segment, reach: float) -> tuple[int, int, int, int]:
    """The ranges of lines and columns of the lists with all entries within `reach` of `move`."""
    far = reach + table.widest + table.spacing / 2
    bottom, left = _square_of(table, min(move.ax, move.bx) - far, min(move.ay, move.by) - far)
    top, right = _square_of(table, max(move.ax, move.bx) + far, max(move.ay, move.by) + far)
    return bottom, top + 1, 2 * left, 2 * right + 2


@inline_kernel
def is_near(entry: Any, move: Segment, reach: float) -> bool:
    return bool(
        point_gap2(move, entry.x, entry.y) < (reach + entry.radius) * (reach + entry.radius)
    )


@inline_kernel
def _is_live(table: Sweeps, entry: Any) -> bool:
    robot = table.robots[entry.robot]
    return bool(robot.first <= entry.row <= robot.last)


@inline_kernel
def _first_after(table: Sweeps, held: Any, time: float) -> int:
    """The place of a list's first entry that ends after `time`."""
    low, count = held.first + 0, held.count + 0
    while count > 0:
        half = count >> 1
        later = table.entries[low + half].end > time
        low, count = low if later else low + half + 1, half if later else count - half - 1
    return int(low)


@inline_kernel
def note_fixed_moves(table: Sweeps) -> None:
    """Update `fixed_until`. Every kernel must call this before it asks about rows.

    A fixed move holds its floor from the beginning of time, but its entries do not say so. A search
    of a list therefore reads on at least until `fixed_until`.
    """
    until = _NEVER_FIXED
    for number in range(len(table.robots)):
        robot = table.robots[number]
        if robot.fixed and robot.last >= robot.first and not robot.stuck:
            until = max(until, table.rows[robot.first + robot.fixed - 1].end)
    table.fixed_until[0] = until


@shared_kernel
def rows_near(
    table: Sweeps, robot: int, move: Segment, beyond: float, since: float, until: float
) -> int:
    """Find other robots' rows that may hold floor within `beyond` of `move` between two times.

    They are written to `table.found`. Returns their count.
    """
    count, reach = 0, reach_on(table, robot, move) + beyond
    bottom, top, left, right = lists_round(table, move, reach)
    horizon = max(until, table.fixed_until[0])
    for line in range(bottom, top):
        for column in range(left, right):
            held = table.lists[line, column]
            for place in range(_first_after(table, held, since), held.first + held.count):
                entry = table.entries[place]
                if entry.end > horizon + held.span:
                    break
                if entry.since <= horizon and entry.robot != robot and is_near(entry, move, reach):
                    row, other = table.rows[entry.row], table.robots[entry.robot]
                    begun = held_since(row) < until or entry.row <= other.first + other.fixed
                    if begun and row.end > since and _is_live(table, entry):
                        table.found[count] = entry.row
                        count += 1
    return count


@shared_kernel
def is_free(table: Sweeps, robot: int, move: Segment, since: float, until: float) -> bool:
    at_home = touches_home(table.robots[robot], move)
    for k in range(rows_near(table, robot, move, 0.0, since, until)):
        if held_from(table, table.found[k] + 0, robot, move, at_home) < until:
            return False
    return True


@shared_kernel
def next_hold(
    table: Sweeps, robot: int, move: Segment, since: float, claims: bool, moving: bool
) -> float:
    """When the first of the others' rows that end after `since` keeps a robot from `move`.

    Args:
        claims: Count only moves that are claimed from `since` on, and give the claim.
        moving: Leave out the rows that never end.
    """
    first, reach = math.inf, reach_on(table, robot, move)
    at_home, fixed_until = touches_home(table.robots[robot], move), table.fixed_until[0]
    bottom, top, left, right = lists_round(table, move, reach)
    for line in range(bottom, top):
        for column in range(left, right):
            held = table.lists[line, column]
            for place in range(_first_after(table, held, since), held.first + held.count):
                entry, horizon = table.entries[place], max(first, fixed_until)
                if entry.end > horizon + held.span:
                    break
                if entry.since > horizon or entry.robot == robot or not is_near(entry, move, reach):
                    continue
                row = table.rows[entry.row]
                counts = since <= row.claim < first if claims else row.end > since
                if counts and not (moving and row.end == math.inf) and _is_live(table, entry):
                    begin = held_from(table, entry.row + 0, robot, move, at_home)
                    first = min(first, row.claim if claims and begin < math.inf else begin)
    return first


@shared_kernel
def last_end_before(table: Sweeps, robot: int, move: Segment, since: float, until: float) -> float:
    """The latest end between two times of the others' rows over `move`, or minus infinity."""
    last, reach = since, reach_on(table, robot, move)
    at_home = touches_home(table.robots[robot], move)
    bottom, top, left, right = lists_round(table, move, reach)
    for line in range(bottom, top):
        for column in range(left, right):
            held = table.lists[line, column]
            # A stay that is expected to end is listed as endless, so long holds are all read.
            end = held.first + held.count if column & 1 else _first_after(table, held, until)
            for place in range(end - 1, held.first - 1, -1):
                entry = table.entries[place]
                if entry.end <= last:
                    break
                if entry.robot == robot or not is_near(entry, move, reach):
                    continue
                row = table.rows[entry.row]
                counts = last < row.end < until and _is_live(table, entry)
                if counts and held_from(table, entry.row + 0, robot, move, at_home) < math.inf:
                    last = row.end
    return last if last > since else -math.inf


@kernel
def find_clashes(table: Sweeps, robot: int, first: int, last: int, spare: float, out: Ids) -> int:
    """Write to `out` the last row of each robot that conflicts with these rows of `robot`.

    Rows also conflict if they miss each other by less than `spare` seconds. Returns the count.
    """
    count = 0
    note_fixed_moves(table)
    for number in range(first, last + 1):
        row = table.rows[number]
        move, since = move_of(row), held_since(row) - spare
        for k in range(rows_near(table, robot, move, 0.0, since, row.end + spare)):
            found = table.found[k] + 0
            theirs = table.rows[found]
            held = move if theirs.end > row.claim - spare else point(row.x, row.y)
            begin = held_from(table, found, robot, held, row.at_home != 0)
            if begin < row.end + spare:
                place = 0
                while place < count and table.rows[out[place]].robot != theirs.robot:
                    place += 1
                out[place] = found if place == count else max(found, out[place])
                count = max(count, place + 1)
    return count
