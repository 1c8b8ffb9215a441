"""Anytime improvement: a valid plan in, one that costs no more out."""

import contextlib
import itertools
from collections.abc import Iterator

from lsrp_planner.compiled.arrays import Times
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.improvement.afresh import SMALL_FLEET, Afresh
from lsrp_planner.solver.improvement.lns import Objective
from lsrp_planner.solver.improvement.workers import Workers, score
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.optimal.ccbs import ccbs
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.retime import retime
from lsrp_planner.solver.visits import Plan

_SLACK = 50.0
"""The most moves that a change may add at first. That shrinks with the budget, and in a lull.

It is half a move for each attempt that the budget holds for a robot: more could not be won back.
"""

_GROUPS_PER_ROUND, _MOST_PATIENT_SECONDS = 60, 10.0
_WORK_BEFORE_RETIMING, _RETIMING_SPACING = 20, 4
"""For each visit of the plan, and the factor to the next: a tight plan is harder to change."""

_MOST_WORKERS, _VISITS_IN_ALL_WORKERS = 16, 4_000_000
"""Each worker has its own copy of the plan, and one of them merges the changes of all."""

_REPEATABLE_WORKERS = 2
"""With a budget in rounds the plan must not depend on the machine's cores."""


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
        for other in Afresh(model, budget, plan, alone, options).plans():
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
        warmth = max(0.0, min(share_left, 1 - 2 * (workers.attempts - gained_at) / patience))
        slack = min(_SLACK, workers.attempts / (2 * robots) / max(1 - share_left, 1e-9))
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
    """Attempts without a gain that end the search. A long budget cools slowly, and needs more."""
    seconds = budget.remaining if options.improve_rounds is None else 0.0
    return (30 + 20 * robots) * robots * min(max(seconds, 1.0), _MOST_PATIENT_SECONDS)


def _countdown(budget: Budget, rounds: int | None) -> Iterator[float]:
    """Before each round, the share of the budget that is left."""
    seconds = max(budget.remaining, 1e-9)
    for done in itertools.count():
        if done == rounds or budget.spent():
            return
        yield max(0.0, budget.remaining / seconds) if rounds is None else 1 - done / rounds


def _prove_optimal(model: Model, budget: Budget, plan: Plan, *_: object) -> Plan | None:
    """Replanning one robot at a time cannot find plans in which two have to give way in turn."""
    if len(model.fleet.start) > SMALL_FLEET:
        return None
    return ccbs(model, budget, cheaper_than=plan.sum_of_costs, effort=1000)
