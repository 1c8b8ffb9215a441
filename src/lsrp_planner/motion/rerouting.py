"""Routing several robots again among the others: for new goals, and to make room."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from lsrp_planner.motion.router import Goal, Router

_REACHES_TO_LEAVE = 6.0
"""A robot has left its place after driving four times its reach. Two more are to spare."""


def can_make_way(router: Router, number: int) -> bool:
    """Whether its route may be changed. A pinned robot's may, until its last move is fixed."""
    robot = router.table.robots[number]
    return not robot.stuck and (not robot.pinned or robot.first + robot.fixed < robot.last)


def route_group(
    router: Router,
    goals: Mapping[int, Goal],
    patience: int = 0,
    stop: Callable[[], bool] = lambda: False,
) -> float | None:
    """Find new routes for all of these robots, in this order, or leave all routes as they were.

    A robot that finds none displaces those that are in its way, up to `patience` times in all.
    Returns the seconds by which the new routes delay other robots, or `None` if it fails.
    """
    table, goals, late = router.table, dict(goals), 0.0
    saved, queue, waiting = [table.saved(goals)], deque(goals), set(goals)
    for number in goals if len(goals) > 1 else ():
        _lift(router, number)
    while queue and not stop():
        if router.route(queue[0], goals[queue[0]]):
            late += router.late
            waiting.discard(queue.popleft())
            continue
        others = _culprits(router, queue[0], goals[queue[0]], waiting) if patience else []
        if not others:
            break
        patience -= 1
        saved.append(table.saved(others))
        for number in others:
            goals.setdefault(number, router.goal_of(number))
            _lift(router, number)
            queue.insert(1, number)
            waiting.add(number)
    for state in reversed(saved) if queue else ():
        table.restore(state)
    return None if queue else late


def seconds_to_leave(router: Router, number: int) -> float:
    """How long a robot with no route holds its place: the time to turn round and drive off."""
    robot = router.table.robots[number]
    driving = _REACHES_TO_LEAVE * robot.reach / robot.speed + robot.speed / robot.acceleration
    return float(math.pi * robot.turn_pace + driving)


def _lift(router: Router, number: int) -> None:
    kept = router.table.robots[number].fixed
    router.table.cut(number, kept, router.ready_at(number, kept) + seconds_to_leave(router, number))


def _culprits(router: Router, number: int, goal: Goal, waiting: set[int]) -> list[int]:
    """The robots to displace: those parked in this one's way, and the first two that it meets.

    The list is empty if one of the parked robots cannot make way.
    """
    rows = router.in_the_way(number, goal) or []
    met = router.table.rows[rows]
    parked = met["robot"][met["end"] == math.inf].tolist()
    if not all(can_make_way(router, other) for other in parked):
        return []
    over = router.table.rows[router.table.passing(number)]
    others = [
        *over["robot"][np.argsort(over["claim"], kind="stable")][:1].tolist(),
        *met["robot"].tolist(),
    ]
    movable = [other for other in others if other not in waiting and can_make_way(router, other)]
    return list(dict.fromkeys([*parked, *movable[:2]]))


def make_room(router: Router, numbers: Iterable[int]) -> list[int]:
    """Reroute every robot that clashes with these. Returns those that had to halt instead."""
    table, queue, halted = router.table, deque(numbers), list[int]()
    while queue:
        robot = table.robots[number := queue.popleft()]
        for row in table.clashes(number, robot.first, robot.last).tolist():
            other = table.robots[victim := int(table.rows[row].robot)]
            free = other.first + other.fixed
            if (
                free <= row
                and free < other.last
                and not router.route(victim, router.goal_of(victim))
            ):
                table.cut(victim, other.fixed)
                halted.append(victim)
                queue.append(victim)
    return halted
