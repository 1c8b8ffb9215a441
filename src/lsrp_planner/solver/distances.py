"""Each robot's distance to its goal from every vertex, found backwards from the goal.

There are two methods. A search like Dijkstra's fills one table at a time. When many robots have the
same edge costs, a sweep like Bellman-Ford's fills a batch of tables with vector instructions.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, group_by
from lsrp_planner.compiled.kernel import COMPILED, inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.model import CLOSED, FAR, NARROW_FAR, Distances, FleetArrays, Model

_VERTICES_PER_SLICE = 500_000
_SMALLEST_BATCH, _LARGEST_BATCH = 16, 64
"""How many tables are swept together. Sweeping the smallest batch takes about as long as one
table."""

_SWEPT_BYTES = 32 << 20
"""The most memory that one batch may take."""
_MOST_PASSES = 3
"""A sweep gives up after this many passes over the vertices for each table in its batch. Beyond
that, a search for each table is quicker."""

_ROUGH_PASSES = 10
"""The passes after which a rough table will do, if it has reached every vertex."""
_WEIGHT_SAMPLE = 500
"""About this many edges are looked at to find the median weight."""
_SCANS_PER_VISIT = 64
"""Skipping this many vertices in a sweep counts as much work as relaxing the edges of one."""
_VERTICES_PER_TILE = 128
"""A batch is transposed in tiles of this size, which stay in the processor's cache."""


class Incoming(NamedTuple):
    """The edges, grouped by head. `typical[row]` is the median weight in that row of costs."""

    first: Ids
    tail: Ids
    weight: Ids
    typical: Ids


class BandFrontier(NamedTuple):
    """Vertices whose `steps` have fallen. Those `due` are expanded now, and the rest `later`."""

    steps: Ids
    due: Ids
    later: Ids
    waiting: Flags


def empty_distances(fleet: FleetArrays, vertex_count: int) -> Distances:
    """Tables that take no memory until they are filled."""
    weight, quantum = quantise(fleet.cost)
    unit = quantum[fleet.row] * fleet.pace
    unit = np.where((weight == 1).all(axis=1)[fleet.row], fleet.quickest_move, unit)
    narrow = int(weight.max(initial=1)) * vertex_count <= NARROW_FAR
    tables = new_tables(len(fleet.start), vertex_count, narrow)
    return Distances(*tables, weight, unit, np.zeros(len(fleet.start), np.bool_))


def new_tables(robots: int, vertices: int, narrow: bool) -> tuple[NDArray[np.uint16], Ids]:
    return (
        np.empty((robots, vertices if narrow else 0), np.uint16),
        np.empty((robots, 0 if narrow else vertices), np.int32),
    )


def as_narrow(distances: Distances) -> tuple[NDArray[np.uint16], Ids]:
    """Narrow tables that reuse the memory of `distances`.

    Writing a robot's new table overwrites only that robot's old one.
    """
    table = _in_use(distances)[0]
    return table.view(np.uint16), np.empty((len(table), 0), np.int32)


def table_bytes(model: Model) -> int:
    return model.distances.narrow.nbytes + model.distances.wide.nbytes


def steps_from(model: Model, vertex: Ids) -> Times:
    """Each robot's `steps_to_go` from its `vertex`, or 0 if its table is not filled."""
    table, far = _in_use(model.distances)
    robots, steps = np.flatnonzero(model.distances.known), np.zeros(len(vertex), np.int64)
    steps[robots] = table[robots, vertex[robots]]
    return np.where(steps == far, FAR, steps)


def quantise(cost: Reals) -> tuple[Ids, Reals]:
    """The costs as whole weights, and for each row the cost of one unit of weight.

    Weights are rounded down, and scaled so that their sum along any path fits in 31 bits.
    """
    weight, quantum = np.empty(cost.shape, np.int32), np.ones(len(cost))
    _quantise(cost, weight, quantum)
    return weight, quantum


def fill_distances(
    model: Model, budget: Budget, robots: Ids | None = None, rough: bool = False
) -> None:
    """Fill the missing tables of `robots`, or of all robots, on every core.

    A `rough` table may overestimate where the shortest way winds a lot. Following it downhill still
    leads to the goal.
    """
    known = model.distances.known
    missing = np.flatnonzero(~known) if robots is None else robots[~known[robots]]
    if not len(missing):
        return
    count, incoming = len(model.graph.owner), _incoming(model)
    (table, far), goal = _in_use(model.distances), model.fleet.goal
    batch = min(_LARGEST_BATCH, _SWEPT_BYTES // (count * table.itemsize))
    shared = np.ptp(model.fleet.row[missing]) == 0 and (model.graph.owner < 0).all()
    sweep = COMPILED and shared and min(batch, len(missing)) >= _SMALLEST_BATCH

    def fill(share: Ids) -> None:
        nonlocal sweep
        if sweep and _sweep_into(table, far, model, incoming, share, rough):
            known[share] = True
            return
        sweep = False
        steps, (due, later) = np.empty(count, np.int32), np.empty((2, count + 1), np.int32)
        _fill_tables(
            model, incoming, BandFrontier(steps, due, later, np.zeros(count, np.bool_)), share
        )

    size = batch if sweep else max(1, _VERTICES_PER_SLICE // count)
    missing = missing[np.argsort(goal[missing], kind="stable")].astype(np.int32)
    budget.in_parallel(fill, [missing[k : k + size] for k in range(0, len(missing), size)])
    budget.check()


def warm_up_sweeps(model: Model) -> None:
    """Compile the sweep for both widths of table, without changing the model's own tables."""
    for narrow in (True, False):
        tables = new_tables(1, len(model.graph.owner), narrow)
        table, far = _in_use(model.distances._replace(narrow=tables[0], wide=tables[1]))
        _sweep_into(table, far, model, _incoming(model), np.zeros(1, np.int32), rough=False)


def _sweep_into(
    table: NDArray[Any], far: int, model: Model, incoming: Incoming, robots: Ids, rough: bool
) -> bool:
    """Fill the tables of `robots` by one sweep. Returns false if the sweep gave up."""
    count = len(model.graph.owner)
    columns = _SMALLEST_BATCH * math.ceil(len(robots) / _SMALLEST_BATCH)
    block = np.full((count, columns), far, f"u{table.itemsize}")
    goals, fell = model.fleet.goal[robots], np.zeros(count, np.bool_)
    block[goals, np.arange(len(robots))], fell[goals] = 0, True
    sweep = partial(_sweep, model.halt, incoming, int(model.fleet.row[robots[0]]), block, fell, far)
    done = rough and (sweep(_ROUGH_PASSES) or block[:, : len(robots)].max() < far)
    done = done or sweep(_MOST_PASSES * columns)
    if done:
        _write_columns(block, robots, table)
    return bool(done)


def _in_use(distances: Distances) -> tuple[NDArray[Any], int]:
    """The tables, and what stands for `FAR` in them."""
    return (distances.wide, FAR) if distances.wide.shape[1] else (distances.narrow, NARROW_FAR)


def _incoming(model: Model) -> Incoming:
    first, order = group_by(model.graph.head, len(model.graph.owner))
    weight = model.distances.weight.take(order, 1)
    typical = np.array([_typical(row) for row in weight], np.int32)
    return Incoming(first, model.graph.tail[order], weight, typical)


def _typical(weights: Ids) -> int:
    sample = weights[:: 1 + len(weights) // _WEIGHT_SAMPLE]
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
def _sweep(
    halt: Times, incoming: Incoming, row: int, block: NDArray[Any], fell: Flags, far: int, most: int
) -> bool:
    """Relax every column of `block` at once, starting at the vertices whose distance `fell`.

    The sweep goes up and down the vertex numbers until no distance falls. A few passes are enough
    where the numbers follow the floor, as on a grid. Returns false if `most` passes are too few.
    """
    weight, visits, upwards = incoming.weight[row], 0, True
    while visits < most * len(block) and not halt[0]:
        before = visits
        for place in range(len(block)):
            vertex = place if upwards else len(block) - 1 - place
            if fell[vertex]:
                fell[vertex], visits = False, visits + 1
                for k in range(incoming.first[vertex], incoming.first[vertex + 1]):
                    if weight[k] != CLOSED:
                        tail = incoming.tail[k]
                        fell[tail] |= _lower(block, tail, vertex, int(weight[k]), far)
        if visits == before:
            return True
        visits, upwards = visits + len(block) // _SCANS_PER_VISIT, not upwards
    return False


@inline_kernel
def _lower(block: NDArray[Any], tail: int, head: int, weight: int, far: int) -> bool:
    """Relax one edge in every column, and return whether any distance fell.

    The casts keep the arithmetic in the table's own type, so that it compiles to vector
    instructions.
    """
    same = block.dtype.type
    step, most, changes = same(weight), same(far - weight), same(0)
    for column in range(block.shape[1]):
        old = block[tail, column]
        new = min(same(min(block[head, column], most) + step), old)
        block[tail, column], changes = new, same(changes | (old ^ new))
    return bool(changes)


@kernel
def _write_columns(block: NDArray[Any], robots: Ids, table: NDArray[Any]) -> None:
    for first in range(0, len(block), _VERTICES_PER_TILE):
        for column in range(len(robots)):
            steps = table[robots[column]]
            for vertex in range(first, min(first + _VERTICES_PER_TILE, len(block))):
                steps[vertex] = block[vertex, column]


@kernel
def _fill_tables(model: Model, incoming: Incoming, frontier: BandFrontier, robots: Ids) -> None:
    tables, steps = model.distances, frontier.steps
    for robot in robots:
        if model.halt[0]:
            return
        for vertex in range(len(steps)):
            steps[vertex] = FAR
        steps[model.fleet.goal[robot]] = 0
        frontier.due[0] = model.fleet.goal[robot]
        _band_by_band(model, incoming, frontier, robot)
        for vertex in range(tables.wide.shape[1]):
            tables.wide[robot, vertex] = steps[vertex]
        for vertex in range(min(tables.narrow.shape[1], len(steps))):
            tables.narrow[robot, vertex] = min(steps[vertex], NARROW_FAR)
        tables.known[robot] = True


@inline_kernel
def _band_by_band(model: Model, incoming: Incoming, frontier: BandFrontier, robot: int) -> None:
    """Find Dijkstra's distances without a heap, in the manner of delta-stepping.

    Each pass expands all the vertices that lie within one typical edge of the nearest.
    """
    steps, row = frontier.steps, model.fleet.row[robot]
    weight, band = incoming.weight[row], int(incoming.typical[row])
    due, later, least = 1, 0, FAR
    # `due` may be 0 with work left, if `least` came from a vertex that has since been expanded.
    while due or later:
        for place in range(due):
            vertex = frontier.due[place]
            frontier.waiting[vertex] = False
            if model.graph.owner[vertex] >= 0 and model.graph.owner[vertex] != robot:
                continue
            here = int(steps[vertex])
            for k in range(incoming.first[vertex], incoming.first[vertex + 1]):
                tail, distance = incoming.tail[k], here + int(weight[k])
                if distance < steps[tail] and weight[k] != CLOSED:
                    steps[tail], least = distance, min(least, distance)
                    frontier.later[later] = tail
                    later += 1 - int(frontier.waiting[tail])
                    frontier.waiting[tail] = True
        due, later, least = _admit(frontier, steps, least + band, later)


@inline_kernel
def _admit(frontier: BandFrontier, steps: Ids, bound: int, later: int) -> tuple[int, int, int]:
    """Move the vertices within `bound` from `later` to `due`.

    Returns the new sizes of both, and the least distance that is left in `later`.
    """
    due, kept, least = 0, 0, FAR
    for place in range(later):
        vertex = frontier.later[place]
        within = int(steps[vertex] <= bound)
        frontier.due[due], frontier.later[kept] = vertex, vertex
        due, kept = due + within, kept + 1 - within
        least = min(least, FAR if within else int(steps[vertex]))
    return due, kept, least
