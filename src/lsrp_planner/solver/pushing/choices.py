"""What a robot would like to do next, best first, and whether it can be asked to."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, chance, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model, duration, steps_to_go, turn_time
from lsrp_planner.solver.move_order import MoveOrder, blocker

STAY = -1
_TIER = 2.0**34
_LONGEST_ESCAPE = 6


class Pushing(NamedTuple):
    """The working state of pushes. Arrays are per robot, but for those marked.

    Attributes:
        priority: The lower number goes first.
        held_until: A robot that was asked and stayed is not asked again before this time,
            unless by a root whose priority beats `held_by`.
        pusher: The robot before it in the chain; the root is its own.
        choice: Edges or `STAY`, from the `choice_slot` of the robot's vertex on.
        claimed: The vertex that the robot is clearing for itself.
        claims: Per vertex, the number of robots in the chain that need it cleared.
        escape: A queue of vertices, and `escape_steps` their distances.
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
        escape=ids(64),
        escape_steps=ids(64),
        dice=dice,
    )


@inline_kernel
def yields(move_order: MoveOrder, pushing: Pushing, robot: int, root: int, now: int) -> bool:
    """Whether `robot` has no action planned that `root` must respect."""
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
    """Moves towards the goal, then staying, then any moves away; each by the time left to go.

    Ties go mostly to a vertex that is free and off the pusher's way, but chance has a say, or some
    pushes would repeat for ever. A move into a place that a pusher needs comes last, and only if a
    way out leads on from it.
    """
    graph, tables, here = model.graph, model.distances, move_order.vertex[robot]
    slot, pusher = choice_slot(model, move_order, robot), pushing.pusher[robot]
    to_go, pushers = steps_to_go(model, robot, here), steps_to_go(model, pusher, here)
    too_far = FAR if may_retreat else to_go
    pushing.choice[slot], pushing.choice_rank[slot], count = STAY, _TIER, 1
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        head = graph.head[edge]
        onward = steps_to_go(model, robot, head)
        if onward >= too_far or duration(model, robot, edge) == CLOSED:
            continue
        turn = turn_time(model, robot, move_order.heading[robot], graph.heading[edge])
        rank = float(onward) + tables.weight[model.fleet.row[robot], edge]
        rank += min(turn / tables.unit[robot], FAR) + 0.4 * chance(pushing.dice)
        rank += 0.28 if blocker(model, move_order, robot, head) != NOBODY else 0.0
        rank += 0.31 if pusher != robot and steps_to_go(model, pusher, head) < pushers else 0.0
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
    """Farthest from the goal first, but claimed vertices stay last.

    Ties go by chance alone: a rule for them, either way, makes some swaps repeat for ever.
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
