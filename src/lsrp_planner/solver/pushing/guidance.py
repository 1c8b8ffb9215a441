"""Distances that charge for oncoming traffic, so that robots keep out of each other's way.

The idea is that of Chen, Harabor, Li and Stuckey, "Traffic Flow Optimisation for Lifelong
Multi-Agent Path Finding", AAAI 2024. Robots are routed in batches. Each batch pays the prices that
the traffic of the earlier ones has set, and so narrow aisles settle into one-way streets. Crossing
another robot's goal has a price too, since a robot that is pushed off its goal is not done until it
is back.
"""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, ids, new_dice
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.complete.configurations import search_configurations
from lsrp_planner.solver.distances import as_narrow, fill_distances, new_tables
from lsrp_planner.solver.improvement.neighbourhoods import edge_towards_goal
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.model import CLOSED, NARROW_FAR, Distances, GraphArrays, Model
from lsrp_planner.solver.move_order import MoveList, logged_moves
from lsrp_planner.solver.pushing.lsrp import lsrp, stall_patience
from lsrp_planner.solver.pushing.push import Rules
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.visits import Plan

_ONCOMING, _BUSY, _PARKED = 6.0, 1.0, 10.0
"""Surcharges, in multiples of an edge's cost: if all of its traffic is oncoming, if its head has
the average amount of traffic, and if its head is a goal."""

_BATCHES, _SAMPLE = 16, 1024
"""The traffic is estimated from at most `_SAMPLE` trips, routed in this many batches."""
_FINEST, _LONGEST = 4, NARROW_FAR // 20
"""The resolution of the tables. Before surcharges, an average edge has at most `_FINEST` steps, and
the longest trip at most `_LONGEST`."""
_FLOW_KEPT = 0.95
"""The share of the earlier traffic that still counts after each batch."""
_BASE_EFFORT, _EFFORT_PER_ROBOT = 200_000, 1000
"""The robot-steps that the complete search may spend on finishing a guided plan."""


def guided_model(
    model: Model, budget: Budget, seed: int, hurry: bool, borrow: bool = False
) -> Model | None:
    """The same model with priced distances. Those are not lower bounds.

    Args:
        hurry: Return `None` as soon as it is clear that the time is too short.
        borrow: Reuse the memory of the model's own tables, and mark each that is overwritten as
            missing.
    """
    graph, fleet, robots = model.graph, model.fleet, len(model.fleet.start)
    flow, opposite = np.zeros(len(graph.head) + 1), ids(len(graph.head), CLOSED)
    _find_opposites(graph, opposite)
    memory = as_narrow(model.distances) if borrow else new_tables(robots, len(graph.owner), True)
    parked = np.isin(graph.head, fleet.goal)
    is_open = fleet.cost < math.inf
    longest = float(((estimated_times(model) - fleet.ready) / fleet.pace).max())
    step = max(float(fleet.cost[is_open].mean()) / _FINEST, longest / _LONGEST)

    def priced(batch: Ids) -> Model:
        against, along = flow[opposite], flow[:-1]
        through = np.bincount(graph.head, along, len(graph.owner))
        busy = through[graph.head] / max(through.mean(), 1e-9)
        price = 1 + _ONCOMING * against / (along + against + 1) + _BUSY * busy + _PARKED * parked
        steps = np.clip(fleet.cost * price / step, 1, _LONGEST)
        weight = np.where(is_open, steps, CLOSED).astype(np.int32)
        tables = Distances(*memory, weight, step * fleet.pace, np.zeros(robots, np.bool_))
        model.distances.known[batch] &= not borrow
        guided = model._replace(distances=tables)
        fill_distances(guided, budget, np.unique(batch), rough=True)
        return guided

    dice, shuffled = new_dice(seed), np.random.RandomState(seed % 2**32).permutation(robots)
    sample = np.resize(shuffled, min(2 * robots, _SAMPLE)).astype(np.int32)
    began = budget.elapsed
    for done, batch in enumerate(np.array_split(sample, _BATCHES)):
        batches_left = _BATCHES * (1 + robots / len(sample) / budget.cores) - done
        if hurry and done >= 2:
            seconds_needed = (budget.elapsed - began) * batches_left / done
            if seconds_needed > budget.remaining:
                return None
        current = priced(batch)
        flow *= _FLOW_KEPT
        _add_flow(current, batch, dice, flow)
    return priced(shuffled.astype(np.int32))


def push_along(guided: Model, budget: Budget, order: Ids, seed: int) -> MoveList:
    """Run LSRP on priced distances, and return its moves up to the point nearest the goals.

    A few robots may be left away, since the prices can keep one that was pushed off its goal from
    stepping back.
    """
    rules = Rules(swap=True, follow=False)
    run = lsrp(guided, budget, rules, order, seed, stall_patience(len(order)))
    return logged_moves(run.move_order, run.best_length)


def finish_pushing(model: Model, budget: Budget, prefix: MoveList, seed: int) -> Plan | None:
    """Finish the moves of `push_along` with the complete search, on the true distances."""
    effort = _BASE_EFFORT + _EFFORT_PER_ROBOT * len(model.fleet.start)
    moves = search_configurations(model, budget, prefix, seed, effort).moves
    return None if moves is None else time_moves(model, moves)


@kernel
def _find_opposites(graph: GraphArrays, opposite: Ids) -> None:
    for edge in range(len(graph.head)):
        for back in range(graph.first_out[graph.head[edge]], graph.first_out[graph.head[edge] + 1]):
            if graph.head[back] == graph.tail[edge]:
                opposite[edge] = back


@kernel
def _add_flow(model: Model, robots: Ids, dice: Times, flow: Reals) -> None:
    for robot in robots:
        edge = edge_towards_goal(model, dice, robot + 0, model.fleet.start[robot] + 0)
        while edge != CLOSED:
            flow[edge] += 1
            edge = edge_towards_goal(model, dice, robot + 0, model.graph.head[edge] + 0)
