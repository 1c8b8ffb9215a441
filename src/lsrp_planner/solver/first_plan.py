"""The first plan of `auto`: push, and when that stalls, try the other means in turn."""

from collections.abc import Iterable

import numpy as np

from lsrp_planner.compiled.arrays import Ids, ids, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.build import keep_robots
from lsrp_planner.solver.complete.configurations import search_configurations
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.move_order import Moves, logged_moves
from lsrp_planner.solver.pushing.lsrp import Run, lsrp, stall_patience
from lsrp_planner.solver.pushing.push import Rules
from lsrp_planner.solver.retime import moves_of
from lsrp_planner.solver.routing.prioritized import Routing

_NO_MOVES = Moves(ids(0), ids(0))
_MOST_SUSPECTS = 8


class UnsolvableError(Exception):
    """Proved: these robots cannot all reach their goals."""

    def __init__(self, robots: Iterable[int]) -> None:
        self.robots = tuple(map(int, robots))


class StalledError(OutOfTimeError):
    """No plan was found. `robots` are those that pushing left stuck, if they are few."""

    def __init__(self, model: Model, run: Run) -> None:
        suspects = _suspects(model, run)
        self.robots = tuple(suspects.tolist()) if len(suspects) <= _MOST_SUSPECTS else ()


def first_moves(model: Model, budget: Budget, seed: int) -> Moves:
    """Moves that take every robot to its goal, or `UnsolvableError`."""
    estimates = estimated_times(model)
    robots = len(estimates)
    longest_first = np.argsort(-estimates, kind="stable").astype(np.int32)
    rules = Rules(swap=True, follow=False)
    run = lsrp(model, budget, rules, longest_first, seed, stall_patience(robots))
    if run.finished:
        return logged_moves(run.move_order)
    try:
        return _after_stall(model, budget, run, longest_first[::-1], seed)
    except OutOfTimeError:
        raise StalledError(model, run) from None


def _after_stall(model: Model, budget: Budget, run: Run, shortest_first: Ids, seed: int) -> Moves:
    """The cheapest means first, all of them again and again at twice the effort."""
    prefix, suspects = logged_moves(run.move_order, run.best_length), _suspects(model, run)
    robots, attempt = len(shortest_first), 0
    while True:
        effort = (200_000 + 2000 * robots) << attempt
        if moves := search_configurations(model, budget, prefix, seed + attempt, effort).moves:
            return moves
        if len(suspects) <= _MOST_SUSPECTS and len(suspects) < robots:
            require_solvable(model, budget, suspects, effort // 4)
        routing = Routing(model, shortest_first, new_dice(seed, attempt), 0.2, trespass=1.0)
        if (plan := routing.finish(budget, patience=60 << attempt)) is not None:
            return moves_of(model, plan)
        searched = search_configurations(model, budget, _NO_MOVES, seed + attempt, effort)
        if searched.moves is not None:
            return searched.moves
        if searched.exhausted:
            raise UnsolvableError(range(robots))
        attempt = min(attempt + 1, 30)


def require_solvable(model: Model, budget: Budget, robots: Ids, effort: int) -> None:
    """Raise `UnsolvableError` if `effort` is enough to prove that `robots` block each other."""
    if search_configurations(keep_robots(model, robots), budget, _NO_MOVES, 0, effort).exhausted:
        raise UnsolvableError(robots)


def _suspects(model: Model, run: Run) -> Ids:
    """The robots that were still moving, or still away, when pushing gave up."""
    late = logged_moves(run.move_order).robot[run.best_length :]
    away = np.flatnonzero(run.move_order.vertex != model.fleet.goal)
    return np.union1d(late[len(late) // 2 :], away).astype(np.int32)
