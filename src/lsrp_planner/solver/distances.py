"""Each robot's distance to its goal from every vertex, found backwards from the goal."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, group_by
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.model import CLOSED, FAR, Distances, Fleet, Model

_Unsigned = NDArray[np.uint32]  # Compiled code indexes faster by numbers that cannot be negative.
_VERTICES_PER_SLICE = 500_000


class Incoming(NamedTuple):
    """The edges by head. `typical[row]` is a usual weight, and 0 if all are open and weigh 1."""

    first: _Unsigned
    tail: _Unsigned
    weight: Ids
    typical: Ids


class Frontier(NamedTuple):
    """Vertices whose distance has fallen: those that are `due` now, and those for `later`."""

    due: _Unsigned
    later: _Unsigned
    waiting: Flags


def empty_distances(fleet: Fleet, vertex_count: int) -> Distances:
    """Tables that take no memory until they are filled."""
    weight, quantum = quantise(fleet.cost)
    unit = quantum[fleet.row] * fleet.pace
    unit = np.where((weight == 1).all(axis=1)[fleet.row], fleet.quickest_move, unit)
    steps = np.empty((len(fleet.start), vertex_count), np.int32)
    return Distances(steps, weight, unit, np.zeros(len(fleet.start), np.bool_))


def quantise(cost: Reals) -> tuple[Ids, Reals]:
    """Whole weights, rounded down, whose sum along any path fits 31 bits; and each row's unit."""
    weight, quantum = np.empty(cost.shape, np.int32), np.ones(len(cost))
    _quantise(cost, weight, quantum)
    return weight, quantum


def fill_distances(model: Model, budget: Budget, robots: Ids | None = None) -> None:
    """Fill the missing tables of `robots`, or of all, on every core."""
    known = model.distances.known
    missing = np.flatnonzero(~known) if robots is None else robots[~known[robots]]
    if not len(missing):
        return
    count = len(model.graph.owner)
    incoming = _incoming(model)

    def fill(share: Ids) -> None:
        due, later = np.empty((2, count + 1), np.uint32)
        _fill_tables(model, incoming, Frontier(due, later, np.zeros(count, np.bool_)), share)

    slices = min(len(missing), math.ceil(len(missing) * count / _VERTICES_PER_SLICE))
    budget.in_parallel(fill, np.array_split(missing.astype(np.int32), slices))
    budget.check()


def _incoming(model: Model) -> Incoming:
    first, order = group_by(model.graph.head, len(model.graph.owner))
    weight = model.distances.weight.take(order, 1)
    typical = np.array([_typical(row) for row in weight], np.int32)
    if (model.graph.owner < 0).all():
        typical[(weight == 1).all(axis=1)] = 0
    return Incoming(first.view(np.uint32), model.graph.tail[order].view(np.uint32), weight, typical)


def _typical(weights: Ids) -> int:
    sample = weights[:: 1 + len(weights) // 500]
    usable = np.sort(sample[sample > 0])
    return int(usable[len(usable) // 2]) if len(usable) else 1


@kernel
def _quantise(cost: Reals, weight: Ids, quantum: Reals) -> None:
    for row in range(len(cost)):
        least, most, total = math.inf, 0.0, 0.0
        for value in cost[row]:
            if value < math.inf:
                least, most, total = min(least, value), max(most, value), total + value
        if total > 0:
            quantum[row] = least if least == most else total / 2**30
        for edge in range(cost.shape[1]):
            share = cost[row, edge] / quantum[row]
            weight[row, edge] = max(1, int(share)) if share < math.inf else CLOSED


@kernel
def _fill_tables(model: Model, incoming: Incoming, frontier: Frontier, robots: Ids) -> None:
    for robot in robots:
        if model.halt[0]:
            return
        steps = model.distances.steps[robot]
        for vertex in range(len(steps)):
            steps[vertex] = FAR
        steps[model.fleet.goal[robot]] = 0
        frontier.due[0] = model.fleet.goal[robot]
        if incoming.typical[model.fleet.row[robot]] == 0:
            _breadth_first(incoming, frontier.due, steps)
        else:
            _band_by_band(model, incoming, frontier, robot)
        model.distances.known[robot] = True


@inline_kernel
def _breadth_first(incoming: Incoming, queue: _Unsigned, steps: Ids) -> None:
    done, size = np.uint32(0), np.uint32(1)
    while done < size:
        vertex = queue[done]
        done = np.uint32(done + 1)
        distance = steps[vertex] + 1
        for k in range(incoming.first[vertex], incoming.first[np.uint32(vertex + 1)]):
            tail = incoming.tail[k]
            if steps[tail] == FAR:
                steps[tail], queue[size] = distance, tail
                size = np.uint32(size + 1)


@inline_kernel
def _band_by_band(model: Model, incoming: Incoming, frontier: Frontier, robot: int) -> None:
    """Dijkstra's result without its heap: settle all vertices within a rising bound together."""
    steps, row = model.distances.steps[robot], model.fleet.row[robot]
    weight, band = incoming.weight[row], int(incoming.typical[row])
    due, later, bound = 1, 0, 0
    while due or later:
        for place in range(due):
            vertex = frontier.due[place]
            frontier.waiting[vertex] = False
            if model.graph.owner[vertex] >= 0 and model.graph.owner[vertex] != robot:
                continue
            here = int(steps[vertex])
            for k in range(incoming.first[vertex], incoming.first[np.uint32(vertex + 1)]):
                tail, distance = incoming.tail[k], here + int(weight[k])
                if distance < steps[tail] and weight[k] != CLOSED:
                    steps[tail] = distance
                    frontier.later[later] = tail
                    later += 1 - int(frontier.waiting[tail])
                    frontier.waiting[tail] = True
        bound = bound + band if due else int(steps[frontier.later[0]])
        due, later = _admit(frontier, steps, bound, later)


@inline_kernel
def _admit(frontier: Frontier, steps: Ids, bound: int, later: int) -> tuple[int, int]:
    """Move the vertices within `bound` from `later` to `due`. Returns both new sizes."""
    due, kept = 0, 0
    for place in range(later):
        vertex = frontier.later[place]
        within = int(steps[vertex] <= bound)
        frontier.due[due], frontier.later[kept] = vertex, vertex
        due, kept = due + within, kept + 1 - within
    return due, kept
