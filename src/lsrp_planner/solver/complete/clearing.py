"""The complete search for one robot's way through robots that have no goal.

That one robot is the mover. The others may end on any resting vertex that `Clearing` allows them,
so there is a plan whenever they can make room there. The search begins with the robots that stand
on the mover's shortest way, and treats the rest as walls. Whenever that is not enough, it adds the
nearest of the rest.
"""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import keep_robots
from lsrp_planner.solver.complete.configurations import Searched, search_configurations
from lsrp_planner.solver.complete.groups import NO_MOVES, UnsolvableError, vertex_links
from lsrp_planner.solver.distances import new_tables
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model
from lsrp_planner.solver.move_order import MoveList
from lsrp_planner.solver.retime import drop_excursions

_FIRST_EFFORT = 20_000
"""The robot-steps of the first search, which take a few milliseconds. The effort doubles whenever a
search runs out of it."""

_TRIES_FOR_A_SHORT_PLAN = 4
"""A depth-first search may wander, so after a success this many more are run, and the shortest plan
is kept."""


class UnreachableError(Exception):
    """The mover has no way to its goal, even if all robots that can move were gone."""


class Clearing(NamedTuple):
    """Which robot is the mover, and where the others may go. Their goals in the model are ignored.

    Attributes:
        fixed: Per robot, whether it must stay where it is.
        resting: Per vertex, whether a robot with no goal may end there.
        onward: Per robot, a vertex that it must still be able to reach afterwards, or `NOBODY`.
        traps: For some robots, per vertex, whether it must not be moved there. No edge leads from
            such a vertex to any other kind.
    """

    mover: int
    fixed: Flags
    resting: Flags
    onward: Ids
    traps: Mapping[int, Flags]


def clearing_moves(model: Model, budget: Budget, clearing: Clearing, seed: int) -> MoveList:
    """Moves that take the mover to its goal.

    Raises `UnreachableError`, `UnsolvableError` or `OutOfTimeError` if it finds none.
    """
    way = _shortest_way(model, clearing.mover)
    on_way = _excluded_by(model, way)
    start = model.fleet.start
    others = _nearest_first(model, clearing, on_way)
    count, effort = int(on_way[start[others]].sum()), _FIRST_EFFORT
    seeds = itertools.count(seed)
    while True:
        group = np.append(clearing.mover, others[:count]).astype(np.int32)
        guided = [_guided(model, clearing, group, on_way, ahead) for ahead in (True, False)]
        for own in guided:
            searched = _search(own, budget, clearing, next(seeds), effort)
            if searched.moves is not None:
                found = [searched.moves]
                retries = guided * (_TRIES_FOR_A_SHORT_PLAN // 2) if count else []
                for again in retries:
                    if moves := _search(again, budget, clearing, next(seeds), _FIRST_EFFORT).moves:
                        found.append(moves)
                best = min(found, key=lambda moves: len(moves.robot))
                return MoveList(group[best.robot], best.edge)
            if searched.exhausted and count >= len(others):
                raise UnsolvableError(group)
            if searched.exhausted:
                break
        else:
            effort *= 2
        count += 1 + count // 2


def _search(model: Model, budget: Budget, clearing: Clearing, seed: int, effort: int) -> Searched:
    found = search_configurations(model, budget, NO_MOVES, seed, effort, clearing.resting)
    return found._replace(moves=found.moves and drop_excursions(model, found.moves))


def _shortest_way(model: Model, mover: int) -> Ids:
    start, vertex = model.fleet.start[mover], model.fleet.goal[mover]
    steps, before = on_demand.dijkstra(
        _matrix(model, _weights(model, mover)), indices=start, return_predecessors=True
    )
    if steps[vertex] == np.inf:
        raise UnreachableError
    way = [vertex]
    while way[-1] != start:
        way.append(before[way[-1]])
    return np.array(way, np.int32)


def _nearest_first(model: Model, clearing: Clearing, on_way: Flags) -> Ids:
    """The robots that could ever matter, by how far their vertices are from the mover's way."""
    links = vertex_links(model)
    hops = on_demand.dijkstra(
        links, directed=False, indices=np.flatnonzero(on_way), unweighted=True, min_only=True
    )[model.fleet.start]
    hops[clearing.fixed] = hops[clearing.mover] = np.inf
    return np.argsort(hops, kind="stable")[: np.isfinite(hops).sum()].astype(np.int32)


def _guided(model: Model, clearing: Clearing, group: Ids, on_way: Flags, ahead: bool) -> Model:
    """The model of the group, mover first, with tables that lead the others off the mover's way.

    A robot may be able to leave that way only by passing either the mover or the mover's goal. If
    `ahead` is set, its table leads it past the goal, and otherwise back past the mover. The table
    prefers a place from which the robot could return to its start.
    """
    own = keep_robots(model, group)
    bystanders = np.setdiff1d(np.flatnonzero(~clearing.fixed), group)
    own.graph.owner[_excluded_by(model, model.fleet.start[bystanders])] = len(group)
    count, goal = len(own.graph.owner), own.fleet.goal
    narrow, table = new_tables(len(group), count, narrow=False)
    to_goal = _steps_to(own, _weights(own, 0), np.where(np.arange(count) == goal[0], 0, np.inf))
    table[0] = np.minimum(to_goal, FAR)
    for robot in range(1, len(group)):
        weights, rests = _weights(own, robot), clearing.resting.copy()
        rests[own.fleet.start[robot]] = True
        number, start = int(group[robot]), own.fleet.start[robot]
        no_return = _cut_off_from(model, number, int(start))
        if (onward := int(clearing.onward[number])) != NOBODY:
            lost = _cut_off_from(model, number, onward)
            rests &= ~lost | lost[start]
        if (traps := clearing.traps.get(number)) is not None:
            rests &= ~traps | traps[start]
        # The toll outweighs nearly any drive, and yet several tolls fit in a table's entry.
        toll = min(float(weights[np.isfinite(weights)].sum()) + 1, FAR / 16)
        for vertex, heavier in ((own.fleet.start[0], ahead), (goal[0], not ahead)):
            there = _excluded_by(own, np.array([vertex]))
            weights[there[own.graph.head] & ~there[own.graph.tail]] += toll * (1 + heavier)
        endings = 4 * toll * on_way + toll * no_return
        steps = _steps_to(own, weights, np.where(rests, endings, np.inf))
        table[robot] = np.where(steps < np.inf, np.minimum(steps, FAR - 1), FAR)
    goal[1:], own.fleet.goal_heading[1:], own.distances.known[:] = NOBODY, np.nan, True
    return own._replace(distances=own.distances._replace(narrow=narrow, wide=table))


def _cut_off_from(model: Model, robot: int, vertex: int) -> Flags:
    """The vertices from which the robot could not reach `vertex`, even if it were alone."""
    target = np.where(np.arange(len(model.graph.owner)) == vertex, 0, np.inf)
    return np.asarray(_steps_to(model, _weights(model, robot), target) == np.inf)


def _excluded_by(model: Model, vertices: Ids) -> Flags:
    """Per vertex, whether a robot on it keeps others from one of `vertices`."""
    graph = model.graph
    chosen, excluded = np.zeros((2, len(graph.owner)), np.bool_)
    chosen[vertices] = True
    excluded[graph.near[np.repeat(chosen, np.diff(graph.first_near))]] = True
    return np.asarray(excluded)


def _weights(model: Model, robot: int) -> Reals:
    """The steps of each edge, or infinity for one that the robot may not take."""
    weight, owner = model.distances.weight[model.fleet.row[robot]], model.graph.owner
    is_open = (weight != CLOSED) & ((owner < 0) | (owner == robot))[model.graph.head]
    return np.where(is_open, weight, np.inf)


def _matrix(model: Model, weights: Reals) -> "on_demand.csr_matrix":
    graph = model.graph
    return on_demand.csr_matrix((weights, graph.head, graph.first_out), (len(graph.owner),) * 2)


def _steps_to(model: Model, weights: Reals, ending: Reals) -> Reals:
    """For each vertex, the cost of the cheapest way: its weights, plus `ending` where it ends."""
    graph, count = model.graph, len(ending)
    is_open, ends = np.isfinite(weights), np.flatnonzero(np.isfinite(ending))
    # Search backwards from an extra vertex that is joined to every end. Those edges weigh 1 more,
    # because a sparse matrix may take a weight of 0 for a missing edge.
    tails = np.append(graph.head[is_open], np.full(len(ends), count)).astype(np.int32)
    heads = np.append(graph.tail[is_open], ends).astype(np.int32)
    steps = np.append(weights[is_open], ending[ends] + 1)
    backwards = on_demand.csr_matrix((steps, (tails, heads)), shape=(count + 1, count + 1))
    return np.asarray(on_demand.dijkstra(backwards, indices=count)[:count] - 1)
