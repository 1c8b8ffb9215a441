"""A plan as an order of moves, each made as early as the moves before it allow.

A moving robot holds both ends of its edge, so the order of the moves decides the whole plan. A
`MoveOrder` shows every robot at the end of its last move, and remembers when each vertex becomes
free. A move that starts in the future is what the paper calls a cached action.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, grown, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.model import NOBODY, Model, duration, turn_time
from lsrp_planner.solver.visits import Plan


class MoveList(NamedTuple):
    """Moves in an order in which they can be made one after another."""

    robot: Ids
    edge: Ids


class MoveOrder(NamedTuple):
    """Robot `i` is on `vertex[i]` from `arrive[i]` on. The first `length[0]` moves are logged."""

    vertex: Ids
    heading: Reals
    arrive: Times
    holder: Ids
    free_at: Times
    log: MoveList
    log_depart: Times
    length: Times


def new_move_order(model: Model, capacity: int) -> MoveOrder:
    """Every robot on its start, with room to log `capacity` moves."""
    fleet, vertices = model.fleet, len(model.graph.owner)
    holder = ids(vertices, NOBODY)
    holder[fleet.start] = np.arange(len(fleet.start))
    return MoveOrder(
        vertex=fleet.start.copy(),
        heading=fleet.start_heading.copy(),
        arrive=fleet.ready.copy(),
        holder=holder,
        free_at=times(vertices),
        log=MoveList(ids(capacity), ids(capacity)),
        log_depart=times(capacity),
        length=times(1),
    )


def with_longer_log(move_order: MoveOrder) -> MoveOrder:
    size = 2 * len(move_order.log_depart)
    log = MoveList(grown(move_order.log.robot, size), grown(move_order.log.edge, size))
    return move_order._replace(log=log, log_depart=grown(move_order.log_depart, size))


def logged_moves(move_order: MoveOrder, count: int | None = None) -> MoveList:
    end = int(move_order.length[0]) if count is None else count
    return MoveList(move_order.log.robot[:end], move_order.log.edge[:end])


def replay(model: Model, moves: MoveList, spare: int = 0) -> MoveOrder:
    """The state after `moves`, each made as early as their order allows."""
    move_order = new_move_order(model, len(moves.robot) + spare)
    _replay(model, move_order, moves)
    return move_order


def plan_of(model: Model, move_order: MoveOrder) -> Plan:
    """The logged moves, sorted into each robot's visits."""
    robots = len(move_order.vertex)
    visits = int(move_order.length[0]) + robots
    plan = Plan(times(robots + 1), ids(visits), times(visits), times(visits))
    _sort_into_visits(model, move_order, plan, times(robots, 1))
    return plan


@inline_kernel
def cleared_at(model: Model, move_order: MoveOrder, vertex: int) -> int:
    """When the last robot to have left `vertex`, or one that it excludes, is out of the way."""
    graph, latest = model.graph, 0
    for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
        latest = max(latest, int(move_order.free_at[graph.near[k]]))
    return latest


@inline_kernel
def blocker(model: Model, move_order: MoveOrder, robot: int, vertex: int) -> int:
    """Another robot that stands in the way of `vertex`, or `NOBODY`."""
    graph = model.graph
    for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
        other = move_order.holder[graph.near[k]]
        if other >= 0 and other != robot:
            return int(other)
    return NOBODY


@inline_kernel
def wait_and_move(model: Model, move_order: MoveOrder, robot: int, edge: int, now: int) -> None:
    """Hold still until the head of `edge` is vacated, then enter it (Algorithm 3)."""
    tail = move_order.vertex[robot]
    head, heading = model.graph.head[edge], model.graph.heading[edge]
    turned = move_order.arrive[robot] + turn_time(model, robot, move_order.heading[robot], heading)
    depart = max(now, turned, cleared_at(model, move_order, head))
    move_order.arrive[robot] = move_order.free_at[tail] = depart + duration(model, robot, edge)
    move_order.holder[tail], move_order.holder[head] = NOBODY, robot
    move_order.vertex[robot], move_order.heading[robot] = head, heading
    at = move_order.length[0]
    move_order.log.robot[at], move_order.log.edge[at] = robot, edge
    move_order.log_depart[at] = depart
    move_order.length[0] = at + 1


@kernel
def _replay(model: Model, move_order: MoveOrder, moves: MoveList) -> None:
    for k in range(len(moves.robot)):
        wait_and_move(model, move_order, moves.robot[k], moves.edge[k], 0)


@kernel
def _sort_into_visits(model: Model, move_order: MoveOrder, plan: Plan, cursor: Times) -> None:
    fleet = model.fleet
    for k in range(move_order.length[0]):
        cursor[move_order.log.robot[k]] += 1
    for robot in range(len(cursor)):
        plan.first[robot + 1] = plan.first[robot] + cursor[robot]
        cursor[robot] = plan.first[robot]
        plan.vertex[cursor[robot]] = fleet.start[robot]
        last_turn = turn_time(model, robot, move_order.heading[robot], fleet.goal_heading[robot])
        plan.depart[plan.first[robot + 1] - 1] = move_order.arrive[robot] + last_turn
    for k in range(move_order.length[0]):
        robot, edge = move_order.log.robot[k], move_order.log.edge[k]
        visit = cursor[robot]
        plan.depart[visit] = move_order.log_depart[k]
        plan.vertex[visit + 1] = model.graph.head[edge]
        plan.arrive[visit + 1] = move_order.log_depart[k] + duration(model, robot, edge)
        cursor[robot] = visit + 1
