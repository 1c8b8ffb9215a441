"""New routes for a few robots of a running plan, fitted in among the others.

The others keep their paths and their order, which are verified already. So only the new routes are
verified, with every move that comes near them or near the routes that they replace.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals, Times
from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.planning.answer import plan_from
from lsrp_planner.planning.timetable import Cursors, Timetable, resumed, with_routes
from lsrp_planner.site.placement.busy_times import BusyTimes, holds_of
from lsrp_planner.site.placement.layout import lay_out
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints, waypoints_of
from lsrp_planner.site.site import Site
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.routing.moving_obstacles import route_among
from lsrp_planner.verify.dependencies import given_order, merged
from lsrp_planner.verify.encounters import Discs, find_order
from lsrp_planner.verify.faults import Inspection, joined
from lsrp_planner.verify.verifier import Verifier


class Running(NamedTuple):
    """A verified plan, with its arrays."""

    plan: FleetPlan
    timetable: Timetable

    @classmethod
    def of(cls, plan: FleetPlan) -> "Running":
        inspection = Inspection(plan, joined(plan))
        timetable = Timetable(inspection.waypoints, given_order(inspection), inspection.robot)
        return cls(plan, timetable)


class Amendment(NamedTuple):
    """What has become of a running plan.

    Attributes:
        obstacle: Per trajectory, as in `Trips`.
        robots: The rising numbers of the trajectories that are to be replaced.
    """

    running: Running
    cursors: Cursors
    obstacle: Flags
    robots: Times


def amend(
    site: Site,
    verifier: Verifier,
    amendment: Amendment,
    trips: Trips,
    options: Options,
    control: Control,
) -> Running | None:
    """The plan from the cursors on, with `trips` for the robots; `None` if others must give way."""
    running, cursors, obstacle, robots = amendment
    fleet = [(one.name, one.radius) for one in running.plan.trajectories]
    radius, margin = np.array([radius for _, radius in fleet]), float(site.fleet.safety_margin)
    layout, rest = lay_out(site, trips, lambda: None), resumed(running.timetable, cursors)
    steps = _steps(rest.waypoints, radius[rest.robot] + margin)
    replaced = _ranges(rest.waypoints.first, robots)
    dropped = BusyTimes(*(column[replaced] for column in steps))
    steps.end[replaced] = steps.begin[replaced]
    visits = route_among(layout.problem, partial(holds_of, site, layout, steps), options, control)
    if visits is None:
        return None
    routes = waypoints_of(visits, layout, trips)
    own = plan_from(routes, [fleet[robot] for robot in robots])
    verifier.check_each(Inspection(own, routes), trips)

    whole = with_routes(rest, robots, routes)
    added = _steps(routes, np.repeat(radius[robots], np.diff(routes.first)) + margin)
    changed = BusyTimes(*map(np.concatenate, zip(dropped, added, strict=True)))
    inspection = Inspection(running.plan, whole.waypoints)
    x, y = (column[inspection.starts] for column in whole.waypoints[2:4])
    discs = Discs(radius, obstacle, x, y, radius + margin)
    needed = find_order(inspection, discs, 1, (changed.segments, changed.reach))
    whole = whole._replace(order=merged(whole.order, needed, whole.robot, len(fleet)))
    return Running(plan_from(whole.waypoints, fleet, (whole.order, whole.robot)), whole)


def _steps(waypoints: Waypoints, reach: Reals) -> BusyTimes:
    """From each waypoint to the next. A robot stays on its last."""
    first, t, x, y, _ = waypoints
    last, segments, end = first[1:] - 1, np.empty((len(t), 4)), np.append(t[1:], 0.0)
    segments[:, 0], segments[:, 1], segments[:-1, 2], segments[:-1, 3] = x, y, x[1:], y[1:]
    segments[last, 2:], end[last] = segments[last, :2], math.inf
    return BusyTimes(segments, reach, t, end)


def _ranges(first: Times, robots: Times) -> Times:
    return np.concatenate([np.arange(first[robot], first[robot + 1]) for robot in robots])
