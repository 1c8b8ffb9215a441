"""A problem as kernels see it, and the paper's duration function `D(i, u, v)`."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.compiled.kernel import inline_kernel

NOBODY = -1
CLOSED = -1
"""The duration of an edge that a robot may not use, and the number of an edge that is missing."""

FAR = 2**31 - 1
"""The distance of a vertex from which a goal cannot be reached."""

NARROW_FAR = 2**16 - 2
"""The value that stands for `FAR` in tables with two-byte entries."""
ROUND_UP = 0.999
"""Added before truncating to microseconds. It rounds up, but ignores floating-point noise."""


class GraphArrays(NamedTuple):
    """Edges are sorted by tail: those out of `v` run from `first_out[v]` to `first_out[v + 1]`.

    `near[first_near[v]:first_near[v + 1]]` is `v` itself and then the vertices that it excludes.
    `owner[v]` is the only robot that may enter `v`, or `NOBODY` if all may.
    """

    first_out: Ids
    head: Ids
    tail: Ids
    heading: Reals
    first_near: Ids
    near: Ids
    owner: Ids


class FleetArrays(NamedTuple):
    """Robot `i` takes `pace[i] * cost[row[i], e]` microseconds over edge `e`."""

    start: Ids
    goal: Ids
    row: Ids
    pace: Reals
    cost: Reals
    quickest_move: Times
    turn_pace: Reals
    start_heading: Reals
    goal_heading: Reals
    ready: Times


class Distances(NamedTuple):
    """How far each robot has to go from each vertex, in steps, the unit of `weight[row, e]`.

    A step takes robot `i` at least `unit[i]` microseconds. Only the tables marked `known` are
    filled in. The tables are in `narrow` if two bytes per entry are enough, and otherwise in
    `wide`. The array that is not in use has no columns.
    """

    narrow: NDArray[np.uint16]
    wide: Ids
    weight: Ids
    unit: Reals
    known: Flags


class Model(NamedTuple):
    """All that a search reads. Another thread sets `halt[0]` when time is up."""

    graph: GraphArrays
    fleet: FleetArrays
    distances: Distances
    halt: Times


@inline_kernel
def duration(model: Model, robot: int, edge: int) -> int:
    """The microseconds that `robot` takes over `edge`, rounded up, or `CLOSED`."""
    owner = model.graph.owner[model.graph.head[edge]]
    cost = model.fleet.cost[model.fleet.row[robot], edge]
    if cost == math.inf or (owner >= 0 and owner != robot):
        return CLOSED
    return max(1, int(cost * model.fleet.pace[robot] + ROUND_UP))


@inline_kernel
def longest_move(model: Model, robot: int, vertex: int) -> int:
    """The duration of the slowest edge out of `vertex`."""
    longest = 1
    for edge in range(model.graph.first_out[vertex], model.graph.first_out[vertex + 1]):
        longest = max(longest, duration(model, robot, edge))
    return longest


@inline_kernel
def turn_time(model: Model, robot: int, heading: float, wanted: float) -> int:
    """Microseconds to turn the short way round. A heading of NaN needs no turn."""
    pace = model.fleet.turn_pace[robot]
    if pace == 0:
        return 0
    angle = abs(wanted - heading)
    if not angle > 1e-9:
        return 0
    return int(min(angle, 2 * math.pi - angle) * pace + ROUND_UP)


@inline_kernel
def find_edge(model: Model, robot: int, tail: int, head: int) -> int:
    """The edge from `tail` to `head` if `robot` may use it, or else `CLOSED`."""
    graph = model.graph
    for edge in range(graph.first_out[tail], graph.first_out[tail + 1]):
        if graph.head[edge] == head and duration(model, robot, edge) != CLOSED:
            return edge
    return CLOSED


@inline_kernel
def steps_to_go(model: Model, robot: int, vertex: int) -> int:
    """The steps from `vertex` to the robot's goal, or `FAR` if there is no way."""
    if model.distances.wide.shape[1]:
        return int(model.distances.wide[robot, vertex]) + 0
    steps = int(model.distances.narrow[robot, vertex]) + 0
    return FAR if steps == NARROW_FAR else steps


@inline_kernel
def time_to_go(model: Model, robot: int, vertex: int) -> int:
    """A lower bound on the microseconds from `vertex` to the robot's goal."""
    return int(steps_to_go(model, robot, vertex) * model.distances.unit[robot])
