"""Retiming: drop the detours that make way for nobody, and start every move as early as it can."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.model import Model, find_edge
from lsrp_planner.solver.move_order import MoveList, plan_of, replay
from lsrp_planner.solver.visits import Plan

_NONE = -1
_WORTH_REPEATING = 100
"""Excursions are looked for again if a pass dropped more than one in this many moves."""


class Visits(NamedTuple):
    """The visits so far: first every robot's start, then one for each move.

    They form two kinds of linked list, newest first. A robot's visits start at `latest_of[robot]`
    and follow `before_of`. A vertex's visits start at `latest_at[vertex]` and follow `before_at`.
    """

    robot: Ids
    kept: Flags
    before_of: Ids
    before_at: Ids
    latest_of: Ids
    latest_at: Ids


def retime(model: Model, plan: Plan) -> Plan:
    """A plan in which no robot is done later, and nobody waits or moves for nothing."""
    return time_moves(model, moves_of(model, plan))


def time_moves(model: Model, moves: MoveList) -> Plan:
    return plan_of(model, replay(model, drop_excursions(model, moves)))


def moves_of(model: Model, plan: Plan) -> MoveList:
    """The plan's moves, sorted by departure. Moves that depart together are independent."""
    count = len(plan.vertex) - (len(plan.first) - 1)
    moves = MoveList(ids(count), ids(count))
    _list_moves(model, plan, moves)
    order = np.argsort(np.delete(plan.depart, plan.first[1:] - 1))
    return MoveList(moves.robot[order], moves.edge[order])


def drop_excursions(model: Model, moves: MoveList) -> MoveList:
    """Remove a robot's round trips from a vertex, where no other robot needs it meanwhile."""
    robots = len(model.fleet.start)
    while True:
        count = robots + len(moves.robot)
        visits = Visits(
            robot=np.concatenate([np.arange(robots, dtype=np.int32), moves.robot]),
            kept=np.ones(count, np.bool_),
            before_of=ids(count),
            before_at=ids(count),
            latest_of=ids(robots, _NONE),
            latest_at=ids(len(model.graph.owner), _NONE),
        )
        _cut_loops(model, moves, visits)
        kept = visits.kept[robots:]
        dropped = len(kept) - np.count_nonzero(kept)
        if dropped:
            moves = MoveList(moves.robot[kept], moves.edge[kept])
        if dropped * _WORTH_REPEATING <= len(kept):
            return moves


@kernel
def _list_moves(model: Model, plan: Plan, moves: MoveList) -> None:
    for robot in range(len(plan.first) - 1):
        for visit in range(plan.first[robot], plan.first[robot + 1] - 1):
            edge = find_edge(model, robot, plan.vertex[visit], plan.vertex[visit + 1])
            moves.robot[visit - robot], moves.edge[visit - robot] = robot, edge


@kernel
def _cut_loops(model: Model, moves: MoveList, visits: Visits) -> None:
    robots = len(model.fleet.start)
    for visit in range(len(visits.robot)):
        robot = visits.robot[visit]
        is_start = visit < robots
        vertex = (
            model.fleet.start[robot] if is_start else model.graph.head[moves.edge[visit - robots]]
        )
        earlier = _latest_kept(visits, vertex)
        is_return = earlier != _NONE and visits.robot[earlier] == robot
        if is_return and not _needed_since(model, visits, vertex, earlier):
            visits.kept[visit] = False
            while visits.latest_of[robot] != earlier:
                visits.kept[visits.latest_of[robot]] = False
                visits.latest_of[robot] = visits.before_of[visits.latest_of[robot]]
        else:
            visits.before_of[visit], visits.latest_of[robot] = visits.latest_of[robot], visit
            visits.before_at[visit], visits.latest_at[vertex] = earlier, visit


@inline_kernel
def _latest_kept(visits: Visits, vertex: int) -> int:
    visit = visits.latest_at[vertex]
    while visit != _NONE and not visits.kept[visit]:
        visit = visits.before_at[visit]
    visits.latest_at[vertex] = visit
    return int(visit)


@inline_kernel
def _needed_since(model: Model, visits: Visits, vertex: int, earlier: int) -> bool:
    """Whether, after the visit `earlier`, another robot came to a vertex that excludes `vertex`."""
    graph = model.graph
    for k in range(graph.first_near[vertex] + 1, graph.first_near[vertex + 1]):
        visit = _latest_kept(visits, graph.near[k])
        while visit > earlier:
            if visits.kept[visit] and visits.robot[visit] != visits.robot[earlier]:
                return True
            visit = visits.before_at[visit]
    return False
