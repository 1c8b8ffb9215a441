"""A complete search over configurations, for the problems on which pushing stalls.

It follows Okumura, "LaCAM: Search-Based Algorithm for Quick Multi-Agent Pathfinding", AAAI 2023:
depth first, with successors made only when they are needed. A successor is a round of pushes in
which robots may follow each other. When those lead nowhere new, a configuration's single moves are
tried one by one; every plan is a series of single moves, so running out of them is a proof.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.solver.arrays import (
    Heap,
    grown,
    heap_pop,
    heap_push,
    ids,
    new_dice,
    new_heap,
    roll,
    times,
)
from lsrp_planner.solver.board import Board, Moves, blocker, replay, wait_and_move, with_longer_log
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.choices import Pushing, new_pushing, yields
from lsrp_planner.solver.kernel import Ids, Times, inline_kernel, kernel
from lsrp_planner.solver.lsrp import MOST_LOGGED_MOVES, has_room
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model, duration
from lsrp_planner.solver.push import ANY_EDGE, MOST_MOVES, Event, Rules, asy_push

MEMORY_BYTES = 512 << 20
_NODE_BYTES = 48
_ROUNDS_BEFORE_SINGLE_MOVES = 8
_WORK_PER_SLICE = 50_000

# Places in `Tree.tally`.
_NODES, _DEPTH, _SHOWN, _FOUND, _WORK, _ROUNDS, _NOW = range(7)


class Tree(NamedTuple):
    """The configurations met so far.

    Attributes:
        log_end: The moves from a node's parent are logged from the previous node's `log_end` on.
        tries: How many successors have been made of a node.
        table: Nodes by hash, plus 1; 0 is empty.
        turn: The robots away from their goals, by priority.
    """

    config: Ids
    parent: Ids
    log_end: Times
    tries: Times
    stack: Ids
    table: Ids
    turn: Heap
    tally: Times


class Searched(NamedTuple):
    """`moves` lead from the starts to the goals. If `exhausted`, none do after the given prefix."""

    moves: Moves | None
    exhausted: bool


def search_configurations(
    model: Model, budget: Budget, prefix: Moves, seed: int, effort: int
) -> Searched:
    """Search on from where `prefix` ends, until `effort` robot-steps or the memory are spent."""
    robots = len(model.fleet.start)
    board = replay(model, prefix, spare=64 * MOST_MOVES * robots)
    to_go = model.distances.steps[np.arange(robots), board.vertex]
    pushing = new_pushing(model, np.argsort(np.argsort(-to_go, kind="stable")), new_dice(seed))
    tree = _new_tree(board)
    tally = tree.tally
    while tally[_FOUND] == NOBODY and tally[_DEPTH] and tally[_WORK] < effort:
        budget.check()
        budget.report("searching")
        if tally[_NODES] == len(tree.parent):
            if 2 * len(tree.parent) * (4 * robots + _NODE_BYTES) > MEMORY_BYTES:
                break
            tree = _with_more_nodes(tree)
        if not has_room(board):
            if len(board.log_depart) >= MOST_LOGGED_MOVES:
                break
            board = with_longer_log(board)
        _advance(model, board, pushing, tree, min(effort, int(tally[_WORK]) + _WORK_PER_SLICE))
    if tally[_FOUND] == NOBODY:
        return Searched(None, exhausted=not tally[_DEPTH])
    return Searched(_moves_to(tree, board, int(tally[_FOUND])), exhausted=False)


def _new_tree(board: Board) -> Tree:
    config = board.vertex[None].copy()
    turn = new_heap(len(board.vertex))
    tree = Tree(
        config, ids(1, NOBODY), board.length.copy(), times(1), ids(2), ids(2), turn, times(7)
    )
    tree.tally[[_NODES, _DEPTH, _FOUND, _NOW]] = 1, 1, NOBODY, board.arrive.max()
    return tree


def _with_more_nodes(tree: Tree) -> Tree:
    size = max(64, 2 * len(tree.parent))
    larger = tree._replace(
        config=grown(tree.config, size),
        parent=grown(tree.parent, size),
        log_end=grown(tree.log_end, size),
        tries=grown(tree.tries, size),
        stack=grown(tree.stack, 2 * size),
        table=ids(2 * size),
    )
    _index_nodes(larger)
    return larger


def _moves_to(tree: Tree, board: Board, node: int) -> Moves:
    on_path = np.zeros(node + 1, np.bool_)
    while node != NOBODY:
        on_path[node], node = True, int(tree.parent[node])
    kept = np.repeat(on_path, np.diff(tree.log_end[: len(on_path)], prepend=0))
    return Moves(board.log.robot[: len(kept)][kept], board.log.edge[: len(kept)][kept])


@kernel
def _index_nodes(tree: Tree) -> None:
    for node in range(tree.tally[_NODES]):
        tree.table[_table_slot(tree, tree.config[node])] = node + 1


@kernel
def _advance(model: Model, board: Board, pushing: Pushing, tree: Tree, until_work: int) -> None:
    tally = tree.tally
    while tally[_DEPTH] and tally[_WORK] < until_work and not model.halt[0]:
        if tally[_NODES] == len(tree.parent) or not has_room(board):
            return
        node = tree.stack[tally[_DEPTH] - 1]
        tally[_WORK] += len(board.vertex)
        _show(board, tree, node)
        if _same(board.vertex, model.fleet.goal):
            tally[_FOUND] = node
            return
        if tree.tries[node] < _ROUNDS_BEFORE_SINGLE_MOVES:
            _push_round(model, board, pushing, tree, tree.tries[node] > 0)
        elif not _single_move(model, board, tree, node):
            tally[_DEPTH] -= 1
            continue
        tree.tries[node] += 1
        _visit(board, tree, node)


@inline_kernel
def _show(board: Board, tree: Tree, node: int) -> None:
    """Set the board to a node's configuration."""
    if tree.tally[_SHOWN] != node:
        for vertex in board.vertex:
            board.holder[vertex] = NOBODY
        for robot in range(len(board.vertex)):
            board.vertex[robot] = tree.config[node, robot]
            board.holder[board.vertex[robot]] = robot
        tree.tally[_SHOWN] = node


@inline_kernel
def _push_round(model: Model, board: Board, pushing: Pushing, tree: Tree, perturb: bool) -> None:
    """Let every robot that is away push once. To `perturb`, one of them makes a random move."""
    robots, turn, tally = len(board.vertex), tree.turn, tree.tally
    tally[_ROUNDS] += 1
    for robot in range(robots):
        tally[_NOW] = max(tally[_NOW], board.arrive[robot])
        pushing.held_until[robot] = 0
        if board.vertex[robot] == model.fleet.goal[robot]:
            pushing.priority[robot] = tally[_ROUNDS] * robots + pushing.priority[robot] % robots
        else:
            heap_push(turn, float(pushing.priority[robot]), robot)
    while turn.size[0]:
        robot, edge = _perturbation(model, board, pushing, turn) if perturb else (NOBODY, ANY_EDGE)
        perturb = False
        if robot == NOBODY:
            robot = heap_pop(turn)
        if pushing.held_until[robot] == 0 and yields(board, pushing, robot, robot, tally[_NOW]):
            asy_push(
                model, board, pushing, Rules(True, True), Event(robot, tally[_NOW], False, edge)
            )
            for k in range(pushing.asked_count[0]):
                pushing.held_by[pushing.asked[k]] = 0


@inline_kernel
def _perturbation(model: Model, board: Board, pushing: Pushing, turn: Heap) -> tuple[int, int]:
    """A random edge for a robot that is away, or `NOBODY` if it cannot take that edge."""
    graph = model.graph
    robot = turn.item[roll(pushing.dice, turn.size[0])]
    first, end = graph.first_out[board.vertex[robot]], graph.first_out[board.vertex[robot] + 1]
    edge = first + roll(pushing.dice, end - first)
    if edge < end and _leads_on(model, robot, edge):
        return robot + 0, edge
    return NOBODY, ANY_EDGE


@inline_kernel
def _leads_on(model: Model, robot: int, edge: int) -> bool:
    reaches_goal = model.distances.steps[robot, model.graph.head[edge]] != FAR
    return bool(reaches_goal and duration(model, robot, edge) != CLOSED)


@inline_kernel
def _single_move(model: Model, board: Board, tree: Tree, node: int) -> bool:
    """Make the node's next untried single move, if one is left."""
    graph, number = model.graph, _ROUNDS_BEFORE_SINGLE_MOVES - 1
    for robot in range(len(board.vertex)):
        here = board.vertex[robot]
        for edge in range(graph.first_out[here], graph.first_out[here + 1]):
            number += 1
            if number < tree.tries[node] or not _leads_on(model, robot, edge):
                continue
            if blocker(model, board, robot, graph.head[edge]) == NOBODY:
                wait_and_move(model, board, robot, edge, 0)
                tree.tries[node] = number
                return True
    return False


@inline_kernel
def _visit(board: Board, tree: Tree, parent: int) -> None:
    """Go on from the configuration on the board, which may be new or known."""
    tally, slot = tree.tally, _table_slot(tree, board.vertex)
    node, is_new = tree.table[slot] - 1, tree.table[slot] == 0
    if is_new:
        node = tally[_NODES]
        tally[_NODES] = tree.table[slot] = node + 1
        tree.parent[node], tree.log_end[node] = parent, board.length[0]
        for robot in range(len(board.vertex)):
            tree.config[node, robot] = board.vertex[robot]
    board.length[0] = tree.log_end[tally[_NODES] - 1]
    tally[_SHOWN] = node
    fresh = tree.tries[node] < _ROUNDS_BEFORE_SINGLE_MOVES and node != parent
    if is_new or (fresh and tally[_DEPTH] < len(tree.parent)):
        tree.stack[tally[_DEPTH]] = node
        tally[_DEPTH] += 1


@inline_kernel
def _table_slot(tree: Tree, config: Ids) -> int:
    """The slot that holds `config`, or the empty one where it belongs."""
    code = 0
    for vertex in config:
        code = ((code ^ (code >> 15)) + int(vertex)) * 1_597_334_677 & 0x7FFFFFFF
    slot = code * len(tree.table) >> 31
    while tree.table[slot] and not _same(tree.config[tree.table[slot] - 1], config):
        slot = (slot + 1) % len(tree.table)
    return slot


@inline_kernel
def _same(one: Ids, other: Ids) -> bool:
    for k in range(len(one)):  # noqa: SIM110 (Numba compiles no generators)
        if one[k] != other[k]:
            return False
    return True
