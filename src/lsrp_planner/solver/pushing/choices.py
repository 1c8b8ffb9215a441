"""Ranks a robot's possible next moves, and tells whether a robot can be pushed."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, chance, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model, duration, steps_to_go, turn_time
from lsrp_planner.solver.move_order import MoveOrder, blocker

STAY = -1
_TIER = 2.0**34
"""Separates the classes of choice. It is larger than any difference of rank within a class."""
_LONGEST_ESCAPE = 6
"""The most moves that a pushed robot may need to get clear of the vertices that its pushers
claim."""
_ESCAPE_QUEUE_LENGTH = 64
_NOISE, _OCCUPIED_PENALTY, _PUSHERS_WAY_PENALTY = 0.4, 0.28, 0.31
"""These break ties between moves. Together they are less than one step, and the noise can outweigh
either penalty."""


class Pushing(NamedTuple):
    """The working state of pushes. Each array is indexed by robot unless it says otherwise here.

    A push forms a chain: its root pushes a robot, which may push another, and so on.

    Attributes:
        priority: The lower number goes first.
        held_until: A robot that was pushed and did not move is not pushed again before this time,
            except by a root whose priority beats `held_by`.
        pusher: The robot before it in the chain. The root is its own pusher.
        asked: A list of the `asked_count[0]` robots that the latest push involved.
        choice: A robot's edges and `STAY`, best first, stored from its `choice_slot` on.
        claimed: The vertex that the robot is clearing for itself.
        claims: Per vertex, the number of robots in the chain that need it cleared.
        escape: The vertex queue of `_steps_to_escape`. `escape_steps` holds their distances.
    """

    priority: Times
    held_by: Times
    held_until: Times
    pusher: Ids
    asked: Ids
    asked_count: Times
    retry_at: Times
    choice: Ids
    choice_rank: Reals
    choice_count: Ids
    cursor: Ids
    partner: Ids
    move_count: Ids
    claimed: Ids
    claims: Ids
    escape: Ids
    escape_steps: Ids
    dice: Times


def new_pushing(model: Model, priority: Times, dice: Times) -> Pushing:
    robots, vertices = len(priority), len(model.graph.owner)
    slots = vertices + len(model.graph.head)
    return Pushing(
        priority=priority,
        held_by=times(robots),
        held_until=times(robots),
        pusher=ids(robots),
        asked=ids(robots),
        asked_count=times(1),
        retry_at=times(1),
        choice=ids(slots),
        choice_rank=np.zeros(slots),
        choice_count=ids(robots),
        cursor=ids(robots),
        partner=ids(robots),
        move_count=ids(robots),
        claimed=ids(robots, NOBODY),
        claims=ids(vertices),
        escape=ids(_ESCAPE_QUEUE_LENGTH),
        escape_steps=ids(_ESCAPE_QUEUE_LENGTH),
        dice=dice,
    )


@inline_kernel
def yields(move_order: MoveOrder, pushing: Pushing, robot: int, root: int, now: int) -> bool:
    """Whether `root` may push `robot`, which must be neither moving nor held against it."""
    held = pushing.held_until[robot] > now and pushing.held_by[robot] <= pushing.priority[root]
    return bool(move_order.arrive[robot] <= now and not held)


@inline_kernel
def choice_slot(model: Model, move_order: MoveOrder, robot: int) -> int:
    return int(model.graph.first_out[move_order.vertex[robot]] + move_order.vertex[robot])


@inline_kernel
def rank_choices(
    model: Model,
    move_order: MoveOrder,
    pushing: Pushing,
    robot: int,
    root: int,
    now: int,
    may_retreat: bool,
) -> None:
    """Order the robot's choices: moves towards the goal, then staying, then moves away from it.

    Within each class, the move with the least time left to go comes first. Ties mostly go to a
    vertex that is free and off the pusher's way, but they are partly random, or some pushes would
    repeat for ever. A move into a vertex that a pusher claims comes last, and is listed only if
    there is a way out beyond it.
    """
    graph, tables, here = model.graph, model.distances, move_order.vertex[robot]
    slot, pusher = choice_slot(model, move_order, robot), pushing.pusher[robot]
    to_go, pusher_to_go = steps_to_go(model, robot, here), steps_to_go(model, pusher, here)
    too_far = FAR if may_retreat else to_go
    pushing.choice[slot], pushing.choice_rank[slot], count = STAY, _TIER, 1
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        head = graph.head[edge]
        onward = steps_to_go(model, robot, head)
        if onward >= too_far or duration(model, robot, edge) == CLOSED:
            continue
        turn = turn_time(model, robot, move_order.heading[robot], graph.heading[edge])
        rank = float(onward) + tables.weight[model.fleet.row[robot], edge]
        rank += min(turn / tables.unit[robot], FAR) + _NOISE * chance(pushing.dice)
        rank += _OCCUPIED_PENALTY if blocker(model, move_order, robot, head) != NOBODY else 0.0
        on_pushers_way = pusher != robot and steps_to_go(model, pusher, head) < pusher_to_go
        rank += _PUSHERS_WAY_PENALTY if on_pushers_way else 0.0
        rank += 0.0 if onward < to_go else _TIER
        if pushing.claims[head] > 0 and move_order.holder[head] == NOBODY:
            steps = _steps_to_escape(model, move_order, pushing, robot, head, root, now)
            if steps > _LONGEST_ESCAPE:
                continue
            rank += 2 * _TIER * steps
        _insert(pushing, slot, count, edge, rank)
        count += 1
    pushing.choice_count[robot] = count


@inline_kernel
def reverse_choices(pushing: Pushing, slot: int, count: int) -> None:
    """Reorder the choices for a swap: farthest from the goal first, and claimed vertices last.

    Ties are broken at random, since any fixed rule makes some swaps repeat for ever.
    """
    for k in range(count):
        rank = pushing.choice_rank[slot + k]
        flipped = chance(pushing.dice) - math.floor(rank) if rank < 2 * _TIER else rank
        _insert(pushing, slot, k, pushing.choice[slot + k] + 0, flipped)


@inline_kernel
def _insert(pushing: Pushing, slot: int, count: int, edge: int, rank: float) -> None:
    at = slot + count
    while at > slot and pushing.choice_rank[at - 1] > rank:
        pushing.choice[at] = pushing.choice[at - 1]
        pushing.choice_rank[at] = pushing.choice_rank[at - 1]
        at -= 1
    pushing.choice[at], pushing.choice_rank[at] = edge, rank


@shared_kernel
def _steps_to_escape(
    model: Model,
    move_order: MoveOrder,
    pushing: Pushing,
    robot: int,
    vertex: int,
    root: int,
    now: int,
) -> int:
    """The fewest moves from `vertex` to one that nobody claims, past robots that would yield."""
    graph = model.graph
    pushing.escape[0], pushing.escape_steps[0] = vertex, 0
    done, size = 0, 1
    while done < size:
        here, steps = pushing.escape[done], pushing.escape_steps[done]
        done += 1
        blocked = firm_blocker(model, move_order, pushing, robot, here, root, now) != NOBODY
        if blocked or steps_to_go(model, robot, here) == FAR:
            continue
        if pushing.claims[here] == 0:
            return int(steps)
        for edge in range(graph.first_out[here], graph.first_out[here + 1]):
            fresh = size < len(pushing.escape) and duration(model, robot, edge) != CLOSED
            for k in range(size):
                fresh = fresh and pushing.escape[k] != graph.head[edge]
            if fresh:
                pushing.escape[size], pushing.escape_steps[size] = graph.head[edge], steps + 1
                size += 1
    return _LONGEST_ESCAPE + 1


@inline_kernel
def firm_blocker(
    model: Model,
    move_order: MoveOrder,
    pushing: Pushing,
    robot: int,
    vertex: int,
    root: int,
    now: int,
) -> int:
    """Another robot that is in the way of `vertex` and will not yield, or `NOBODY`."""
    graph = model.graph
    for k in range(graph.first_near[vertex], graph.first_near[vertex + 1]):
        other = move_order.holder[graph.near[k]]
        if other >= 0 and other != robot and not yields(move_order, pushing, other, root, now):
            return int(other)
    return NOBODY
