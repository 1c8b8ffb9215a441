"""The low level of CCBS: a robot's best route under constraints, and its conflicts."""

from typing import NamedTuple

from lsrp_planner.compiled.arrays import Times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.model import NOBODY, Model
from lsrp_planner.solver.routing.reservations import Reservations, hold, release
from lsrp_planner.solver.routing.schedule import (
    RouteStore,
    Schedule,
    held_between,
    put_in,
    take_out,
)
from lsrp_planner.solver.routing.sipp import EXACT, FOUND, RouteQuery, SippLabels, find_route
from lsrp_planner.solver.visits import NEVER

SETTLE = -1
"""In place of a vertex: the robot may not start its last move before the constraint's end."""

_SHYNESS = 1 / 256
"""The toll for a conflict. Even many add up to less than a microsecond, so it only breaks ties."""


class Bench(NamedTuple):
    """The working state of the low level.

    Attributes:
        shown: The routes of one node of the search. A new route avoids them only where that costs
            no time.
        forbidden: The constraints of the robot that is being replanned. It is empty between calls.
        clashes: For each other robot, a row for the first conflict with it: the vertex and the end
            of this robot's hold, and then those of the other's. An end of 0 means no conflict.
    """

    shown: Schedule
    forbidden: Reservations
    labels: SippLabels
    clashes: Times


@kernel
def replan(model: Model, bench: Bench, robot: int, constraints: Times, node: Times) -> int:
    """Route `robot` under rows of `(vertex, begin, end)`, avoiding other routes where that is free.

    `node` holds each robot's first visit and length. The new route is left in `bench.shown`.
    """
    shown, routes = bench.shown, bench.shown.routes
    for other in range(len(node)):
        first, length = node[other, 0], 0 if other == robot else node[other, 1]
        if routes.length[other] != length or (length and routes.first[other] != first):
            if routes.length[other]:
                take_out(model, shown, other)
            routes.first[other], routes.length[other] = first, length
            if length:
                put_in(model, shown, other)
    settle_from = 0
    for row in range(len(constraints)):
        vertex, begin, end = constraints[row, 0], constraints[row, 1], constraints[row, 2]
        if vertex == SETTLE:
            settle_from = max(settle_from, end)
        else:
            hold(bench.forbidden, vertex, begin, end, NOBODY)
    query = RouteQuery(robot, NEVER - 1, EXACT, settle_from, 0.0, _SHYNESS)
    outcome = find_route(model, Schedule(routes, bench.forbidden), shown.table, bench.labels, query)
    for row in range(len(constraints)):
        if constraints[row, 0] != SETTLE:
            release(bench.forbidden, constraints[row, 0], NOBODY)
    if outcome == FOUND:
        put_in(model, shown, robot)
    return outcome


@kernel
def find_clashes(model: Model, routes: RouteStore, robot: int, clashes: Times) -> None:
    """Fill `clashes` by walking along each pair of routes in order of time."""
    for other in range(len(routes.first)):
        clashes[other, 1] = 0
        if other != robot and routes.length[other]:
            _first_clash(model, routes, robot, other, clashes[other])


@inline_kernel
def _first_clash(model: Model, routes: RouteStore, robot: int, other: int, clash: Times) -> None:
    graph, oldest = model.graph, routes.first[other]
    for visit in range(routes.first[robot], routes.first[robot] + routes.length[robot]):
        vertex = routes.vertex[visit]
        begin, end = _hold(model, routes, robot, visit)
        for theirs in range(oldest, routes.first[other] + routes.length[other]):
            their_begin, their_end = _hold(model, routes, other, theirs)
            if their_begin >= end:
                break
            if their_end <= begin:
                oldest = theirs + 1
                continue
            for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
                if graph.near[k] == routes.vertex[theirs]:
                    clash[0], clash[1], clash[2], clash[3] = vertex, end, graph.near[k], their_end
                    return


@inline_kernel
def _hold(model: Model, routes: RouteStore, robot: int, visit: int) -> tuple[int, int]:
    begin, end = held_between(model, routes, robot, visit)
    return begin, NEVER if visit + 1 == routes.first[robot] + routes.length[robot] else end
