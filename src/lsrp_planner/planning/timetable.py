"""A running plan as whole-fleet arrays, and its rest from where the robots are."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import SECOND
from lsrp_planner.verify.dependencies import Order

_GONE = -1


class Timetable(NamedTuple):
    """Trajectories, their dependencies, and each waypoint's robot."""

    waypoints: Waypoints
    order: Order
    robot: Ids


class Cursors(NamedTuple):
    """Per robot: a waypoint of its trajectory, the seconds until it is there, and its turning."""

    waypoint: Times
    ready: Reals
    seconds_per_radian: Reals


class Clock(NamedTuple):
    """New times for the old waypoints, in microseconds.

    Attributes:
        known: Per robot, the last waypoint that has its time.
        row: Per robot, its first dependency that is not yet counted.
        awaited: A stack of waypoints, each of which the robot of the one below waits for.
    """

    arrive: Times
    depart: Times
    known: Times
    row: Times
    awaited: Times


class Numbers(NamedTuple):
    """Per old waypoint, the new one by which it is reached, and that from which it is left."""

    arrival: Ids
    departure: Ids


def robots_of(waypoints: Waypoints) -> Ids:
    return np.repeat(np.arange(len(waypoints.first) - 1, dtype=np.int32), np.diff(waypoints.first))


def resumed(old: Timetable, cursors: Cursors) -> Timetable:
    """The same moves from the cursors on, in the same order, each as early as that allows."""
    count, at = len(old.robot), old.waypoints.first[:-1] + cursors.waypoint
    row = np.searchsorted(old.order[:, 0], at.astype(np.int32)).astype(np.int64)
    clock = Clock(times(count), times(count), at.copy(), row, times(len(at)))
    clock.arrive[at] = np.ceil(cursors.ready * SECOND)
    if not _time_steps(old, cursors.seconds_per_radian, clock):
        raise RuntimeError("The dependencies of the running plan form a cycle.")
    new = Waypoints(times(len(at) + 1), *np.empty((4, 2 * count)))
    numbers, order = Numbers(ids(count, _GONE), ids(count, _GONE)), np.empty_like(old.order)
    _write_steps(old.waypoints, at, clock, new, numbers)
    new = Waypoints(new.first, *(column[: new.first[-1]] for column in new[1:]))
    return Timetable(new, order[: _renumber(old.order, numbers, order)], robots_of(new))


def with_routes(old: Timetable, robots: Times, routes: Waypoints) -> Timetable:
    """With new `routes` for the `robots`, which rise, and no dependency that involves them."""
    first, lengths = old.waypoints.first, np.diff(old.waypoints.first)
    lengths[robots] = np.diff(routes.first)
    cuts = np.column_stack([first[robots], first[robots + 1]]).ravel()
    columns = []
    for kept, added in zip(old.waypoints[1:], routes[1:], strict=True):
        pieces = np.split(kept, cuts)
        pieces[1::2] = np.split(added, routes.first[1:-1])
        columns.append(np.concatenate(pieces))
    new = Waypoints(np.concatenate([times(1), np.cumsum(lengths)]), *columns)
    number = (np.arange(len(old.robot)) + (new.first - first)[old.robot]).astype(np.int32)
    for low, high in cuts.reshape(-1, 2).tolist():
        number[low:high] = _GONE
    order = np.empty_like(old.order)
    kept_rows = _renumber(old.order, Numbers(number, number), order)
    return Timetable(new, order[:kept_rows], robots_of(new))


@kernel
def _time_steps(old: Timetable, seconds_per_radian: Reals, clock: Clock) -> bool:
    """Follow each robot to its end, turning first to any that it waits for. False for a cycle."""
    order = old.order
    for end in old.waypoints.first[1:]:
        clock.awaited[0], depth = end - 1, 1
        while depth:
            robot = old.robot[clock.awaited[depth - 1]]
            here, row = clock.known[robot], clock.row[robot]
            if here >= clock.awaited[depth - 1]:
                depth -= 1
            elif row == len(order) or order[row, 0] != here:
                clock.depart[here] = max(clock.depart[here], clock.arrive[here])
                step = _step_time(old.waypoints, here, seconds_per_radian[robot])
                clock.arrive[here + 1], clock.known[robot] = clock.depart[here] + step, here + 1
            elif clock.known[old.robot[order[row, 1]]] >= order[row, 1]:
                clock.depart[here] = max(clock.depart[here], clock.arrive[order[row, 1]])
                clock.row[robot] = row + 1
            elif depth < len(clock.awaited):
                clock.awaited[depth], depth = order[row, 1], depth + 1
            else:
                return False
    return True


@inline_kernel
def _is_move(old: Waypoints, here: int) -> bool:
    return bool(old.x[here] != old.x[here + 1] or old.y[here] != old.y[here + 1])


@inline_kernel
def _step_time(old: Waypoints, here: int, seconds_per_radian: float) -> int:
    """A move takes as long as it did. Of a wait, only the turn is left."""
    if _is_move(old, here):
        return int((old.t[here + 1] - old.t[here]) * SECOND + 0.5)
    angle = abs(old.yaw[here + 1] - old.yaw[here]) % math.tau
    return int(min(angle, math.tau - angle) * seconds_per_radian * SECOND + 0.999)


@kernel
def _write_steps(old: Waypoints, at: Times, clock: Clock, new: Waypoints, numbers: Numbers) -> None:
    size = 0
    for robot in range(len(at)):
        now, stopped, last = 0, at[robot], old.first[robot + 1] - 1
        size = _copy(old, at[robot], 0, new, size)
        for here in range(at[robot], last):
            if _is_move(old, here):
                if clock.depart[here] > now:
                    size = _copy(old, here, clock.depart[here], new, size)
                numbers.departure[here], numbers.arrival[here + 1] = size - 1, size
                now, stopped = clock.arrive[here + 1], here + 1
                size = _copy(old, stopped, now, new, size)
        if clock.arrive[last] > clock.arrive[stopped]:
            size = _copy(old, last, clock.arrive[last], new, size)
        new.first[robot + 1] = size


@inline_kernel
def _copy(old: Waypoints, k: int, time: int, new: Waypoints, size: int) -> int:
    new.t[size], new.x[size], new.y[size] = time / SECOND, old.x[k], old.y[k]
    new.yaw[size] = old.yaw[k]
    return size + 1


@kernel
def _renumber(order: Order, numbers: Numbers, out: Order) -> int:
    count = 0
    for row in range(len(order)):
        waypoint, awaited = numbers.departure[order[row, 0]], numbers.arrival[order[row, 1]]
        out[count, 0], out[count, 1] = waypoint, awaited
        count += int(min(waypoint, awaited) != _GONE)
    return count
