"""Who holds each vertex when, and the safe intervals in between."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, ids, room_for, times
from lsrp_planner.compiled.kernel import inline_kernel
from lsrp_planner.solver.model import NOBODY, GraphArrays
from lsrp_planner.solver.visits import NEVER


class Reservations(NamedTuple):
    """The holds on vertex `v` fill the slots from `first[v]` to `last[v]`, sorted by `begin`.

    A robot on a vertex also holds the vertices that it excludes, so the holds in one list may
    overlap. Slot `k` also stands for the safe interval before its hold, from `opens[k]` to
    `begin[k]`, which may be empty. The last slot has no hold, and begins at `NEVER`.

    Attributes:
        limit: Per vertex, the slot at which the room for its list ends.
        parked_from: Per vertex, the time from which the robot `parked_by` blocks it for good.
        settled: Per vertex, the robot that ends on it, from `settled_from` on.
        used: How many slots are handed out. If that exceeds the capacity, holds have been lost.
    """

    first: Ids
    last: Ids
    limit: Ids
    opens: Times
    begin: Times
    end: Times
    robot: Ids
    parked_from: Times
    parked_by: Ids
    settled: Ids
    settled_from: Times
    used: Times


def new_reservations(graph: GraphArrays, visits: int) -> Reservations:
    """An empty table with room for about that many visits. Untouched room takes no memory."""
    count = len(graph.owner)
    slots = min(9 * count + 4 * visits * len(graph.near) // count, 2**31 - 1)
    first, begin = np.arange(count, dtype=np.int32), room_for(slots, np.int64)
    begin[:count] = NEVER
    return Reservations(
        first=first,
        last=first.copy(),
        limit=first + 1,
        opens=room_for(slots, np.int64),
        begin=begin,
        end=room_for(slots, np.int64),
        robot=room_for(slots, np.int32),
        parked_from=times(count, NEVER),
        parked_by=ids(count, NOBODY),
        settled=ids(count, NOBODY),
        settled_from=times(count, NEVER),
        used=times(1, count),
    )


@inline_kernel
def overflowed(table: Reservations) -> bool:
    return bool(table.used[0] > len(table.begin))


@inline_kernel
def first_slot_from(table: Reservations, vertex: int, time: int) -> int:
    """The vertex's first slot that begins at `time` or later."""
    low, size = int(table.first[vertex]), int(table.last[vertex] - table.first[vertex]) + 1
    while size > 1:
        half = size >> 1
        low += half if table.begin[low + half - 1] < time else 0
        size -= half
    return low


@inline_kernel
def is_free(table: Reservations, vertex: int, begin: int, end: int) -> bool:
    opens = table.opens[first_slot_from(table, vertex, end)]
    return bool(opens <= begin and end <= table.parked_from[vertex])


@inline_kernel
def hold(table: Reservations, vertex: int, begin: int, end: int, robot: int) -> None:
    """Reserve `vertex`, but not the vertices that it excludes.

    The hold is merged with the robot's previous one there, if the two meet.
    """
    slot = first_slot_from(table, vertex, begin + 1)
    before = slot - 1
    if slot > table.first[vertex] and table.robot[before] == robot and table.end[before] >= begin:
        table.end[before] = max(table.end[before], end)
    else:
        if table.last[vertex] + 1 == table.limit[vertex]:
            slot += _relocate(table, vertex)
            if overflowed(table):
                return
        for k in range(table.last[vertex], slot - 1, -1):
            _copy_slot(table, k, k + 1)
        table.last[vertex] += 1
        table.begin[slot], table.end[slot], table.robot[slot] = begin, end, robot
        slot += 1
    while slot <= table.last[vertex] and table.opens[slot] < end:
        table.opens[slot] = end
        slot += 1


@inline_kernel
def release(table: Reservations, vertex: int, robot: int) -> None:
    """Remove all of the robot's holds on `vertex`."""
    kept, last = int(table.first[vertex]), int(table.last[vertex])
    while kept < last and table.robot[kept] != robot:
        kept += 1
    opens = table.opens[kept]
    for slot in range(kept + 1, last + 1):
        if slot == last or table.robot[slot] != robot:
            _copy_slot(table, slot, kept)
            table.opens[kept], table.last[vertex] = opens, kept
            opens = max(opens, table.end[kept])
            kept += 1


@inline_kernel
def settle(graph: GraphArrays, table: Reservations, goal: int, robot: int, since: int) -> None:
    """Park `robot` on `goal` for good. Pass `NOBODY` and `NEVER` to clear the goal again."""
    table.settled[goal], table.settled_from[goal] = robot, since
    for k in range(graph.first_near[goal], graph.first_near[goal + 1]):
        vertex = graph.near[k]
        table.parked_from[vertex], table.parked_by[vertex] = NEVER, NOBODY
        for j in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
            if table.settled_from[graph.near[j]] < table.parked_from[vertex]:
                table.parked_from[vertex] = table.settled_from[graph.near[j]]
                table.parked_by[vertex] = table.settled[graph.near[j]]


@inline_kernel
def _copy_slot(table: Reservations, source: int, target: int) -> None:
    table.opens[target], table.begin[target] = table.opens[source], table.begin[source]
    table.end[target], table.robot[target] = table.end[source], table.robot[source]


@inline_kernel
def _relocate(table: Reservations, vertex: int) -> int:
    """Move the vertex's list to a place with twice the room. Returns how far it moved."""
    first, target = int(table.first[vertex]), int(table.used[0])
    room = max(8, 2 * (int(table.limit[vertex]) - first))
    table.used[0] = target + room
    if not overflowed(table):
        for slot in range(first, table.last[vertex] + 1):
            _copy_slot(table, slot, slot + target - first)
        table.last[vertex] += target - first
        table.first[vertex], table.limit[vertex] = target, target + room
    return target - first
