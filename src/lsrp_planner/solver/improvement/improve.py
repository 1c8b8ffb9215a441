"""Anytime improvement: takes a valid plan, and returns one that is no worse."""

import contextlib
import itertools
from collections.abc import Iterator

from lsrp_planner.compiled.arrays import Times
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.improvement.afresh import SMALL_FLEET, FreshPlans
from lsrp_planner.solver.improvement.lns import Objective
from lsrp_planner.solver.improvement.workers import Workers, score
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.optimal.ccbs import ccbs
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.retime import retime
from lsrp_planner.solver.visits import Plan

_SLACK = 50.0
"""As in simulated annealing, a change may at first make the plan worse, by up to this many moves.
The slack is at most half a move for each attempt per robot that the budget allows, since more could
not be won back. It shrinks as the budget is spent, and while nothing is gained."""

_GROUPS_PER_ROUND, _MOST_PATIENT_SECONDS = 60, 10.0
_WORK_BEFORE_RETIMING, _RETIMING_SPACING = 20, 4
"""The plan is first retimed after this much work per visit, and again each time that the work has
grown by this factor. Retiming is kept rare, because a tight plan is harder to change."""

_MOST_WORKERS, _VISITS_IN_ALL_WORKERS = 16, 4_000_000
"""Workers are limited because each has its own copy of the plan, and one merges the changes of
all."""

_REPEATABLE_WORKERS = 2
"""With a budget in rounds the plan must not depend on the machine's cores."""
_BASE_PATIENCE, _PATIENCE_PER_ROBOT = 30, 20
"""Each robot gets this many fruitless attempts, and this many more for every robot in the fleet."""
_CCBS_EFFORT = 1000
"""The routes that CCBS may replan in its search for a small fleet's optimum."""


def improve(model: Model, budget: Budget, plan: Plan, alone: Times, options: Options) -> Plan:
    """Improve `plan` until the budget is spent or nothing more can be gained."""
    stages = (_start_afresh, _search_neighbourhoods, _prove_optimal)
    for stage in stages:
        if plan.sum_of_costs <= alone.sum() or budget.spent():
            break
        with contextlib.suppress(OutOfTimeError):
            plan = _better(options, plan, stage(model, budget, plan, alone, options))
        budget.leave_time_for(len(plan.vertex))
        budget.report("improving", plan.costs)
    return plan


def _better(options: Options, *plans: Plan | None) -> Plan:
    return min((plan for plan in plans if plan), key=lambda plan: _score(options, plan.costs))


def _score(options: Options, costs: Times) -> tuple[int, int]:
    return score(costs, options.objective == "makespan")


def _start_afresh(model: Model, budget: Budget, plan: Plan, alone: Times, options: Options) -> Plan:
    with contextlib.suppress(OutOfTimeError):
        for other in FreshPlans(model, budget, plan, alone, options).plans():
            plan = _better(options, plan, other)
            budget.leave_time_for(len(plan.vertex))
            budget.report("improving", plan.costs)
    return plan


def _search_neighbourhoods(
    model: Model, budget: Budget, plan: Plan, alone: Times, options: Options
) -> Plan:
    robots, count = len(alone), _REPEATABLE_WORKERS
    if options.improve_rounds is None:
        room = max(1, _VISITS_IN_ALL_WORKERS // len(plan.vertex))
        count = min(budget.cores, _MOST_WORKERS, room)
    workers = Workers(model, budget, plan, count, options.seed)
    best, gained_at = _score(options, plan.costs), 0
    retime_at = _WORK_BEFORE_RETIMING * len(plan.vertex)
    move, patience = float(alone.sum()) / len(plan.vertex), _patience(robots, budget, options)
    for share_left in _countdown(budget, options.improve_rounds):
        fruitless, share_spent = workers.attempts - gained_at, max(1 - share_left, 1e-9)
        warmth = max(0.0, min(share_left, 1 - 2 * fruitless / patience))
        slack = min(_SLACK, workers.attempts / (2 * robots) / share_spent)
        objective = Objective(alone, options.objective == "makespan", slack * move * warmth**2)
        workers.run_round(objective, _GROUPS_PER_ROUND)
        if workers.work > retime_at and not budget.spent():
            workers.restart(retime(model, workers.plan))
            retime_at = _RETIMING_SPACING * workers.work
        if (now := _score(options, workers.costs)) < best:
            best, gained_at, plan = now, workers.attempts, workers.plan
        budget.report("improving", plan.costs)
        if best[1] <= alone.sum() or workers.attempts - gained_at > patience:
            break
    return retime(model, plan) if gained_at else plan


def _patience(robots: int, budget: Budget, options: Options) -> float:
    """How many attempts without a gain end the search.

    With a long budget the slack shrinks slowly, so gains come later and more attempts are allowed.
    """
    seconds = budget.remaining if options.improve_rounds is None else 0.0
    attempts = (_BASE_PATIENCE + _PATIENCE_PER_ROBOT * robots) * robots
    return attempts * min(max(seconds, 1.0), _MOST_PATIENT_SECONDS)


def _countdown(budget: Budget, rounds: int | None) -> Iterator[float]:
    """Before each round, the share of the budget that is left."""
    seconds = max(budget.remaining, 1e-9)
    for done in itertools.count():
        if done == rounds or budget.spent():
            return
        yield max(0.0, budget.remaining / seconds) if rounds is None else 1 - done / rounds


def _prove_optimal(model: Model, budget: Budget, plan: Plan, *_: object) -> Plan | None:
    """Run CCBS on a small fleet.

    It finds plans in which two robots give way in turn, which routing one robot at a time cannot.
    """
    if len(model.fleet.start) > SMALL_FLEET:
        return None
    return ccbs(model, budget, cheaper_than=plan.sum_of_costs, effort=_CCBS_EFFORT)
