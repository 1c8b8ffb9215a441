"""A plan that can be edited: robots are taken out and put back with new routes."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, room_for, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.solver.model import NOBODY, Model
from lsrp_planner.solver.routing.reservations import (
    Reservations,
    hold,
    is_free,
    new_reservations,
    overflowed,
    release,
    settle,
)
from lsrp_planner.solver.visits import NEVER, Plan


class RouteStore(NamedTuple):
    """Visits as in a `Plan`. Robot `i` has `length[i]` of them, from `first[i]` on.

    A new route is appended, and the old one stays where it is. A length of 0 means that the robot
    has no route. Once `used` exceeds the capacity, the schedule must be rebuilt. `grace` is the
    extra time for which the start of a robot without a route is kept clear.
    """

    first: Times
    length: Times
    vertex: Ids
    arrive: Times
    depart: Times
    used: Times
    grace: Times


class Schedule(NamedTuple):
    """Routes, and the reservations of all robots but those that are taken out for the moment."""

    routes: RouteStore
    table: Reservations


def empty_routes(robots: int, visits: int) -> RouteStore:
    return RouteStore(
        times(robots),
        times(robots),
        room_for(visits, np.int32),
        room_for(visits, np.int64),
        room_for(visits, np.int64),
        times(1),
        times(robots),
    )


def empty_schedule(model: Model, visits: int) -> Schedule:
    """A schedule with every robot taken out, and room for that many visits."""
    routes = empty_routes(len(model.fleet.start), visits)
    return Schedule(routes, new_reservations(model.graph, 0))


def new_schedule(model: Model, plan: Plan | None, spare: int) -> Schedule:
    """A schedule with the routes of `plan`, and room for `spare` more visits."""
    visits = 0 if plan is None else len(plan.vertex)
    routes = empty_routes(len(model.fleet.start), visits + spare)
    if plan is not None:
        routes.first[:], routes.length[:] = plan.first[:-1], np.diff(plan.first)
        routes.used[0] = visits
        routes.vertex[:visits], routes.arrive[:visits] = plan.vertex, plan.arrive
        routes.depart[:visits] = plan.depart
    room = 2 * visits + spare // 4 if visits else spare
    while True:
        schedule = Schedule(routes, new_reservations(model.graph, room))
        _reserve_all(model, schedule)
        if not overflowed(schedule.table):
            return schedule
        room *= 4


def plan_in(routes: RouteStore) -> Plan:
    first = np.concatenate([times(1), np.cumsum(routes.length)])
    visits = np.arange(first[-1]) + np.repeat(routes.first - first[:-1], routes.length)
    return Plan(first, routes.vertex[visits], routes.arrive[visits], routes.depart[visits])


def costs_in(routes: RouteStore) -> Times:
    return np.where(routes.length > 0, routes.depart[routes.first + routes.length - 1], 0)


@inline_kernel
def is_full(schedule: Schedule) -> bool:
    """Whether the schedule ran out of room. Its routes are still valid, so it can be rebuilt."""
    routes = schedule.routes
    return bool(overflowed(schedule.table) or routes.used[0] > len(routes.vertex))


@inline_kernel
def cost_of(routes: RouteStore, robot: int) -> int:
    return int(routes.depart[routes.first[robot] + routes.length[robot] - 1])


@inline_kernel
def held_between(model: Model, routes: RouteStore, robot: int, visit: int) -> tuple[int, int]:
    """When a visit holds its vertex: from the start of the move in to the end of the move out.

    The last visit has no move out, so the time of the robot's quickest move is used.
    """
    begin = routes.depart[visit - 1] if visit > routes.first[robot] else 0
    if visit + 1 < routes.first[robot] + routes.length[robot]:
        return int(begin), int(routes.arrive[visit + 1])
    return int(begin), int(routes.arrive[visit] + model.fleet.quickest_move[robot])


@shared_kernel
def put_in(model: Model, schedule: Schedule, robot: int) -> None:
    """Reserve the robot's route. Without one, keep its start for as long as leaving takes."""
    routes, table, graph = schedule.routes, schedule.table, model.graph
    first, length = routes.first[robot], routes.length[robot]
    vertex, begin, end = model.fleet.start[robot], 0, _time_to_leave(model, routes, robot)
    for visit in range(first, first + max(1, length)):
        if length:
            vertex = routes.vertex[visit]
            begin, end = held_between(model, routes, robot, visit)
        for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
            hold(table, graph.near[k], begin, end, robot)
    if length:
        settle(graph, table, vertex, robot, begin)


@shared_kernel
def take_out(model: Model, schedule: Schedule, robot: int) -> None:
    """Undo `put_in`."""
    routes, table, graph = schedule.routes, schedule.table, model.graph
    first, length = routes.first[robot], routes.length[robot]
    vertex = model.fleet.start[robot]
    for visit in range(first, first + max(1, length)):
        if length:
            vertex = routes.vertex[visit]
        for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
            release(table, graph.near[k], robot)
    if length:
        settle(graph, table, vertex, NOBODY, NEVER)


@inline_kernel
def fits(model: Model, schedule: Schedule, robot: int) -> bool:
    """Whether the route of a robot that is taken out conflicts with no reservation."""
    routes = schedule.routes
    last = routes.first[robot] + routes.length[robot] - 1
    for visit in range(routes.first[robot], last + 1):
        begin, end = held_between(model, routes, robot, visit)
        until = NEVER if visit == last else end
        if not is_free(schedule.table, routes.vertex[visit], begin, until):
            return False
    return not overflowed(schedule.table)


@inline_kernel
def _time_to_leave(model: Model, routes: RouteStore, robot: int) -> int:
    return int(model.fleet.ready[robot] + model.fleet.quickest_move[robot] + routes.grace[robot])


@kernel
def _reserve_all(model: Model, schedule: Schedule) -> None:
    for robot in range(len(model.fleet.start)):
        put_in(model, schedule, robot)
