"""The first plan of `auto`. It runs LSRP, and if that stalls, tries the other methods in turn."""

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Ids, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.build import keep_robots
from lsrp_planner.solver.complete.configurations import search_configurations
from lsrp_planner.solver.complete.groups import (
    NO_MOVES,
    Groups,
    UnsolvableError,
    joined,
    separate_fleets,
)
from lsrp_planner.solver.distances import table_bytes
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.move_order import MoveList, logged_moves
from lsrp_planner.solver.pushing.lsrp import Run, lsrp, stall_patience
from lsrp_planner.solver.pushing.push import Rules
from lsrp_planner.solver.retime import moves_of
from lsrp_planner.solver.routing.prioritized import Routing

_MOST_SUSPECTS = 8
"""A timeout names the stuck robots only if there are no more than this."""
_BASE_EFFORT, _EFFORT_PER_ROBOT = 200_000, 2000
"""The robot-steps that each search may spend in the first attempt after a stall."""
_ROUTING_GREED, _ROUTING_PATIENCE = 0.2, 60
"""The `greed` of prioritized planning after a stall, and its `patience` in the first attempt."""
_MOST_DOUBLINGS = 30


class StalledError(OutOfTimeError):
    """No plan was found. `robots` are those that were left stuck, if they are few."""

    def __init__(self, robots: Ids) -> None:
        self.robots = tuple(robots.tolist()) if len(robots) <= _MOST_SUSPECTS else ()


def first_moves(model: Model, budget: Budget, seed: int) -> MoveList:
    """Moves that take every robot to its goal. Raises `UnsolvableError` if there are none."""
    run = _push(model, budget, seed)
    if run.finished:
        return logged_moves(run.move_order)
    room_for_copies = 2 * table_bytes(model) <= limits.TABLE_BYTES
    fleets = separate_fleets(model) if room_for_copies else []
    if len(fleets) < 2:
        everyone = np.arange(len(model.fleet.start), dtype=np.int32)
        return joined(_finish([_Stalled(model, budget, everyone, run, seed)]))
    # Fleets that cannot meet are each planned exactly as if the others were not there.
    pushed, stalled = logged_moves(run.move_order), []
    done = np.ones(len(model.fleet.start), np.bool_)
    for robots in fleets:
        if (run.move_order.vertex[robots] != model.fleet.goal[robots]).any():
            done[robots], own = False, keep_robots(model, robots)
            stalled.append(_Stalled(own, budget, robots, _push(own, budget, seed), seed))
    kept = done[pushed.robot]
    return joined([MoveList(pushed.robot[kept], pushed.edge[kept]), *_finish(stalled)])


def suspects(model: Model, run: Run) -> Ids:
    """The robots that were still moving, or still away, when pushing gave up."""
    late = logged_moves(run.move_order).robot[run.best_length :]
    away = np.flatnonzero(run.move_order.vertex != model.fleet.goal)
    return np.union1d(late[len(late) // 2 :], away).astype(np.int32)


def _push(model: Model, budget: Budget, seed: int) -> Run:
    order, rules = _longest_first(model), Rules(swap=True, follow=False)
    return lsrp(model, budget, rules, order, seed, stall_patience(len(order)))


def _longest_first(model: Model) -> Ids:
    return np.argsort(-estimated_times(model), kind="stable").astype(np.int32)


def _finish(fleets: list["_Stalled"]) -> list[MoveList]:
    """Find the remaining moves of each stalled fleet.

    The fleets take turns, so that a hard one cannot delay the proof that another has no plan.
    """
    found, attempt = [], 0
    while fleets:
        for fleet in fleets.copy():
            try:
                moves = fleet.attempt(attempt)
            except UnsolvableError as proof:
                raise UnsolvableError(fleet.robots[list(proof.robots)]) from None
            except OutOfTimeError:
                raise StalledError(np.concatenate([one.stuck() for one in fleets])) from None
            if moves is not None:
                found.append(MoveList(fleet.robots[moves.robot], moves.edge))
                fleets.remove(fleet)
        attempt = min(attempt + 1, _MOST_DOUBLINGS)
    return found


class _Stalled:
    """A fleet after a `run` of LSRP. `robots` are its robots' numbers in the whole problem."""

    def __init__(self, model: Model, budget: Budget, robots: Ids, run: Run, seed: int) -> None:
        self.robots, self._model, self._budget, self._run = robots, model, budget, run
        self._prefix, self._seed = logged_moves(run.move_order, run.best_length), seed
        self._groups = Groups(model, budget, self._prefix, seed)

    def stuck(self) -> Ids:
        knot = self._groups.knot
        return self.robots[knot if len(knot) else suspects(self._model, self._run)]

    def attempt(self, number: int) -> MoveList | None:
        """Try each method once, the cheapest first. Each attempt doubles the effort."""
        if self._run.finished:
            return logged_moves(self._run.move_order)
        model, budget, seed = self._model, self._budget, self._seed + number
        effort = (_BASE_EFFORT + _EFFORT_PER_ROBOT * len(self.robots)) << number
        if moves := search_configurations(model, budget, self._prefix, seed, effort).moves:
            return moves
        if moves := self._groups.finish(effort):
            return moves
        shortest_first, dice = _longest_first(model)[::-1], new_dice(self._seed, number)
        routing = Routing(model, shortest_first, dice, _ROUTING_GREED, trespass=1.0)
        if (plan := routing.finish(budget, patience=_ROUTING_PATIENCE << number)) is not None:
            return moves_of(model, plan)
        searched = search_configurations(model, budget, NO_MOVES, seed, effort)
        if searched.exhausted:
            raise UnsolvableError(np.arange(len(self.robots), dtype=np.int32))
        return searched.moves
