"""Checks a `Problem` and lays it out as a `Model`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Ids, Reals, group_by, ids, times
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.solver.distances import empty_distances
from lsrp_planner.solver.model import NOBODY, ROUND_UP, FleetArrays, GraphArrays, Model
from lsrp_planner.solver.problem import Problem
from lsrp_planner.solver.visits import SECOND
from lsrp_planner.status import RefusalError, Status


def build_model(problem: Problem) -> Model:
    """The model of a well-formed problem, with its distance tables still to be filled."""
    robots, vertices = np.size(problem.starts), problem.vertex_count
    _require(
        isinstance(vertices, (int, np.integer)) and vertices > 0, "vertex_count must be 1 or more"
    )
    if robots > limits.ROBOTS or 4 * robots * int(vertices) > limits.TABLE_BYTES:
        raise RefusalError(
            Status.TOO_LARGE,
            f"{robots} robots on {vertices} vertices is past the limit of {limits.ROBOTS} robots "
            f"and {limits.TABLE_BYTES >> 30} GB of distance tables. Plan fewer robots at once.",
        )
    graph, edge_order = _graph(problem, robots)
    fleet = _fleet(problem, robots, edge_order)
    return Model(graph, fleet, empty_distances(fleet, vertices), times(1))


def keep_robots(model: Model, robots: Ids) -> Model:
    """The same model with only `robots` in it, numbered from 0.

    A vertex that belongs to any other robot is closed to all of them.
    """
    number = ids(len(model.fleet.start) + 1, len(robots))
    number[robots] = np.arange(len(robots))
    number[NOBODY] = NOBODY
    own = {name: array[robots] for name, array in model.fleet._asdict().items() if name != "cost"}
    tables = model.distances
    return Model(
        model.graph._replace(owner=number[model.graph.owner]),
        FleetArrays(cost=model.fleet.cost, **own),
        tables._replace(
            narrow=tables.narrow[robots],
            wide=tables.wide[robots],
            unit=tables.unit[robots],
            known=tables.known[robots],
        ),
        model.halt,
    )


def overlapping_robots(graph: GraphArrays, places: Ids) -> tuple[int, ...]:
    """Two robots whose `places` are the same or exclude each other, if there are any."""
    one, other = _find_overlap(graph, places, ids(len(graph.owner), NOBODY))
    return () if one == NOBODY else (int(one), int(other))


def _graph(problem: Problem, robots: int) -> tuple[GraphArrays, Ids]:
    count = problem.vertex_count
    edges = _indices("edges", problem.edges, (-1, 2), count)
    first_out, order = group_by(edges[:, 0], count)
    pairs = _indices("exclusions", _given(problem.exclusions, ()), (-1, 2), count)
    first_near, near = ids(count + 2), np.empty(count + pairs.size, np.int32)
    _list_exclusions(pairs, first_near, near)
    owners = _indices("owners", _given(problem.owners, ids(count, NOBODY)), (count,), robots, -1)
    heading = np.zeros(len(edges))
    if problem.turning is not None:
        heading = _angles("headings", problem.turning.headings, len(edges))[order]
    head, tail = edges[:, 1].take(order), edges[:, 0].take(order)
    graph = GraphArrays(first_out, head, tail, heading, first_near[:-1], near, owners)
    twice = _repeated_edge(graph, ids(count, NOBODY))
    if twice >= 0:
        _require(False, f"the edge ({tail[twice]}, {head[twice]}) is a loop or is listed twice")
    return graph, order


def _fleet(problem: Problem, robots: int, edge_order: Ids) -> FleetArrays:
    cost = np.ones((1, len(edge_order)))
    if problem.edge_costs is not None and len(edge_order):
        cost = _numbers("edge_costs", problem.edge_costs, (-1, len(edge_order))).take(edge_order, 1)
        _require((cost > 0).all(), "edge_costs must be above 0")
    rows = len(cost) if len(edge_order) else 2**31
    row = _indices("cost_rows", _given(problem.cost_rows, ids(robots)), (robots,), rows) % len(cost)
    pace = _seconds("durations", problem.durations, robots)
    _require((pace > 0).all(), "durations must be above 0")
    slowest = pace * cost.max(axis=1, where=cost < math.inf, initial=0)[row]
    _require(
        (slowest <= limits.MOVE_SECONDS * SECOND).all(),
        f"a move may take {limits.MOVE_SECONDS:g} s at most",
    )
    quickest = np.minimum(pace * cost.min(axis=1, initial=math.inf)[row], slowest)
    turn_pace, start_heading, goal_heading = np.zeros((3, robots))
    if (turning := problem.turning) is not None:
        turn_pace = _seconds("seconds_per_radian", turning.seconds_per_radian, robots)
        start_heading = _angles("start_headings", turning.start_headings, robots)
        goal_heading = _angles("goal_headings", turning.goal_headings, robots)
    return FleetArrays(
        start=_indices("starts", problem.starts, (robots,), problem.vertex_count),
        goal=_indices("goals", problem.goals, (robots,), problem.vertex_count),
        row=row.astype(np.int32),
        pace=pace,
        cost=cost,
        quickest_move=np.maximum(1, quickest + ROUND_UP).astype(np.int64),
        turn_pace=turn_pace,
        start_heading=start_heading,
        goal_heading=goal_heading,
        ready=_seconds("ready", _given(problem.ready, ids(robots)), robots).astype(np.int64),
    )


def _given(value: ArrayLike | None, default: ArrayLike) -> ArrayLike:
    return default if value is None else value


def _require(condition: object, message: str) -> None:
    if not condition:
        raise RefusalError(Status.INVALID_REQUEST, f"The problem is malformed: {message}.")


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    """`values` as an array of numbers with `shape`, where -1 allows any number of rows."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    if shape[0] == -1:
        array = np.atleast_2d(array) if array.size else np.zeros((0, shape[1]), np.int32)
    fits = array.shape == (shape if shape[0] != -1 else (len(array), shape[1]))
    size = f"rows of {shape[1]}" if shape[0] == -1 else shape[0]
    _require(fits and array.dtype.kind in "iuf", f"{name} must be {size} numbers")
    return array


def _indices(name: str, values: ArrayLike, shape: tuple[int, ...], end: int, least: int = 0) -> Ids:
    array = _shaped(name, values, shape)
    _require(
        not array.size or (array.dtype.kind != "f" and least <= array.min() and array.max() < end),
        f"{name} must be whole numbers from {least} to {end - 1}",
    )
    return np.require(array, np.int32, ["C", "W"])


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Reals:
    return np.asarray(_shaped(name, values, shape), np.float64)


def _seconds(name: str, values: ArrayLike, count: int) -> Reals:
    seconds = _numbers(name, values, (count,))
    within = (seconds >= 0) & (seconds <= limits.MOVE_SECONDS)
    _require(within.all(), f"{name} must be from 0 to {limits.MOVE_SECONDS:g} s")
    return seconds * SECOND


def _angles(name: str, values: ArrayLike, count: int) -> Reals:
    angles = _numbers(name, values, (count,))
    _require(not np.isinf(angles).any(), f"{name} must not be infinite")
    return angles - 2 * math.pi * np.floor(angles / (2 * math.pi))


@kernel
def _list_exclusions(pairs: Ids, first: Ids, near: Ids) -> None:
    """Fill `GraphArrays.first_near` and `GraphArrays.near` by a counting sort, as in `group_by`."""
    count = len(first) - 2
    for pair in range(len(pairs)):
        first[pairs[pair, 0] + 2] += 1
        first[pairs[pair, 1] + 2] += 1
    for vertex in range(count):
        first[vertex + 2] += first[vertex + 1] + 1
        near[first[vertex + 1]] = vertex
    for vertex in range(count):
        first[vertex + 1] += 1
    for pair in range(len(pairs)):
        for side in range(2):
            near[first[pairs[pair, side] + 1]] = pairs[pair, 1 - side]
            first[pairs[pair, side] + 1] += 1


@kernel
def _repeated_edge(graph: GraphArrays, last_tail: Ids) -> int:
    """An edge that is a loop or is listed twice, or -1 if there is none."""
    for edge in range(len(graph.head)):
        tail, head = graph.tail[edge], graph.head[edge]
        if head == tail or last_tail[head] == tail:
            return edge
        last_tail[head] = tail
    return -1


@kernel
def _find_overlap(graph: GraphArrays, places: Ids, holder: Ids) -> tuple[int, int]:
    for robot in range(len(places)):
        for k in range(graph.first_near[places[robot]], graph.first_near[places[robot] + 1]):
            if holder[graph.near[k]] != NOBODY:
                return int(holder[graph.near[k]]), robot
        holder[places[robot]] = robot
    return NOBODY, NOBODY
