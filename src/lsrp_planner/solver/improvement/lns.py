"""Large neighbourhood search: take a few robots out, replan them, and keep what is no worse.

After Li, Chen, Harabor, Stuckey and Koenig, "Anytime Multi-Agent Path Finding via Large
Neighborhood Search", IJCAI 2021. Each core works in a `Worker` of its own.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, chance, ids, roll, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.improvement.neighbourhoods import (
    KINDS,
    LARGEST_GROUP,
    Group,
    choose_group,
    delayed_robot,
    last_robot,
    lift,
    new_group,
    restore,
)
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.routing.schedule import (
    Routes,
    Schedule,
    cost_of,
    is_worn_out,
    new_schedule,
    put_in,
    take_out,
)
from lsrp_planner.solver.routing.sipp import FOUND, Aim, Labels, find_route, labels_for, new_labels
from lsrp_planner.solver.visits import NEVER, Plan

_SIZES = 5
"""Groups have 1, 2, 4, 8 or 16 robots."""

_JOURNAL_ROWS = 64 * LARGEST_GROUP
_MEMORY = 0.99
_MOST_GREED = 0.7
"""Greedy searches are quick, and the odd patient one finds what they miss."""


class Objective(NamedTuple):
    """What counts as no worse.

    Attributes:
        alone: Each robot's fastest time.
        makespan: Shorten the last arrival first, and the sum only where that does not rise.
        slack: A change may cost up to this much, which lets the search out of a local optimum.
    """

    alone: Times
    makespan: bool
    slack: float


class Journal(NamedTuple):
    """The routes that a worker accepted this round; `group_size` is set on a group's first row."""

    robot: Ids
    first: Times
    length: Times
    group_size: Ids
    rows: Times


class Worker(NamedTuple):
    """One core's search. `gain` and `spent` are fading sums for each kind and size of group."""

    schedule: Schedule
    labels: Labels
    group: Group
    journal: Journal
    gain: Reals
    spent: Reals
    attempts: Times


def new_worker(model: Model, plan: Plan, dice: Times) -> Worker:
    schedule, rows = _roomy_schedule(model, plan), _JOURNAL_ROWS
    journal = Journal(ids(rows), times(rows), times(rows), ids(rows), times(1))
    gain, spent = np.zeros((2, KINDS * _SIZES))
    return Worker(
        schedule, new_labels(model, schedule, dice), new_group(), journal, gain, spent, times(1)
    )


def restarted(model: Model, worker: Worker, plan: Plan) -> Worker:
    """The worker with another plan, and all that it has learned."""
    schedule = _roomy_schedule(model, plan)
    return worker._replace(schedule=schedule, labels=labels_for(worker.labels, schedule))


def _roomy_schedule(model: Model, plan: Plan) -> Schedule:
    return new_schedule(model, plan, 100_000 + 2 * len(plan.vertex))


@kernel
def search_round(model: Model, worker: Worker, objective: Objective, work: int) -> None:
    """Try groups until `work` is spent."""
    schedule, group, labels, journal = worker.schedule, worker.group, worker.labels, worker.journal
    journal.rows[0], until_work = 0, labels.work[0] + work
    while labels.work[0] < until_work and journal.rows[0] + LARGEST_GROUP <= _JOURNAL_ROWS:
        if model.halt[0] or is_worn_out(schedule):
            return
        tactic, work_before = _choose_tactic(worker), labels.work[0]
        leader, cap = delayed_robot(schedule, objective.alone, labels.dice), NEVER
        urgent = False
        if objective.makespan:
            last = last_robot(schedule.routes, labels.dice)
            cap = cost_of(schedule.routes, last)
            urgent = cap > objective.alone[last] and chance(labels.dice) < 0.7
            leader, cap = (last, cap - 1) if urgent else (leader, cap)
        group.wanted[0] = 1 << tactic % _SIZES
        choose_group(model, schedule, group, labels.dice, tactic // _SIZES, leader)
        _shuffle(group, labels.dice)
        before = lift(model, schedule, group)
        limit = NEVER if urgent else before + int(objective.slack * chance(labels.dice))
        after = _replan(model, worker, objective, limit, cap)
        if after != NEVER:
            _note(journal, schedule.routes, group)
        gain = 0 if after == NEVER else max(0, before - after)
        labels.work[0] += _handling_work(group)
        worker.gain[tactic] = _MEMORY * worker.gain[tactic] + gain
        worker.spent[tactic] = _MEMORY * worker.spent[tactic] + labels.work[0] - work_before
        worker.attempts[0] += 1


@inline_kernel
def _choose_tactic(worker: Worker) -> int:
    """Shares out the work by what each tactic has lately gained for it. None gets nothing."""
    gained, spent = 1.0, 1.0
    for tactic in range(len(worker.gain)):
        gained, spent = gained + worker.gain[tactic], spent + worker.spent[tactic]
    chosen, total = 0, 0.0
    for tactic in range(len(worker.gain)):
        promise = worker.gain[tactic] / (worker.spent[tactic] + 1) + 0.3 * gained / spent
        odds = promise * promise / (1 << tactic % _SIZES)
        total += odds
        chosen = tactic if chance(worker.labels.dice) * total < odds else chosen
    return chosen


@inline_kernel
def _shuffle(group: Group, dice: Times) -> None:
    """Any order, or any with the leader first."""
    fixed = roll(dice, 2)
    for k in range(group.size[0] - 1, fixed, -1):
        other = fixed + roll(dice, k + 1 - fixed)
        group.robots[k], group.robots[other] = group.robots[other], group.robots[k]


@inline_kernel
def _handling_work(group: Group) -> int:
    visits = 0
    for k in range(group.size[0]):
        visits += group.old_length[k]
    return 4 + visits // 2


@inline_kernel
def _replan(model: Model, worker: Worker, objective: Objective, limit: int, cap: int) -> int:
    """Route the lifted group for `limit` in all and `cap` each. Returns the sum, or `NEVER`."""
    schedule, group = worker.schedule, worker.group
    used, total, spare = schedule.routes.used[0], 0, limit
    greed = _MOST_GREED * chance(worker.labels.dice)
    for k in range(group.size[0]):
        spare -= objective.alone[group.robots[k]]
    for k in range(group.size[0]):
        robot = group.robots[k] + 0
        take_out(model, schedule, robot)
        aim = Aim(robot, min(cap, objective.alone[robot] + spare), greed, 0, 0.0, 0.0)
        if (
            is_worn_out(schedule)
            or find_route(model, schedule, schedule.table, worker.labels, aim) != FOUND
        ):
            restore(model, schedule, group)
            if not is_worn_out(schedule):
                schedule.routes.used[0] = used
            return NEVER
        put_in(model, schedule, robot)
        total += cost_of(schedule.routes, robot)
        spare -= cost_of(schedule.routes, robot) - objective.alone[robot]
    return total


@inline_kernel
def _note(journal: Journal, routes: Routes, group: Group) -> None:
    row = journal.rows[0]
    journal.group_size[row], journal.rows[0] = group.size[0], row + group.size[0]
    for k in range(group.size[0]):
        robot = journal.robot[row + k] = group.robots[k]
        journal.first[row + k], journal.length[row + k] = routes.first[robot], routes.length[robot]
