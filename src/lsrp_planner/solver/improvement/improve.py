"""Anytime improvement: a valid plan in, one that costs no more out."""

import contextlib
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Times, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.distances import table_bytes
from lsrp_planner.solver.improvement.lns import Objective
from lsrp_planner.solver.improvement.workers import Workers
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.optimal.ccbs import ccbs
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.pushing.guidance import guided_plan
from lsrp_planner.solver.retime import retime
from lsrp_planner.solver.routing.prioritized import Routing
from lsrp_planner.solver.visits import Plan

_SLACK = 100.0
"""The most moves that a change may add at first. That shrinks with the budget, and in a lull.

It is one move for each attempt that the budget holds for a robot: more could not be won back.
"""

_GROUPS_PER_ROUND = 60
_WORK_BETWEEN_RETIMINGS = 60
"""For each visit of the plan."""

_SMALL_FLEET = 8
_CROWDED = 2.0
"""The ratio of cost to lower bound from which guidance is worth a try."""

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
    return int(costs.max()) if options.objective == "makespan" else 0, int(costs.sum())


def _start_afresh(model: Model, budget: Budget, plan: Plan, alone: Times, options: Options) -> Plan:
    """Whole new plans, side by side. On roomy maps routing wins, and on crowded ones guidance."""
    shortest_first = np.argsort(alone, kind="stable").astype(np.int32)
    longest_first = shortest_first[::-1].copy()
    order = longest_first if options.objective == "makespan" else shortest_first

    hurry = options.improve_rounds is None

    def route(share: Budget) -> Plan | None:
        routing = Routing(model, order, new_dice(options.seed), greed=0.15, trespass=1.0)
        return routing.finish(share, patience=60, hurry=hurry)

    def guide(share: Budget) -> Plan | None:
        return guided_plan(model, share, longest_first, options.seed, hurry)

    def attempt(method: Callable[[Budget], Plan | None]) -> Plan | None:
        with contextlib.suppress(OutOfTimeError):
            return method(budget.for_one_core())
        return None

    crowded = len(alone) > _SMALL_FLEET and plan.sum_of_costs > _CROWDED * alone.sum()
    affordable = table_bytes(model) < limits.TABLE_BYTES // 8
    methods = [route, guide] if crowded and affordable else [route]
    return _better(options, plan, *budget.in_parallel(attempt, methods))


def _search_neighbourhoods(
    model: Model, budget: Budget, plan: Plan, alone: Times, options: Options
) -> Plan:
    robots, count = len(alone), _REPEATABLE_WORKERS
    if options.improve_rounds is None:
        count = min(budget.cores, _MOST_WORKERS, 1 + _VISITS_IN_ALL_WORKERS // len(plan.vertex))
    workers = Workers(model, budget, plan, count, options.seed)
    best, gained_at, retimed_at = _score(options, plan.costs), 0, 0
    move, patience = float(alone.sum()) / len(plan.vertex), (30 + 20 * robots) * robots
    for share_left in _countdown(budget, options.improve_rounds):
        warmth = max(0.0, min(share_left, 1 - 2 * (workers.attempts - gained_at) / patience))
        slack = min(_SLACK, workers.attempts / robots / max(1 - share_left, 1e-9))
        objective = Objective(alone, options.objective == "makespan", slack * move * warmth)
        workers.run_round(objective, _GROUPS_PER_ROUND)
        if (
            workers.work - retimed_at > _WORK_BETWEEN_RETIMINGS * len(plan.vertex)
            and not budget.spent()
        ):
            workers.restart(retime(model, workers.plan))
            retimed_at = workers.work
        if (score := _score(options, workers.costs)) < best:
            best, gained_at, plan = score, workers.attempts, workers.plan
        budget.report("improving", plan.costs)
        if best[1] <= alone.sum() or workers.attempts - gained_at > patience:
            break
    return retime(model, plan) if gained_at else plan


def _countdown(budget: Budget, rounds: int | None) -> Iterator[float]:
    """Before each round, the share of the budget that is left."""
    seconds = max(budget.remaining, 1e-9)
    for done in itertools.count():
        if done == rounds or budget.spent():
            return
        yield max(0.0, budget.remaining / seconds) if rounds is None else 1 - done / rounds


def _prove_optimal(model: Model, budget: Budget, plan: Plan, *_: object) -> Plan | None:
    """Replanning one robot at a time cannot find plans in which two have to give way in turn."""
    if len(model.fleet.start) > _SMALL_FLEET:
        return None
    return ccbs(model, budget, cheaper_than=plan.sum_of_costs, effort=1000)
