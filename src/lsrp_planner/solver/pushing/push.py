"""Asynchronous push with priority inheritance: the paper's ASY-PUSH(-SWAP), Algorithm 2.

Zhou, Zhao and Ren, "Loosely Synchronized Rule-Based Planning for Multi-Agent Path Finding with
Asynchronous Actions", AAAI 2025. A chain of pushes can be as long as the fleet, so a loop takes
the place of the paper's recursion.

Where vertices exclude each other, a robot may have to push several others, and each of those may
need several moves to get out of the way.
"""

from typing import NamedTuple

from lsrp_planner.compiled.kernel import inline_kernel
from lsrp_planner.solver.model import CLOSED, NOBODY, Model, find_edge
from lsrp_planner.solver.move_order import MoveOrder, blocker, cleared_at, wait_and_move
from lsrp_planner.solver.pushing.choices import (
    STAY,
    Pushing,
    choice_slot,
    firm_blocker,
    rank_choices,
    reverse_choices,
    yields,
)
from lsrp_planner.solver.pushing.swap import swap_partner
from lsrp_planner.solver.visits import NEVER

MOST_MOVES = 8
"""The most moves that one push makes any robot take."""

ANY_EDGE = -2


class Rules(NamedTuple):
    """Variants of the push.

    Attributes:
        swap: Detect swaps (LSRP-SWAP).
        follow: Queue for a vertex that is being vacated, where the paper counts it as occupied.
    """

    swap: bool
    follow: bool


class Event(NamedTuple):
    """One call of ASY-PUSH.

    Attributes:
        insists: The root has the highest priority of all, so it waits rather than take its
            second-best move.
        only_edge: The one edge that the root may take, or `ANY_EDGE`.
    """

    root: int
    now: int
    insists: bool
    only_edge: int


@inline_kernel
def asy_push(
    model: Model, move_order: MoveOrder, pushing: Pushing, rules: Rules, event: Event
) -> None:
    """Plan the root's next action, and that of every robot in its way.

    Afterwards `pushing.asked` lists the robots involved. Those that did not move are marked as
    held, and `pushing.retry_at[0]` is the first time at which something in their way changes.
    """
    pushing.asked_count[0], pushing.retry_at[0] = 0, NEVER
    robot, entering = event.root, True
    pushing.pusher[robot] = robot
    while True:
        if entering:
            _enter(model, move_order, pushing, rules, event, robot)
        edge = _next_choice(model, move_order, pushing, rules, event, robot)
        other = (
            NOBODY if edge == STAY else blocker(model, move_order, robot, model.graph.head[edge])
        )
        entering = other != NOBODY
        if entering:  # Case 2: pushable. This choice comes up again once the other has answered.
            _claim(model, pushing, robot, model.graph.head[edge])
            pushing.pusher[other], robot = robot, other
            continue
        _claim(model, pushing, robot, NOBODY)
        if edge != STAY:  # Case 3: unoccupied.
            _move(model, move_order, pushing, event, robot, edge)
            in_the_way = pushing.claims[move_order.vertex[robot]] > 0
            entering = in_the_way and pushing.move_count[robot] < MOST_MOVES
        if robot == event.root:
            return
        robot = robot if entering else pushing.pusher[robot] + 0


@inline_kernel
def _enter(
    model: Model, move_order: MoveOrder, pushing: Pushing, rules: Rules, event: Event, robot: int
) -> None:
    """Lines 1 to 6: put the robot's choices in order. A root retreats only for a swap."""
    if move_order.arrive[robot] <= event.now:
        pushing.asked[pushing.asked_count[0]] = robot
        pushing.asked_count[0] += 1
        pushing.move_count[robot] = 0
    pushing.held_by[robot], pushing.held_until[robot] = pushing.priority[event.root], NEVER
    pushing.cursor[robot], pushing.partner[robot] = 0, NOBODY
    slot = choice_slot(model, move_order, robot)
    if robot == event.root and event.only_edge != ANY_EDGE:
        pushing.choice[slot], pushing.choice_count[robot] = event.only_edge, 1
        return
    rank_choices(model, move_order, pushing, robot, event.root, event.now, robot != event.root)
    best = pushing.choice[slot]
    if rules.swap and best != STAY and pushing.move_count[robot] == 0:
        partner = swap_partner(model, move_order, robot, model.graph.head[best], event.now)
        if partner != NOBODY:
            pushing.partner[robot] = partner
            rank_choices(model, move_order, pushing, robot, event.root, event.now, True)
            reverse_choices(pushing, slot, pushing.choice_count[robot])
            return
    if robot == event.root and event.insists and best != STAY:
        pushing.choice_count[robot] = 1


@inline_kernel
def _next_choice(
    model: Model, move_order: MoveOrder, pushing: Pushing, rules: Rules, event: Event, robot: int
) -> int:
    """The best edge left whose head is free or can be pushed free; else `STAY`."""
    slot = choice_slot(model, move_order, robot)
    while pushing.cursor[robot] < pushing.choice_count[robot]:
        edge = pushing.choice[slot + pushing.cursor[robot]]
        if edge == STAY:
            if robot == event.root:
                return STAY
        elif not _occupied(model, move_order, pushing, rules, event, robot, model.graph.head[edge]):
            return int(edge)
        pushing.cursor[robot] += 1
    return STAY


@inline_kernel
def _occupied(
    model: Model,
    move_order: MoveOrder,
    pushing: Pushing,
    rules: Rules,
    event: Event,
    robot: int,
    head: int,
) -> bool:
    """Case 1: a robot that cannot be pushed holds `head`, or has not finished leaving it."""
    other = firm_blocker(model, move_order, pushing, robot, head, event.root, event.now)
    if other != NOBODY:
        busy = move_order.arrive[other] > event.now
        until = move_order.arrive[other] if busy else pushing.held_until[other]
        pushing.retry_at[0] = min(pushing.retry_at[0], until)
        return True
    if rules.follow or pushing.claimed[robot] == head or pushing.move_count[robot] > 0:
        return False
    free_at = cleared_at(model, move_order, head)
    if free_at > event.now:
        pushing.retry_at[0] = min(pushing.retry_at[0], free_at)
    return free_at > event.now


@inline_kernel
def _claim(model: Model, pushing: Pushing, robot: int, vertex: int) -> None:
    """Claim `vertex`, so that pushed robots must clear it, and drop the robot's earlier claim."""
    graph = model.graph
    for claimed, change in ((int(pushing.claimed[robot]) + 0, -1), (vertex + 0, 1)):
        if claimed != NOBODY:
            for k in range(graph.first_near[claimed], graph.first_near[claimed + 1]):
                pushing.claims[graph.near[k]] += change
    pushing.claimed[robot] = vertex


@inline_kernel
def _move(
    model: Model, move_order: MoveOrder, pushing: Pushing, event: Event, robot: int, edge: int
) -> None:
    """Make the move, and pull a swap partner into the vertex that it leaves."""
    vacated, partner = move_order.vertex[robot], pushing.partner[robot]
    wait_and_move(model, move_order, robot, edge, event.now)
    pushing.move_count[robot] += 1
    if robot != event.root or partner == NOBODY or pushing.cursor[robot] > 0:
        return
    if yields(move_order, pushing, partner, robot, event.now):
        way_in = find_edge(model, partner, move_order.vertex[partner], vacated)
        if way_in != CLOSED and blocker(model, move_order, partner, vacated) == NOBODY:
            pushing.asked[pushing.asked_count[0]] = partner
            pushing.asked_count[0] += 1
            wait_and_move(model, move_order, partner, way_in, event.now)
