"""Retimes the move table: each robot drives as early and as fast as the order of moves allows."""

import math
from typing import NamedTuple

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import (
    arrival,
    drive_until,
    grant,
    set_limits,
    set_off,
    wants_more,
)
from lsrp_planner.motion.row_index import is_near, lists_round, reach_on
from lsrp_planner.motion.sweeps import NONE, Records, Sweeps, held_from, move_of, transit_end


class Agenda(NamedTuple):
    """Each robot's next event, in a tournament tree. `soonest[1]` is the robot that is due first.

    Attributes:
        oldest: For each of the table's lists, how many of its first entries are done.
    """

    drives: Records
    due: Reals
    soonest: Ids
    oldest: Ids


@kernel
def drive_fleet(table: Sweeps, agenda: Agenda) -> None:
    """Simulate the whole fleet, event by event, and write the times into its rows.

    The table must hold no garbage, and each entry's `end` must be the `order` of its row.
    """
    rows = table.rows
    for number in range(len(table.robots)):
        robot = table.robots[number]
        agenda.drives[number].at = robot.last + 1
        if robot.last >= robot.first and not robot.stuck:
            set_limits(rows, robot, robot.first + 0, robot.last + 0)
            set_off(rows, robot, robot.first + 0, agenda.drives[number])
            _schedule(agenda, number, robot.since)
    while agenda.due[agenda.soonest[1]] < math.inf:
        number = agenda.soonest[1] + 0
        robot, drive, now = table.robots[number], agenda.drives[number], agenda.due[number]
        if drive_until(rows, robot, drive, now, table.lag):
            waiter = rows[drive.at - 1].waiter + 0
            while waiter != NONE:
                agenda.drives[waiter].awaited = NONE
                _schedule(agenda, waiter, min(agenda.due[waiter], now + table.lag))
                waiter = agenda.drives[waiter].next_waiter + 0
        wake = _ask_for_moves(table, agenda, number, now)
        if drive.at == robot.last:
            rows[drive.at].claim, robot.cost = rows[drive.at].arrive, drive.ready
            rows[drive.at].leave = drive.ready
        _schedule(agenda, number, min(wake, arrival(rows, robot, drive)))


@inline_kernel
def _schedule(agenda: Agenda, robot: int, time: float) -> None:
    agenda.due[robot], at = time, (len(agenda.due) + robot) // 2
    while at:
        one, other = agenda.soonest[2 * at], agenda.soonest[2 * at + 1]
        agenda.soonest[at] = one if agenda.due[one] <= agenda.due[other] else other
        at //= 2


@inline_kernel
def _ask_for_moves(table: Sweeps, agenda: Agenda, number: int, now: float) -> float:
    """Grant a robot the moves that it needs next, as far as their floor is free.

    Returns when to ask again. That is infinity if it needs none, or waits for another robot.
    """
    robot, drive = table.robots[number], agenda.drives[number]
    while drive.awaited == NONE and wants_more(table.rows, robot, robot.last + 0, drive):
        free_at, end = now, transit_end(table.rows, drive.granted + 0, robot.last + 0)
        for row in range(drive.granted + 0, end):
            if drive.awaited == NONE:
                drive.awaited, free = _last_in_the_way(table, agenda, row, now)
                free_at = max(free_at, free)
        if drive.awaited != NONE:
            drive.next_waiter = table.rows[drive.awaited].waiter
            table.rows[drive.awaited].waiter = number
        elif free_at > now:
            return free_at
        else:
            while drive.granted < end:
                grant(table.rows, drive, now)
    return math.inf


@inline_kernel
def _last_in_the_way(table: Sweeps, agenda: Agenda, number: int, now: float) -> tuple[int, float]:
    """Look at the other robots' earlier moves over the floor of row `number`.

    Returns the last of them that is not yet done, or `NONE`, and when those that are done end.
    """
    row = table.rows[number]
    move, robot, awaited, latest, free_at = move_of(row), row.robot + 0, NONE + 0, -math.inf, now
    reach = reach_on(table, robot, move)
    bottom, top, left, right = lists_round(table, move, reach)
    for line in range(bottom, top):
        for column in range(left, right):
            held = table.lists[line, column]
            for place in range(agenda.oldest[line, column], held.count):
                entry = table.entries[held.first + place]
                if entry.end >= row.order:
                    break
                found = entry.row + 0
                done = found < agenda.drives[entry.robot].at
                if done and table.rows[found].end <= now:
                    if place == agenda.oldest[line, column]:
                        agenda.oldest[line, column] = place + 1
                elif entry.robot != robot and (done or entry.end > latest):
                    if not is_near(entry, move, reach):
                        continue
                    begin = held_from(table, found, robot, move, row.at_home != 0)
                    if begin < math.inf and done:
                        free_at = max(free_at, table.rows[found].end)
                    elif begin < math.inf:
                        awaited, latest = found, entry.end
    return awaited, free_at
