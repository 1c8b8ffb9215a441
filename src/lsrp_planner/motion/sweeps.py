"""The rows of the move table, and the questions that kernels ask of them.

A row is a stand at one point of a route and the move to the next. The stand holds its disc from
`arrive` to `claim`, and the move all the floor that it sweeps from `claim` to `end`. A route's last
row is a move of no length. The table is valid if no two robots ever hold the same floor. The times
then say who goes first, and safety rests on that order alone.
"""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Ids, Times
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.lanes.mutex_places import Places, extent_at, group_held_from
from lsrp_planner.site.geometry import Segment, length_of, point_gap2, segment_gap2

Records = NDArray[Any]
NONE = -1
TOLERANCE = 5e-5
"""Metres by which a gap may fall short: more than a roadmap's rounding, less than a verifier's."""


def record(reals: str, integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i4") for name in integers.split()]
    attributes = {name: _attribute(name) for name, _ in fields}
    return np.dtype((type("Record", (np.void,), attributes), fields), align=True)


def _attribute(field: str) -> property:
    """Fields read as they do in kernels. `np.record` would do that too, ten times as slowly."""
    return property(operator.itemgetter(field), lambda row, value: row.__setitem__(field, value))


ROW = record(
    "x y to_x to_y arrive claim leave end seconds along cap top turn order",
    "robot at_home waiter backward mid_lane",
)
"""`seconds` is the move at its speed limit. `along`, `cap`, `top` and `turn` are `kinematics`'.

A lane may have the move driven `backward`. No release should end at a point that is `mid_lane`.
"""

ROBOT = record(
    "reach slack speed acceleration turn_pace factor home_x home_y since gone velocity yaw "
    "goal_yaw cost stay",
    "first last fixed released serial pinned stuck kind",
)
"""A robot's limits, its state at the time `since`, and its rows.

It has `gone` metres of its first move behind it. Its first `fixed` moves can no longer be changed,
and nothing may be put before them; the first `released` of those wait for nobody. `serial` numbers
its first row. Nobody may ask a `pinned` robot to make way, and a `stuck` one never moves on. At
`home` it may stand closer to another than its margin. Its `kind` is that of `mutex_places`, or 0.
"""

ENTRY = record("x y", "row next")
STOP = record("x y arrive leave seconds")
"""A point of a route that is not yet in the table, with the move that leaves it."""


class Sweeps(NamedTuple):
    """Rows, and a grid of lists that finds them. A row outside its robot's range is garbage.

    Attributes:
        used: The counts of rows and of entries.
        found: What `rows_near` found last.
        spacing: A move has an entry for each piece of this length.
        widest: The largest reach of any robot.
        lag: Seconds from a robot's arrival until others may rely on it.
    """

    rows: Records
    robots: Records
    entries: Records
    heads: Ids
    used: Times
    found: Ids
    left: float
    bottom: float
    square: float
    spacing: float
    widest: float
    lag: float
    places: Places


@inline_kernel
def move_of(row: Any) -> Segment:
    return Segment(row.x, row.y, row.to_x, row.to_y)


@inline_kernel
def held_since(row: Any) -> float:
    """A robot that rolls on claims its next move before it arrives."""
    return float(min(row.arrive, row.claim))


@inline_kernel
def point(x: float, y: float) -> Segment:
    return Segment(x, y, x, y)


@inline_kernel
def touches_home(robot: Any, move: Segment) -> bool:
    leaves = move.ax == robot.home_x and move.ay == robot.home_y
    return bool(leaves or (move.bx == robot.home_x and move.by == robot.home_y))


@inline_kernel
def square_of(table: Sweeps, x: float, y: float) -> tuple[int, int]:
    rows, columns = table.heads.shape
    row = min(max((y - table.bottom) / table.square, 0.0), rows - 1.0)
    return int(row), int(min(max((x - table.left) / table.square, 0.0), columns - 1.0))


@inline_kernel
def circle_round(table: Sweeps, move: Segment, reach: float) -> tuple[float, float, float]:
    """It holds an entry of every row that a disc of `reach` could meet on `move`, or in a group."""
    radius = reach + table.widest + (length_of(move) + table.spacing) / 2
    if len(table.places):
        places = table.places
        radius += max(extent_at(places, move.ax, move.ay), extent_at(places, move.bx, move.by))
    return (move.ax + move.bx) / 2, (move.ay + move.by) / 2, radius


@kernel
def enter_rows(table: Sweeps, numbers: Times) -> None:
    """The last of `numbers` comes first in its lists."""
    for number in numbers:
        move = move_of(table.rows[number])
        pieces = int(length_of(move) / table.spacing) + 1
        for piece in range(pieces):
            entry, share = table.entries[table.used[1]], (piece + 0.5) / pieces
            entry.x = move.ax + share * (move.bx - move.ax)
            entry.y = move.ay + share * (move.by - move.ay)
            row, column = square_of(table, entry.x, entry.y)
            entry.row, entry.next = number, table.heads[row, column]
            table.heads[row, column] = table.used[1]
            table.used[1] += 1


@shared_kernel
def rows_near(
    table: Sweeps, robot: int, move: Segment, beyond: float, since: float, until: float
) -> int:
    """List the others' rows that may hold floor within `beyond` of `move` between two times."""
    x, y, radius = circle_round(table, move, table.robots[robot].reach + beyond)
    bottom, left = square_of(table, x - radius, y - radius)
    top, right = square_of(table, x + radius, y + radius)
    count, near = 0, radius - length_of(move) / 2
    for line in range(bottom, top + 1):
        for column in range(left, right + 1):
            at = table.heads[line, column]
            while at != NONE:
                entry = table.entries[at]
                at, dx, dy = entry.next, entry.x - x, entry.y - y
                if dx * dx + dy * dy < radius * radius:
                    row = table.rows[entry.row]
                    if row.end > since and row.robot != robot:
                        other = table.robots[row.robot]
                        begun = held_since(row) < until or entry.row <= other.first + other.fixed
                        live = begun and other.first <= entry.row <= other.last
                        if live and point_gap2(move, entry.x, entry.y) < near * near:
                            table.found[count] = entry.row
                            count += 1
    return count


@inline_kernel
def held_from(table: Sweeps, number: int, robot: int, move: Segment, at_home: bool) -> float:
    """When row `number` begins to keep `robot` from `move`; infinity if it never does."""
    rows, robots = table.rows, table.robots
    begin = _floor_held_from(rows, robots, number, robot, move, at_home)
    if robots[robot].kind:
        for x, y in ((move.ax, move.ay), (move.bx, move.by)):
            begin = min(begin, group_held_from(table.places, rows, robots, number, robot, x, y))
    return begin


@shared_kernel
def _floor_held_from(
    rows: Records, robots: Records, number: int, robot: int, move: Segment, at_home: bool
) -> float:
    row = rows[number]
    own, other, theirs = robots[robot], robots[row.robot], move_of(row)
    need = own.reach + other.reach - TOLERANCE
    apart_x = abs(move.ax + move.bx - row.x - row.to_x) - abs(move.ax - move.bx)
    apart_y = abs(move.ay + move.by - row.y - row.to_y) - abs(move.ay - move.by)
    if max(apart_x - abs(row.x - row.to_x), apart_y - abs(row.y - row.to_y)) >= 2 * need:
        return math.inf
    standing = need
    if at_home and row.at_home:
        homes = length_of(Segment(own.home_x, own.home_y, other.home_x, other.home_y))
        least = min(need, max(homes - TOLERANCE, 0.0))
        if not _ends_near(own, move, point(row.x, row.y), need):
            standing = least
        if not (_ends_near(own, move, theirs, need) or _ends_near(other, theirs, move, need)):
            need = least
    if point_gap2(move, row.x, row.y) < standing * standing:
        return -math.inf if number <= other.first + other.fixed else held_since(row)
    if segment_gap2(move, theirs) < need * need:
        return -math.inf if number < other.first + other.fixed else float(row.claim)
    return math.inf


@inline_kernel
def _ends_near(robot: Any, move: Segment, other: Segment, need: float) -> bool:
    """Whether a move from home ends where it has not yet got its margin back."""
    stays = move.bx == robot.home_x and move.by == robot.home_y
    return not stays and point_gap2(other, move.bx, move.by) < need * need


@shared_kernel
def is_free(table: Sweeps, robot: int, move: Segment, since: float, until: float) -> bool:
    at_home = touches_home(table.robots[robot], move)
    for k in range(rows_near(table, robot, move, 0.0, since, until)):
        if held_from(table, table.found[k] + 0, robot, move, at_home) < until:
            return False
    return True


@kernel
def find_clashes(table: Sweeps, robot: int, first: int, last: int, spare: float, out: Ids) -> int:
    """For each robot that holds floor within `spare` seconds of these rows of `robot`, one row."""
    count = 0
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
