"""Writing one robot's route into the table, and timing it among the others."""

import math

from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import (
    arrival,
    drive_until,
    grant,
    set_limits,
    set_off,
    wants_more,
)
from lsrp_planner.motion.row_index import (
    last_end_before,
    next_hold,
    note_fixed_moves,
    rows_near,
)
from lsrp_planner.motion.sweeps import (
    NONE,
    Records,
    Sweeps,
    held_from,
    move_of,
    touches_home,
    transit_end,
)


@kernel
def write_route(table: Sweeps, number: int, kept: int, stops: Records) -> None:
    """After the used rows, write a robot's first `kept` moves, and then `stops`."""
    rows, robot, first = table.rows, table.robots[number], table.used[0]
    for k in range(len(stops)):
        row, stop, after = rows[first + kept + k], stops[k], stops[min(k + 1, len(stops) - 1)]
        row.x, row.y, row.to_x, row.to_y = stop.x, stop.y, after.x, after.y
        row.arrive, row.claim, row.leave = stop.arrive, stop.leave, stop.leave
        row.end = after.arrive if k + 1 < len(stops) else math.inf
        row.seconds, row.robot, row.backward, row.mid_lane = stop.seconds, number, 0, 0
        row.at_home, row.no_stop = touches_home(robot, move_of(row)), 0
    for k in range(kept):
        rows[first + k] = rows[robot.first + k]
        rows[first + k].end = min(rows[first + k].end, rows[first + kept].end)


@kernel
def time_route(
    table: Sweeps, number: int, last: int, drives: Records, windows: Records
) -> tuple[float, float]:
    """Give the written rows, up to `last`, their true times as far as their order allows.

    Returns when the robot is done, and by how much it is late for those that come after it.
    """
    rows, robot, first, drive = table.rows, table.robots[number], table.used[0], drives[0]
    note_fixed_moves(table)
    for k in range(last - first):  # A window opens when the earlier moves have ended.
        move, end = move_of(rows[first + k]), rows[first + k].end
        windows[k].arrive = -math.inf
        if k >= robot.released:
            windows[k].arrive = last_end_before(table, number, move, robot.since, end)
        windows[k].leave = next_hold(table, number, move, end, True, False)
    for k in range(last - first - 1, robot.released + 0, -1):
        if rows[first + k].no_stop:
            windows[k - 1].arrive = max(windows[k - 1].arrive, windows[k].arrive)
    set_limits(rows, robot, first, last)
    set_off(rows, robot, first, drive)
    now = robot.since
    while drive.at < last:
        wake = math.inf
        while wake == math.inf and wants_more(rows, robot, last, drive):
            gate = windows[drive.granted - first].arrive
            if gate > now:
                wake = gate
            else:
                for _ in range(drive.granted + 0, transit_end(rows, drive.granted + 0, last)):
                    grant(rows, drive, now)
        now = min(wake, arrival(rows, robot, drive))
        drive_until(rows, robot, drive, now, table.lag)
    limit, late = math.inf, 0.0
    for k in range(last - first - 1, -1, -1):
        row, after = rows[first + k], rows[first + k + 1]
        limit = min(limit, windows[k].leave)
        late, row.end = max(late, row.end - limit), min(row.end, limit)
        row.claim = max(windows[k].arrive, min(row.claim, row.end - 1e-3))
        after.arrive = min(after.arrive, row.end)
    for k in range(first + 1, last):
        if rows[k].no_stop:
            rows[k].claim = rows[k - 1].claim
    rows[last].claim = rows[last].arrive
    return drive.ready, late


@kernel
def fix_moves(table: Sweeps, horizon: Records, until: float, out: Records) -> int:
    """Fix the moves that could be released by `until`, and list the rows that each waits for.

    Args:
        horizon: Per robot, the `seconds` of driving to fix. Its `blocker` is set to the row that
            keeps it from fixing more.
    """
    count, grew = 0, True
    note_fixed_moves(table)
    while grew:
        grew = False
        for number in range(len(table.robots)):
            robot, ahead = table.robots[number], 0.0
            for k in range(1, robot.fixed):
                ahead += table.rows[robot.first + k].seconds
            while robot.first + robot.fixed < robot.last:
                at = robot.first + robot.fixed + 0
                if ahead >= horizon[number].seconds and not table.rows[at].mid_lane:
                    break
                blocker, end, stop = NONE + 0, count, transit_end(table.rows, at, robot.last + 0)
                for row in range(at, stop):
                    if blocker == NONE:
                        blocker, end = _awaited(table, number, row, until, out, end)
                horizon[number].blocker = blocker
                if blocker != NONE:
                    break
                for row in range(at, stop):
                    ahead += table.rows[row].seconds if robot.fixed else 0.0
                    count, robot.fixed, grew = end, robot.fixed + 1, True
                    table.fixed_until[0] = max(table.fixed_until[0], table.rows[row].end)
    return count


@inline_kernel
def _awaited(
    table: Sweeps, robot: int, number: int, until: float, out: Records, first: int
) -> tuple[int, int]:
    """Write the dependencies of row `number` to `out`, from `first` on.

    Returns `NONE` and the new count in `out`. If another row keeps this one from being fixed, it
    returns that row and `first`.
    """
    row, count = table.rows[number], first
    move = move_of(row)
    for k in range(rows_near(table, robot, move, 0.0, -math.inf, row.end)):
        found = table.found[k] + 0
        if held_from(table, found, robot, move, row.at_home != 0) < row.end:
            other = table.robots[table.rows[found].robot]
            if found >= other.first + other.fixed or table.rows[found].end > until:
                return found, first
            if count == len(out):
                return found, first
            place = first
            while place < count and table.rows[out[place].awaited].robot != table.rows[found].robot:
                place += 1
            out[place].row = number
            out[place].awaited = found if place == count else max(found, out[place].awaited)
            count = max(count, place + 1)
    return NONE, count
