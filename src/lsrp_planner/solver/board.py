"""Robots that move one at a time, each as early as the moves before it allow.

A moving robot holds both ends of its edge, so a plan is no more than an order of moves. The board
shows every robot at the end of its last move, and remembers when each vertex becomes free. A move
that starts in the future is the paper's cached action.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.solver.arrays import grown, ids, times
from lsrp_planner.solver.kernel import Ids, Reals, Times, inline_kernel, kernel
from lsrp_planner.solver.model import NOBODY, Model, duration, turn_time
from lsrp_planner.solver.plan import Plan


class Moves(NamedTuple):
    """An order in which moves can be made one after another."""

    robot: Ids
    edge: Ids


class Board(NamedTuple):
    """Robot `i` is on `vertex[i]` from `arrive[i]` on. The first `length[0]` moves are logged."""

    vertex: Ids
    heading: Reals
    arrive: Times
    holder: Ids
    free_at: Times
    log: Moves
    log_depart: Times
    length: Times


def new_board(model: Model, capacity: int) -> Board:
    """Every robot on its start, with room to log `capacity` moves."""
    fleet, vertices = model.fleet, len(model.graph.owner)
    holder = ids(vertices, NOBODY)
    holder[fleet.start] = np.arange(len(fleet.start))
    return Board(
        vertex=fleet.start.copy(),
        heading=fleet.start_heading.copy(),
        arrive=fleet.ready.copy(),
        holder=holder,
        free_at=times(vertices),
        log=Moves(ids(capacity), ids(capacity)),
        log_depart=times(capacity),
        length=times(1),
    )


def with_longer_log(board: Board) -> Board:
    size = 2 * len(board.log_depart)
    log = Moves(grown(board.log.robot, size), grown(board.log.edge, size))
    return board._replace(log=log, log_depart=grown(board.log_depart, size))


def logged_moves(board: Board, count: int | None = None) -> Moves:
    end = int(board.length[0]) if count is None else count
    return Moves(board.log.robot[:end], board.log.edge[:end])


def replay(model: Model, moves: Moves, spare: int = 0) -> Board:
    """The board after `moves`, each made as early as their order allows."""
    board = new_board(model, len(moves.robot) + spare)
    _replay(model, board, moves)
    return board


def plan_of(model: Model, board: Board) -> Plan:
    """The logged moves, sorted into each robot's visits."""
    robots = len(board.vertex)
    visits = int(board.length[0]) + robots
    plan = Plan(times(robots + 1), ids(visits), times(visits), times(visits))
    _sort_into_visits(model, board, plan, times(robots, 1))
    return plan


@inline_kernel
def cleared_at(model: Model, board: Board, vertex: int) -> int:
    """When the last robot to have left `vertex`, or one that it excludes, is out of the way."""
    graph, latest = model.graph, 0
    for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
        latest = max(latest, int(board.free_at[graph.near[k]]))
    return latest


@inline_kernel
def blocker(model: Model, board: Board, robot: int, vertex: int) -> int:
    """Another robot that stands in the way of `vertex`, or `NOBODY`."""
    graph = model.graph
    for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
        other = board.holder[graph.near[k]]
        if other >= 0 and other != robot:
            return int(other)
    return NOBODY


@inline_kernel
def wait_and_move(model: Model, board: Board, robot: int, edge: int, now: int) -> None:
    """Hold still until the head of `edge` is vacated, then enter it (Algorithm 3)."""
    tail, head, heading = board.vertex[robot], model.graph.head[edge], model.graph.heading[edge]
    turned = board.arrive[robot] + turn_time(model, robot, board.heading[robot], heading)
    depart = max(now, turned, cleared_at(model, board, head))
    board.arrive[robot] = board.free_at[tail] = depart + duration(model, robot, edge)
    board.holder[tail], board.holder[head] = NOBODY, robot
    board.vertex[robot], board.heading[robot] = head, heading
    at = board.length[0]
    board.log.robot[at], board.log.edge[at], board.log_depart[at] = robot, edge, depart
    board.length[0] = at + 1


@kernel
def _replay(model: Model, board: Board, moves: Moves) -> None:
    for k in range(len(moves.robot)):
        wait_and_move(model, board, moves.robot[k], moves.edge[k], 0)


@kernel
def _sort_into_visits(model: Model, board: Board, plan: Plan, cursor: Times) -> None:
    fleet = model.fleet
    for k in range(board.length[0]):
        cursor[board.log.robot[k]] += 1
    for robot in range(len(cursor)):
        plan.first[robot + 1] = plan.first[robot] + cursor[robot]
        cursor[robot] = plan.first[robot]
        plan.vertex[cursor[robot]] = fleet.start[robot]
        last_turn = turn_time(model, robot, board.heading[robot], fleet.goal_heading[robot])
        plan.depart[plan.first[robot + 1] - 1] = board.arrive[robot] + last_turn
    for k in range(board.length[0]):
        robot, edge = board.log.robot[k], board.log.edge[k]
        visit = cursor[robot]
        plan.depart[visit] = board.log_depart[k]
        plan.vertex[visit + 1] = model.graph.head[edge]
        plan.arrive[visit + 1] = board.log_depart[k] + duration(model, robot, edge)
        cursor[robot] = visit + 1
