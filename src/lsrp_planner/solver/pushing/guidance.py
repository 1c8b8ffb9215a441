"""Distances that price oncoming traffic, so that pushing robots keep out of each other's way.

The idea is that of Chen, Harabor, Li and Stuckey, "Traffic Flow Optimisation for Lifelong
Multi-Agent Path Finding", AAAI 2024. Robots are routed in batches, each batch on the prices that
the earlier ones left, and narrow aisles settle into one-way streets. Goals have a price too: a
robot that is pushed off its goal is not done until it is back.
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
from lsrp_planner.solver.model import CLOSED, NARROW_FAR, Distances, Graph, Model
from lsrp_planner.solver.move_order import logged_moves
from lsrp_planner.solver.pushing.lsrp import lsrp, stall_patience
from lsrp_planner.solver.pushing.push import Rules
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.visits import Plan

_ONCOMING, _BUSY, _PARKED = 4.0, 1.2, 7.0
"""What an edge costs more if all its traffic is oncoming, for average traffic, and on a goal."""

_SAMPLE = 1024
_BATCHES, _SMALLEST_BATCH, _LARGEST_BATCH = 16, 16, 128
_KEPT = 0.45
"""The share of the flow that outlasts a pass over the sample or the fleet."""

_FINEST, _LONGEST = 4, NARROW_FAR // 16
"""The most steps that a usual edge and the longest trip have, before prices."""


def push_along(guided: Model, model: Model, budget: Budget, order: Ids, seed: int) -> Plan | None:
    """Push along the priced distances, and finish with the complete search on the true ones.

    Prices keep a robot that is pushed off its goal from simply stepping back, hence the finish.
    """
    run = lsrp(guided, budget, Rules(True, False), order, seed, stall_patience(len(order)))
    prefix = logged_moves(run.move_order, run.best_length)
    fill_distances(model, budget)
    moves = search_configurations(model, budget, prefix, seed, 200_000 + 1000 * len(order)).moves
    return None if moves is None else time_moves(model, moves)


def guided_model(
    model: Model, budget: Budget, order: Ids, seed: int, hurry: bool, borrow: bool = False
) -> Model | None:
    """A sample sets the first prices. Then each robot keeps the table of its own batch.

    Args:
        hurry: Give up early if time is too short.
        borrow: Use the memory of the model's own tables, which nobody else may read meanwhile.
            Giving up fills them again, and so does `push_along`.
    """
    shuffled = np.random.RandomState(seed % 2**32).permutation(order)
    sample, traffic = np.resize(shuffled, min(2 * len(order), _SAMPLE)), _Traffic(model, borrow)
    batches = [*_batches(sample, _BATCHES), *_batches(order, 2 * _BATCHES)]
    dice, began = new_dice(seed), budget.elapsed
    for done, (batch, share) in enumerate(batches):
        needed = (budget.elapsed - began) * (len(batches) - done) / max(done, 1)
        if hurry and done > 2 and needed > budget.remaining:
            fill_distances(model, budget)
            return None
        if borrow:
            model.distances.known[batch] = False
        guided = traffic.priced()
        fill_distances(guided, budget, np.unique(batch))
        traffic.flow *= _KEPT**share
        _add_flow(guided, batch, dice, share * len(sample) / len(batch), traffic.flow)
    guided.distances.known[:] = True
    return guided


def _batches(robots: Ids, about: int) -> list[tuple[Ids, float]]:
    """Each with its share of `robots`."""
    size = min(max(len(robots) // about, _SMALLEST_BATCH), _LARGEST_BATCH)
    parts = np.array_split(robots, math.ceil(len(robots) / size))
    return [(part, len(part) / len(robots)) for part in parts]


class _Traffic:
    """How many robots take each edge. The last of `flow` is for the opposite of a one-way edge."""

    def __init__(self, model: Model, borrow: bool) -> None:
        graph, fleet = model.graph, model.fleet
        self.flow = np.zeros(len(graph.head) + 1)
        self._model, self._opposite = model, ids(len(graph.head), CLOSED)
        _find_opposites(graph, self._opposite)
        shape = len(fleet.start), len(graph.owner)
        self._tables = as_narrow(model.distances) if borrow else new_tables(*shape, narrow=True)
        self._parked, self._is_open = np.isin(graph.head, fleet.goal), fleet.cost < math.inf
        longest = float(((estimated_times(model) - fleet.ready) / fleet.pace).max())
        self._step = max(float(fleet.cost[self._is_open].mean()) / _FINEST, longest / _LONGEST)

    def priced(self) -> Model:
        """The model with the prices of this flow, and no table marked as known."""
        graph, fleet = self._model.graph, self._model.fleet
        against, along = self.flow[self._opposite], self.flow[:-1]
        through = np.bincount(graph.head, along, len(graph.owner))
        busy = through[graph.head] / max(through.mean(), 1e-9)
        oncoming = against / (along + against + 1)
        price = 1 + _ONCOMING * oncoming + _BUSY * busy + _PARKED * self._parked
        steps = np.clip(fleet.cost * price / self._step, 1, _LONGEST)
        weight = np.where(self._is_open, steps, CLOSED).astype(np.int32)
        known = np.zeros(len(fleet.start), np.bool_)
        tables = Distances(*self._tables, weight, self._step * fleet.pace, known)
        return self._model._replace(distances=tables)


@kernel
def _find_opposites(graph: Graph, opposite: Ids) -> None:
    for edge in range(len(graph.head)):
        for back in range(graph.first_out[graph.head[edge]], graph.first_out[graph.head[edge] + 1]):
            if graph.head[back] == graph.tail[edge]:
                opposite[edge] = back


@kernel
def _add_flow(model: Model, robots: Ids, dice: Times, amount: float, flow: Reals) -> None:
    for robot in robots:
        edge = edge_towards_goal(model, dice, robot + 0, model.fleet.start[robot] + 0)
        while edge != CLOSED:
            flow[edge] += amount
            edge = edge_towards_goal(model, dice, robot + 0, model.graph.head[edge] + 0)
