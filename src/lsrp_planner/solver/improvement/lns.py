"""Large neighbourhood search: take a few robots out, replan them, and keep what is no worse.

After Li, Chen, Harabor, Stuckey and Koenig, "Anytime Multi-Agent Path Finding via Large
Neighborhood Search", IJCAI 2021. Each core works in a `LnsWorker` of its own.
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
    RouteStore,
    Schedule,
    cost_of,
    is_full,
    new_schedule,
    put_in,
    take_out,
)
from lsrp_planner.solver.routing.sipp import (
    FOUND,
    RouteQuery,
    SippLabels,
    find_route,
    labels_for,
    new_labels,
)
from lsrp_planner.solver.visits import NEVER, Plan

_SIZES = 5
"""Groups have 1, 2, 4, 8 or 16 robots."""

_JOURNAL_ROWS = 64 * LARGEST_GROUP
_MEMORY = 0.99
"""The share of a tactic's past gain and work that still counts after each use. A tactic is one kind
and size of group."""
_MOST_GREED = 0.7
"""Each group gets a random greed up to this. Greedy searches are quick, and the occasional careful
one finds what they miss."""
_SHARE_FOR_MAKESPAN = 0.7
"""When the objective is the makespan, this share of the groups is led by the last robot to
arrive."""
_EXPLORATION = 0.3
"""Every tactic is credited with this share of the average gain, so that none is left untried."""
_SPARE_VISITS = 100_000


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


class RoundJournal(NamedTuple):
    """The routes that a worker accepted this round; `group_size` is set on a group's first row."""

    robot: Ids
    first: Times
    length: Times
    group_size: Ids
    rows: Times


class LnsWorker(NamedTuple):
    """One core's search. `gain` and `spent` are decaying sums of each tactic's gain and work."""

    schedule: Schedule
    labels: SippLabels
    group: Group
    journal: RoundJournal
    gain: Reals
    spent: Reals
    attempts: Times


def new_worker(model: Model, plan: Plan, dice: Times) -> LnsWorker:
    schedule, rows = _roomy_schedule(model, plan), _JOURNAL_ROWS
    journal = RoundJournal(ids(rows), times(rows), times(rows), ids(rows), times(1))
    gain, spent = np.zeros((2, KINDS * _SIZES))
    return LnsWorker(
        schedule, new_labels(model, schedule, dice), new_group(), journal, gain, spent, times(1)
    )


def restarted(model: Model, worker: LnsWorker, plan: Plan) -> LnsWorker:
    """The worker with another plan. It keeps what it has learned about the tactics."""
    schedule = _roomy_schedule(model, plan)
    return worker._replace(schedule=schedule, labels=labels_for(worker.labels, schedule))


def _roomy_schedule(model: Model, plan: Plan) -> Schedule:
    return new_schedule(model, plan, _SPARE_VISITS + 2 * len(plan.vertex))


@kernel
def search_round(model: Model, worker: LnsWorker, objective: Objective, work: int) -> None:
    """Try groups until `work` is spent."""
    schedule, group, labels, journal = worker.schedule, worker.group, worker.labels, worker.journal
    journal.rows[0], until_work = 0, labels.work[0] + work
    while labels.work[0] < until_work and journal.rows[0] + LARGEST_GROUP <= _JOURNAL_ROWS:
        if model.halt[0] or is_full(schedule):
            return
        tactic, work_before = _choose_tactic(worker), labels.work[0]
        leader, cap = delayed_robot(schedule, objective.alone, labels.dice), NEVER
        urgent = False
        if objective.makespan:
            last = last_robot(schedule.routes, labels.dice)
            cap = cost_of(schedule.routes, last)
            urgent = cap > objective.alone[last] and chance(labels.dice) < _SHARE_FOR_MAKESPAN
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
def _choose_tactic(worker: LnsWorker) -> int:
    """Draw a tactic at random, favouring those that have lately gained most for their work."""
    gained, spent = 1.0, 1.0
    for tactic in range(len(worker.gain)):
        gained, spent = gained + worker.gain[tactic], spent + worker.spent[tactic]
    chosen, total = 0, 0.0
    for tactic in range(len(worker.gain)):
        promise = worker.gain[tactic] / (worker.spent[tactic] + 1) + _EXPLORATION * gained / spent
        odds = promise * promise / (1 << tactic % _SIZES)
        total += odds
        chosen = tactic if chance(worker.labels.dice) * total < odds else chosen
    return chosen


@inline_kernel
def _shuffle(group: Group, dice: Times) -> None:
    """Put the group in a random order. Half of the time, the leader stays first."""
    fixed = roll(dice, 2)
    for k in range(group.size[0] - 1, fixed, -1):
        other = fixed + roll(dice, k + 1 - fixed)
        group.robots[k], group.robots[other] = group.robots[other], group.robots[k]


@inline_kernel
def _handling_work(group: Group) -> int:
    """The work that is counted for taking the group's routes out and putting them back."""
    visits = 0
    for k in range(group.size[0]):
        visits += group.old_length[k]
    return 4 + visits // 2


@inline_kernel
def _replan(model: Model, worker: LnsWorker, objective: Objective, limit: int, cap: int) -> int:
    """Route the lifted group, at a cost of at most `limit` in all and `cap` for each robot.

    Returns the sum of the costs. If that fails, it restores the old routes and returns `NEVER`.
    """
    schedule, group = worker.schedule, worker.group
    used, total, spare = schedule.routes.used[0], 0, limit
    greed = _MOST_GREED * chance(worker.labels.dice)
    for k in range(group.size[0]):
        spare -= objective.alone[group.robots[k]]
    for k in range(group.size[0]):
        robot = group.robots[k] + 0
        take_out(model, schedule, robot)
        query = RouteQuery(robot, min(cap, objective.alone[robot] + spare), greed, 0, 0.0, 0.0)
        if (
            is_full(schedule)
            or find_route(model, schedule, schedule.table, worker.labels, query) != FOUND
        ):
            restore(model, schedule, group)
            if not is_full(schedule):
                schedule.routes.used[0] = used
            return NEVER
        put_in(model, schedule, robot)
        total += cost_of(schedule.routes, robot)
        spare -= cost_of(schedule.routes, robot) - objective.alone[robot]
    return total


@inline_kernel
def _note(journal: RoundJournal, routes: RouteStore, group: Group) -> None:
    row = journal.rows[0]
    journal.group_size[row], journal.rows[0] = group.size[0], row + group.size[0]
    for k in range(group.size[0]):
        robot = journal.robot[row + k] = group.robots[k]
        journal.first[row + k], journal.length[row + k] = routes.first[robot], routes.length[robot]
