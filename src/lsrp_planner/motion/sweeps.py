"""The rows of the move table, and the test of when a row blocks another robot's move.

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

from lsrp_planner.compiled.arrays import Ids, Reals, Times
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.motion.lanes.mutex_places import Places, group_held_from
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
    """Let Python read a field as kernels do. `np.record` does too, but ten times as slowly."""
    return property(operator.itemgetter(field), lambda row, value: row.__setitem__(field, value))


ROW = record(
    "x y to_x to_y arrive claim leave end seconds along cap top turn order",
    "robot at_home waiter backward mid_lane no_stop",
)
"""`seconds` is the move at its speed limit. `kinematics` sets `along`, `cap`, `top` and `turn`.

A lane may have the move driven `backward`. No release should end at a point that is `mid_lane`.

A robot must not wait on a point that is `no_stop`. The move to the first such point and the moves
from all that follow it are one *transit*, which is claimed, fixed and released as a whole.
"""

ROBOT = record(
    "reach slack speed acceleration turn_pace factor home_x home_y since gone velocity yaw "
    "goal_yaw cost stay",
    "first last fixed released serial pinned stuck kind",
)
"""A robot's limits, its state at the time `since`, and its rows.

It has `gone` metres along its first move. Its first `fixed` moves can no longer be changed, and no
other move may be put before them. The first `released` of those wait for nobody. `serial` is the
mark of its first row, and `cost` is its arrival time. A `pinned` robot cannot be asked to make way,
and a `stuck` one is an obstacle that never moves on. At its `home` it may stand closer to another
robot than its margin allows. Its `kind` is as in `mutex_places`, or 0.
"""

ENTRY = record("x y radius since end", "row robot")
"""A circle round a piece of a row's floor, which the row holds at most from `since` to `end`."""

LIST = record("span", "first count room")
"""`count` entries from `first` on, in order of their ends. None lasts longer than `span`."""

STOP = record("x y arrive leave seconds")
"""A point of a route that is not yet in the table, with the move that leaves it."""


class Sweeps(NamedTuple):
    """The rows, and a grid of lists that indexes them. A row outside its robot's range is garbage.

    Attributes:
        lists: Two for each square of the floor, side by side: of brief holds, and of long ones.
        used: The counts of rows and of entries.
        found: What `rows_near` found last.
        fixed_until: When the last fixed move ends, as `note_fixed_moves` found it.
        spacing: A move has an entry for each piece of this length.
        widest: The largest reach of any robot.
        lag: Seconds from a robot's arrival until others may rely on it.
    """

    rows: Records
    robots: Records
    entries: Records
    lists: Records
    used: Times
    found: Ids
    fixed_until: Reals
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
    """When a row begins to hold floor. A rolling robot claims its next move before it arrives."""
    return float(min(row.arrive, row.claim))


@inline_kernel
def transit_end(rows: Records, number: int, last: int) -> int:
    """The next row after `number` on whose point a robot may wait, or its `last`."""
    end = number + 1
    while end < last and rows[end].no_stop:
        end += 1
    return end


@inline_kernel
def point(x: float, y: float) -> Segment:
    return Segment(x, y, x, y)


@inline_kernel
def touches_home(robot: Any, move: Segment) -> bool:
    leaves = move.ax == robot.home_x and move.ay == robot.home_y
    return bool(leaves or (move.bx == robot.home_x and move.by == robot.home_y))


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
