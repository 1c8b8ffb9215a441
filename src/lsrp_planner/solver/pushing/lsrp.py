"""LSRP and LSRP-SWAP: the event loop of the paper's Algorithm 1.

The paper replans every waiting robot at every timestamp. Here a robot that stays sleeps until
something in its way changes, and a robot on its goal sleeps until it is pushed.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import (
    Heap,
    Ids,
    Times,
    heap_pop,
    heap_push,
    new_dice,
    new_heap,
    times,
)
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.model import NOBODY, Model, longest_move, time_to_go
from lsrp_planner.solver.move_order import MoveOrder, new_move_order, with_longer_log
from lsrp_planner.solver.pushing.choices import Pushing, new_pushing
from lsrp_planner.solver.pushing.push import ANY_EDGE, MOST_MOVES, Event, Rules, asy_push
from lsrp_planner.solver.visits import NEVER

MOST_LOGGED_MOVES = 1 << 25
_PUSHES_PER_SLICE = 20_000
_AT_GOAL = 1 << 52
"""Added to the priority of a robot on its goal, which puts it behind all that are away."""


# Indexes into `EventQueue.tally`. `_AWAY` counts the robots off their goals, `_TO_GO` sums their
# times to go, and `_TOP` is the robot of highest priority. The two `_BEST` entries hold the length
# of the log and the count of pushes at the moment when `_TO_GO` was least.
_NOW, _TIMESTAMPS, _AWAY, _TO_GO, _LEAST_TO_GO, _BEST_LENGTH, _PUSHES, _BEST_PUSHES, _TOP = range(9)


class EventQueue(NamedTuple):
    """Who acts when: the paper's `T` is `timeline`, and its `I_curr` is `current`."""

    wake: Times
    timeline: Heap
    current: Heap
    rank: Times
    to_go: Times
    tally: Times


class Run(NamedTuple):
    """How a run ended. After `best_length` of its moves the fleet was nearest to its goals."""

    move_order: MoveOrder
    finished: bool
    best_length: int


def lsrp(
    model: Model, budget: Budget, rules: Rules, order: Ids, seed: int, patience: int = NEVER
) -> Run:
    """Push until every robot is on its goal.

    Args:
        order: The robots by initial priority, highest first.
        patience: Give up after this many pushes that bring the fleet no nearer to its goals.
    """
    robots = len(order)
    rank = times(robots)
    rank[order] = np.arange(robots)
    move_order = new_move_order(model, 64 * MOST_MOVES * robots)
    pushing = new_pushing(model, rank.copy(), new_dice(seed))
    timeline, current = new_heap(4 * robots), new_heap(4 * robots)
    queue = EventQueue(times(robots, NEVER), timeline, current, rank, times(robots), times(9))
    tally = queue.tally
    _begin(model, move_order, pushing, queue)
    while tally[_AWAY] and tally[_PUSHES] - tally[_BEST_PUSHES] < patience:
        budget.leave_time_for(int(tally[_BEST_LENGTH]))
        budget.check()
        budget.report("pushing")
        if not has_room(move_order):
            if len(move_order.log_depart) >= MOST_LOGGED_MOVES:
                break
            move_order = with_longer_log(move_order)
        _advance(model, move_order, pushing, queue, rules, min(patience, _PUSHES_PER_SLICE))
    return Run(move_order, not tally[_AWAY], int(tally[_BEST_LENGTH]))


def stall_patience(robots: int) -> int:
    """The `patience` after which pushing has most likely stalled."""
    return 2000 + 20 * robots


@inline_kernel
def has_room(move_order: MoveOrder) -> bool:
    """Whether the log has room for the largest push, which moves every robot `MOST_MOVES` times."""
    return bool(
        move_order.length[0] + MOST_MOVES * len(move_order.vertex) <= len(move_order.log_depart)
    )


@kernel
def _begin(model: Model, move_order: MoveOrder, pushing: Pushing, queue: EventQueue) -> None:
    tally = queue.tally
    tally[_TOP] = NOBODY
    for robot in range(len(move_order.vertex)):
        pushing.priority[robot] += _AT_GOAL
        _record(model, move_order, pushing, queue, robot)
        if pushing.priority[robot] < _AT_GOAL:
            _set_alarm(queue, robot, move_order.arrive[robot])
    tally[_LEAST_TO_GO] = tally[_TO_GO]


@kernel
def _advance(
    model: Model,
    move_order: MoveOrder,
    pushing: Pushing,
    queue: EventQueue,
    rules: Rules,
    pushes: int,
) -> None:
    tally = queue.tally
    for _ in range(pushes):
        if tally[_AWAY] == 0 or model.halt[0] or not has_room(move_order):
            return
        robot = _next_robot(pushing, queue)
        if tally[_TOP] == NOBODY:
            tally[_TOP] = _top_robot(pushing)
        event = Event(robot + 0, tally[_NOW], robot == tally[_TOP], ANY_EDGE)
        asy_push(model, move_order, pushing, rules, event)
        _reschedule(model, move_order, pushing, queue, event)
        tally[_PUSHES] += 1
        if tally[_TO_GO] < tally[_LEAST_TO_GO] or tally[_AWAY] == 0:
            tally[_LEAST_TO_GO], tally[_BEST_LENGTH] = tally[_TO_GO], move_order.length[0]
            tally[_BEST_PUSHES] = tally[_PUSHES]


@inline_kernel
def _next_robot(pushing: Pushing, queue: EventQueue) -> int:
    """The robot of highest priority among those whose time has come."""
    timeline, tally = queue.timeline, queue.tally
    while True:
        while queue.current.size[0]:
            robot = heap_pop(queue.current)
            if queue.wake[robot] == tally[_NOW]:
                return robot
        first = timeline.key[0]
        tally[_TIMESTAMPS] += 1
        while timeline.size[0] and timeline.key[0] == first:
            robot = heap_pop(timeline)
            if float(queue.wake[robot]) == first:
                tally[_NOW] = queue.wake[robot]
                heap_push(queue.current, float(pushing.priority[robot]), robot)


@inline_kernel
def _top_robot(pushing: Pushing) -> int:
    top = 0
    for robot in range(len(pushing.priority)):
        top = robot if pushing.priority[robot] < pushing.priority[top] else top
    return top


@inline_kernel
def _reschedule(
    model: Model, move_order: MoveOrder, pushing: Pushing, queue: EventQueue, event: Event
) -> None:
    """A robot that moved wakes on arrival. One whose push failed stays put until the root wakes."""
    retry_at = pushing.retry_at[0]
    if retry_at == NEVER:
        retry_at = event.now + longest_move(model, event.root, move_order.vertex[event.root] + 0)
    for k in range(pushing.asked_count[0]):
        robot = pushing.asked[k]
        moved = move_order.arrive[robot] > event.now
        pushing.held_until[robot] = 0 if moved else retry_at
        if moved:
            _record(model, move_order, pushing, queue, robot)
        if pushing.priority[robot] >= _AT_GOAL:
            queue.wake[robot] = NEVER
        else:
            _set_alarm(queue, robot, move_order.arrive[robot] if moved else retry_at)


@inline_kernel
def _record(
    model: Model, move_order: MoveOrder, pushing: Pushing, queue: EventQueue, robot: int
) -> None:
    """Update the totals, and the robot's priority as in lines 8 to 10 of Algorithm 1.

    The priority is reset on the goal. Away from it, the robot that has been away longest goes
    first.
    """
    tally, vertex = queue.tally, move_order.vertex[robot]
    to_go = time_to_go(model, robot, vertex)
    tally[_TO_GO] += to_go - queue.to_go[robot]
    queue.to_go[robot] = to_go
    is_home, was_home = vertex == model.fleet.goal[robot], pushing.priority[robot] >= _AT_GOAL
    if is_home != was_home:
        left_goal = _AT_GOAL if is_home else tally[_TIMESTAMPS] * len(queue.rank)
        pushing.priority[robot] = left_goal + queue.rank[robot]
        tally[_AWAY] += -1 if is_home else 1
        if robot == tally[_TOP]:
            tally[_TOP] = NOBODY


@inline_kernel
def _set_alarm(queue: EventQueue, robot: int, time: int) -> None:
    """Wake the robot at `time`. Outdated alarms stay in the heap until it is full and rebuilt."""
    timeline = queue.timeline
    if timeline.size[0] == len(timeline.key) - 1:
        timeline.size[0] = 0
        for other in range(len(queue.wake)):
            if queue.tally[_NOW] < queue.wake[other] < NEVER:
                heap_push(timeline, float(queue.wake[other]), other)
    queue.wake[robot] = time
    heap_push(timeline, float(time), robot)
