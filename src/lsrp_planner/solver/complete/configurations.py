"""A complete search over configurations, for the problems on which pushing stalls.

It follows Okumura, "LaCAM: Search-Based Algorithm for Quick Multi-Agent Pathfinding", AAAI 2023.
The search is depth first, and makes successors only when they are needed. A successor is a round of
pushes in which robots may follow each other. After several such rounds, a configuration's single
moves are tried one by one. Every plan is a series of single moves, so running out of them proves
that there is no plan.

A robot whose goal is `NOBODY` has none. It may end on its start or on any resting vertex, and its
distance table only says where it would be least in the way.

Effort is counted in robot-steps: each successor costs one for every robot.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import (
    Flags,
    Heap,
    Ids,
    Times,
    grown,
    heap_pop,
    heap_push,
    ids,
    new_dice,
    new_heap,
    roll,
    times,
)
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import steps_from
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model, duration, steps_to_go
from lsrp_planner.solver.move_order import (
    MoveList,
    MoveOrder,
    blocker,
    replay,
    wait_and_move,
    with_longer_log,
)
from lsrp_planner.solver.pushing.choices import Pushing, new_pushing, yields
from lsrp_planner.solver.pushing.lsrp import MOST_LOGGED_MOVES, has_room
from lsrp_planner.solver.pushing.push import ANY_EDGE, MOST_MOVES, Event, Rules, asy_push

MEMORY_BYTES = 512 << 20
_NODE_BYTES = 48
_ROUNDS_BEFORE_SINGLE_MOVES = 8
_WORK_PER_SLICE = 50_000


# Indexes into `Tree.tally`. `_SHOWN` is the node whose configuration the `MoveOrder` now holds.
_NODES, _DEPTH, _SHOWN, _FOUND, _WORK, _ROUNDS, _NOW = range(7)


class Tree(NamedTuple):
    """The configurations met so far.

    Attributes:
        log_end: The moves from a node's parent are logged from the previous node's `log_end` on.
        tries: How many successors have been made of a node.
        table: A hash table of the nodes. An entry is the node's number plus 1, or 0 if empty.
        turn: The robots away from their goals, by priority.
        resting: Per vertex, whether a robot with no goal may end there.
    """

    config: Ids
    parent: Ids
    log_end: Times
    tries: Times
    stack: Ids
    table: Ids
    turn: Heap
    tally: Times
    resting: Flags


class Searched(NamedTuple):
    """The outcome of a search.

    Attributes:
        moves: Moves from the starts to the goals, if the search found any.
        exhausted: It is proved that no moves lead to the goals after the given prefix.
        work: The effort that was spent.
    """

    moves: MoveList | None
    exhausted: bool
    work: int


def search_configurations(
    model: Model,
    budget: Budget,
    prefix: MoveList,
    seed: int,
    effort: int,
    resting: Flags | None = None,
) -> Searched:
    """Search on from where `prefix` ends, until `effort` robot-steps or the memory are spent.

    Args:
        resting: The vertices on which robots with no goal may end, if there are such robots.
    """
    robots = len(model.fleet.start)
    move_order = replay(model, prefix, spare=64 * MOST_MOVES * robots)
    to_go = steps_from(model, move_order.vertex)
    pushing = new_pushing(model, np.argsort(np.argsort(-to_go, kind="stable")), new_dice(seed))
    tree = _new_tree(move_order, np.zeros(0, np.bool_) if resting is None else resting)
    tally = tree.tally
    while tally[_FOUND] == NOBODY and tally[_DEPTH] and tally[_WORK] < effort:
        budget.check()
        budget.report("searching")
        if tally[_NODES] == len(tree.parent):
            if 2 * len(tree.parent) * (4 * robots + _NODE_BYTES) > MEMORY_BYTES:
                break
            tree = _with_more_nodes(tree)
        if not has_room(move_order):
            if len(move_order.log_depart) >= MOST_LOGGED_MOVES:
                break
            move_order = with_longer_log(move_order)
        _advance(model, move_order, pushing, tree, min(effort, int(tally[_WORK]) + _WORK_PER_SLICE))
    found, work = int(tally[_FOUND]), int(tally[_WORK])
    if found == NOBODY:
        return Searched(None, exhausted=not tally[_DEPTH], work=work)
    return Searched(_moves_to(tree, move_order, found), exhausted=False, work=work)


def _new_tree(move_order: MoveOrder, resting: Flags) -> Tree:
    config = move_order.vertex[None].copy()
    turn = new_heap(len(move_order.vertex))
    tree = Tree(
        config,
        ids(1, NOBODY),
        move_order.length.copy(),
        times(1),
        ids(2),
        ids(2),
        turn,
        times(7),
        resting,
    )
    tree.tally[[_NODES, _DEPTH, _FOUND, _NOW]] = 1, 1, NOBODY, move_order.arrive.max()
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


def _moves_to(tree: Tree, move_order: MoveOrder, node: int) -> MoveList:
    on_path = np.zeros(node + 1, np.bool_)
    while node != NOBODY:
        on_path[node], node = True, int(tree.parent[node])
    kept = np.repeat(on_path, np.diff(tree.log_end[: len(on_path)], prepend=0))
    return MoveList(move_order.log.robot[: len(kept)][kept], move_order.log.edge[: len(kept)][kept])


@kernel
def _index_nodes(tree: Tree) -> None:
    for node in range(tree.tally[_NODES]):
        tree.table[_table_slot(tree, tree.config[node])] = node + 1


@kernel
def _advance(
    model: Model, move_order: MoveOrder, pushing: Pushing, tree: Tree, until_work: int
) -> None:
    tally = tree.tally
    while tally[_DEPTH] and tally[_WORK] < until_work and not model.halt[0]:
        if tally[_NODES] == len(tree.parent) or not has_room(move_order):
            return
        node = tree.stack[tally[_DEPTH] - 1]
        tally[_WORK] += len(move_order.vertex)
        _show(move_order, tree, node)
        if _all_are_done(model, move_order, tree):
            tally[_FOUND] = node
            return
        if tree.tries[node] < _ROUNDS_BEFORE_SINGLE_MOVES:
            _push_round(model, move_order, pushing, tree, tree.tries[node] > 0)
        elif not _single_move(model, move_order, tree, node):
            tally[_DEPTH] -= 1
            continue
        tree.tries[node] += 1
        _visit(move_order, tree, node)


@inline_kernel
def _all_are_done(model: Model, move_order: MoveOrder, tree: Tree) -> bool:
    for robot in range(len(move_order.vertex)):
        here, goal = move_order.vertex[robot], model.fleet.goal[robot]
        if goal != NOBODY and here != goal:
            return False
        if goal == NOBODY and here != model.fleet.start[robot] and not tree.resting[here]:
            return False
    return True


@inline_kernel
def _show(move_order: MoveOrder, tree: Tree, node: int) -> None:
    """Set the robots to a node's configuration."""
    if tree.tally[_SHOWN] != node:
        for vertex in move_order.vertex:
            move_order.holder[vertex] = NOBODY
        for robot in range(len(move_order.vertex)):
            move_order.vertex[robot] = tree.config[node, robot]
            move_order.holder[move_order.vertex[robot]] = robot
        tree.tally[_SHOWN] = node


@inline_kernel
def _push_round(
    model: Model, move_order: MoveOrder, pushing: Pushing, tree: Tree, perturb: bool
) -> None:
    """Let every robot that is away push once. To `perturb`, one of them makes a random move."""
    robots, turn, tally = len(move_order.vertex), tree.turn, tree.tally
    tally[_ROUNDS] += 1
    for robot in range(robots):
        tally[_NOW] = max(tally[_NOW], move_order.arrive[robot])
        pushing.held_until[robot] = 0
        here, goal = move_order.vertex[robot], model.fleet.goal[robot]
        if here == goal or (goal == NOBODY and steps_to_go(model, robot, here) == 0):
            pushing.priority[robot] = tally[_ROUNDS] * robots + pushing.priority[robot] % robots
        else:
            heap_push(turn, float(pushing.priority[robot]), robot)
    while turn.size[0]:
        robot, edge = (
            _perturbation(model, move_order, pushing, turn) if perturb else (NOBODY, ANY_EDGE)
        )
        perturb = False
        if robot == NOBODY:
            robot = heap_pop(turn)
        if pushing.held_until[robot] == 0 and yields(
            move_order, pushing, robot, robot, tally[_NOW]
        ):
            event = Event(robot, tally[_NOW], False, edge)
            asy_push(model, move_order, pushing, Rules(True, True), event)
            for k in range(pushing.asked_count[0]):
                pushing.held_by[pushing.asked[k]] = 0


@inline_kernel
def _perturbation(
    model: Model, move_order: MoveOrder, pushing: Pushing, turn: Heap
) -> tuple[int, int]:
    """A random robot that is away and a random edge for it, or `NOBODY` if it cannot take that."""
    graph = model.graph
    robot = turn.item[roll(pushing.dice, turn.size[0])]
    here = move_order.vertex[robot]
    first, end = graph.first_out[here], graph.first_out[here + 1]
    edge = first + roll(pushing.dice, end - first)
    if edge < end and _leads_on(model, robot, edge):
        return robot + 0, edge
    return NOBODY, ANY_EDGE


@inline_kernel
def _leads_on(model: Model, robot: int, edge: int) -> bool:
    reaches_goal = steps_to_go(model, robot, model.graph.head[edge]) != FAR
    return bool(reaches_goal and duration(model, robot, edge) != CLOSED)


@inline_kernel
def _single_move(model: Model, move_order: MoveOrder, tree: Tree, node: int) -> bool:
    """Make the node's next untried single move, if one is left."""
    graph, number = model.graph, _ROUNDS_BEFORE_SINGLE_MOVES - 1
    for robot in range(len(move_order.vertex)):
        here = move_order.vertex[robot]
        for edge in range(graph.first_out[here], graph.first_out[here + 1]):
            number += 1
            if number < tree.tries[node] or not _leads_on(model, robot, edge):
                continue
            if blocker(model, move_order, robot, graph.head[edge]) == NOBODY:
                wait_and_move(model, move_order, robot, edge, 0)
                tree.tries[node] = number
                return True
    return False


@inline_kernel
def _visit(move_order: MoveOrder, tree: Tree, parent: int) -> None:
    """Go on from the configuration that the moves lead to, which may be new or known."""
    tally, slot = tree.tally, _table_slot(tree, move_order.vertex)
    node, is_new = tree.table[slot] - 1, tree.table[slot] == 0
    if is_new:
        node = tally[_NODES]
        tally[_NODES] = tree.table[slot] = node + 1
        tree.parent[node], tree.log_end[node] = parent, move_order.length[0]
        for robot in range(len(move_order.vertex)):
            tree.config[node, robot] = move_order.vertex[robot]
    move_order.length[0] = tree.log_end[tally[_NODES] - 1]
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
