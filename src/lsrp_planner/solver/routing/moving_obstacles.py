"""Routing a few robots among traffic that is no part of their problem, and never gives way."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from lsrp_planner.compiled.arrays import Flags, new_dice
from lsrp_planner.solver.budget import Budget, Control, OutOfTimeError
from lsrp_planner.solver.build import build_model, overlapping_robots
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.lower_bounds import estimated_times, stranded_robots
from lsrp_planner.solver.model import FAR, Model
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.problem import Problem
from lsrp_planner.solver.routing.prioritized import Routing
from lsrp_planner.solver.routing.reservations import Holds
from lsrp_planner.solver.visits import Plan

_DETOUR_SHARE = 0.1
_DETOUR_MOVES = 12


def route_among(
    problem: Problem, traffic_on: Callable[[Flags], Holds], options: Options, control: Control
) -> Plan | None:
    """A plan without long detours, if one is quickly found. Its waits must not be shortened.

    Args:
        traffic_on: Given the vertices that the routes may use, says when they are taken.
    """
    model = build_model(problem)
    if any(overlapping_robots(model.graph, ends) for ends in (model.fleet.start, model.fleet.goal)):
        return None
    with Budget(options, control, model.halt, visit_cost=0.0) as budget:
        try:
            fill_distances(model, budget)
            if len(stranded_robots(model)):
                return None
            traffic = traffic_on(_close_detours(model))
            order = np.argsort(estimated_times(model), kind="stable").astype(np.int32)
            dice = new_dice(options.seed)
            return Routing(model, order, dice, 0.05, trespass=1.0, traffic=traffic).finish(
                budget, patience=100
            )
        except OutOfTimeError:
            return None


def _close_detours(model: Model) -> Flags:
    """Strike all but short detours from the distance tables. Returns the vertices that are left."""
    graph, fleet, tables = model.graph, model.fleet, model.distances
    vertices = len(graph.owner)
    for robot, start in enumerate(fleet.start.tolist()):
        lengths = fleet.cost[fleet.row[robot]] * fleet.pace[robot]
        links = csr_matrix((lengths, graph.head, graph.first_out), (vertices, vertices))
        to_go = tables.steps[robot] * tables.unit[robot]
        usable = lengths[lengths < np.inf]
        move = usable.sum() / max(len(usable), 1)
        longest = (1 + _DETOUR_SHARE) * to_go[start] + _DETOUR_MOVES * move
        tables.steps[robot, dijkstra(links, indices=start, limit=longest) + to_go > longest] = FAR
    return np.asarray((tables.steps != FAR).any(axis=0))
