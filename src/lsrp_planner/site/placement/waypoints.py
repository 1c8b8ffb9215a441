"""From a solver's plan to waypoints in metres."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals, Times, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.placement.layout import Layout
from lsrp_planner.site.placement.on_lanes import backward_moves
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.solver import SECOND, Plan


class Waypoints(NamedTuple):
    """The trajectories of a fleet end to end: robot `i` has `first[i]` up to `first[i + 1]`."""

    first: Times
    t: Reals
    x: Reals
    y: Reals
    yaw: Reals


class Headings(NamedTuple):
    """Per robot: its yaw at the start and at the goal, NaN for any, and whether turns take time."""

    start: Reals
    goal: Reals
    turns: Flags


def waypoints_of(plan: Plan, layout: Layout, trips: Trips) -> Waypoints:
    plan = layout.transits.unfolded(plan) if layout.transits else plan
    turns = np.array([profile.turn_speed is not None for profile in trips.profiles])
    headings = Headings(trips.start[:, 2].copy(), trips.goal[:, 2].copy(), turns)
    waypoints = waypoints_at(plan, layout.xy, layout.terminals.first_middle, headings)
    if any(network and network.graph.has_backward_lanes for network in layout.site.networks):
        _face_backwards(waypoints, layout, headings)
    return waypoints


def _face_backwards(waypoints: Waypoints, layout: Layout, headings: Headings) -> None:
    """Turn round each yaw that was taken from a move which is driven in reverse."""
    first, _, x, y, yaw = waypoints
    robot = np.repeat(np.arange(len(layout.layer)), np.diff(first))
    goes_on = np.append(False, np.diff(robot) == 0)
    arrives = goes_on & np.append(False, (np.diff(x) != 0) | (np.diff(y) != 0))
    to = np.flatnonzero(arrives)
    moves = np.column_stack([x[to - 1], y[to - 1], x[to], y[to]])
    to = to[backward_moves(layout.site, layout.layer[robot[to]], moves)]
    flipped, last = np.zeros(len(x), np.bool_), first[1:] - 1
    flipped[to] = flipped[to[goes_on[to - 1] & ~arrives[to - 1]] - 1] = True
    starts = first[:-1][np.isnan(headings.start) & (last > first[:-1])]
    flipped[starts] = flipped[starts + 1]
    rests = last[np.isnan(headings.goal) & goes_on[last] & ~arrives[last]]
    flipped[rests] = flipped[rests - 1]
    yaw[flipped] -= np.copysign(math.pi, yaw[flipped])


def waypoints_at(plan: Plan, xy: Reals, first_middle: int, headings: Headings) -> Waypoints:
    """A waypoint for each arrival, and another for each departure that comes later.

    The vertices from `first_middle` on are the middles of legs. A robot that would wait on one
    holds the whole leg anyway, so it waits before the leg and drives it in one move.
    """
    size = len(plan.vertex) + np.count_nonzero(plan.depart > plan.arrive)
    out = Waypoints(times(len(plan.first)), *np.empty((4, size)))
    _write_waypoints(plan, xy, first_middle, headings, out)
    return Waypoints(out.first, *(column[: out.first[-1]] for column in out[1:]))


@kernel
def _write_waypoints(
    plan: Plan, xy: Reals, first_middle: int, headings: Headings, out: Waypoints
) -> None:
    at = 0
    for robot in range(len(plan.first) - 1):
        first, last = plan.first[robot], plan.first[robot + 1] - 1
        here, yaw, now, driving = plan.vertex[first], headings.start[robot], 0, 0
        at = _write(out, at, 0, xy[here], yaw)
        for visit in range(first + 1, last + 1):
            there = plan.vertex[visit]
            driving += plan.arrive[visit] - plan.depart[visit - 1]
            if there >= first_middle:
                continue
            if there != here:
                yaw = math.atan2(xy[there, 1] - xy[here, 1], xy[there, 0] - xy[here, 0])
                if math.isnan(out.yaw[at - 1]):
                    out.yaw[at - 1] = yaw
                if plan.arrive[visit] - driving > now:
                    at = _write(out, at, plan.arrive[visit] - driving, xy[here], yaw)
                here, now = there, plan.arrive[visit]
                at = _write(out, at, now, xy[here], yaw)
            driving = 0
        if not math.isnan(headings.goal[robot]):
            yaw = headings.goal[robot]
        yaw = 0.0 if math.isnan(yaw) else yaw
        if math.isnan(out.yaw[at - 1]) or not headings.turns[robot]:
            out.yaw[at - 1] = yaw
        if plan.depart[last] > now:
            at = _write(out, at, plan.depart[last], xy[here], yaw)
        out.first[robot + 1] = at


@inline_kernel
def _write(out: Waypoints, at: int, time: int, xy: Reals, yaw: float) -> int:
    out.t[at], out.x[at], out.y[at], out.yaw[at] = time / SECOND, xy[0], xy[1], yaw
    return at + 1
