"""Runs large neighbourhood search on several cores, a round at a time.

After a round, the worker with the best plan adopts those changes of the others that still fit. The
others then copy its plan.
"""

from lsrp_planner.compiled.arrays import Times, new_dice
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.improvement.lns import (
    LnsWorker,
    Objective,
    new_worker,
    restarted,
    search_round,
)
from lsrp_planner.solver.improvement.neighbourhoods import last_robot, lift, restore
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.routing.schedule import (
    RouteStore,
    Schedule,
    cost_of,
    costs_in,
    fits,
    is_full,
    plan_in,
    put_in,
    take_out,
)
from lsrp_planner.solver.visits import Plan

_LEAST_WORK_PER_ROUND = 300


def score(costs: Times, makespan: bool) -> tuple[int, int]:
    """A key to compare plans by, given their robots' costs. The lower score is the better plan."""
    return int(costs.max()) if makespan else 0, int(costs.sum())


class Workers:
    """Between rounds, all workers hold the same valid plan."""

    def __init__(self, model: Model, budget: Budget, plan: Plan, workers: int, seed: int) -> None:
        self._model, self._budget = model, budget
        self._workers = budget.in_parallel(
            lambda k: new_worker(model, plan, new_dice(seed, k)), range(workers)
        )

    @property
    def costs(self) -> Times:
        return costs_in(self._workers[0].schedule.routes)

    @property
    def plan(self) -> Plan:
        return plan_in(self._workers[0].schedule.routes)

    @property
    def attempts(self) -> int:
        return sum(int(worker.attempts[0]) for worker in self._workers)

    @property
    def work(self) -> int:
        """The mean work that a worker has done."""
        return sum(int(worker.labels.work[0]) for worker in self._workers) // len(self._workers)

    def restart(self, plan: Plan) -> None:
        self._workers = self._budget.in_parallel(
            lambda worker: restarted(self._model, worker, plan), self._workers
        )

    def run_round(self, objective: Objective, groups: int) -> None:
        """Give each worker the work of `groups` average groups, and then merge their changes.

        Equal work makes them finish at about the same time.
        """
        work = _LEAST_WORK_PER_ROUND + groups * self.work * len(self._workers) // (
            self.attempts + groups
        )
        model = self._model
        self._budget.in_parallel(
            lambda worker: search_round(model, worker, objective, work), self._workers
        )
        self._workers.sort(key=lambda one: score(costs_in(one.schedule.routes), objective.makespan))
        main, *others = self._workers
        for worker in others:
            _adopt(model, main, worker, objective)
        self._budget.in_parallel(
            lambda worker: _copy_from(model, worker.schedule, main.schedule.routes), others
        )
        if any(is_full(worker.schedule) for worker in self._workers):
            self.restart(self.plan)


@kernel
def _adopt(model: Model, worker: LnsWorker, other: LnsWorker, objective: Objective) -> None:
    """Make each change in the journal of `other` that fits `worker` and is no worse there."""
    schedule, group, journal = worker.schedule, worker.group, other.journal
    routes, source, row = schedule.routes, other.schedule.routes, 0
    while row < journal.rows[0] and not is_full(schedule):
        size = group.size[0] = journal.group_size[row] + 0
        before, after, last_before, last_after = 0, 0, 0, 0
        for k in range(size):
            robot = group.robots[k] = journal.robot[row + k]
            old_cost = cost_of(routes, robot)
            new_cost = source.depart[journal.first[row + k] + journal.length[row + k] - 1]
            before, last_before = before + old_cost, max(last_before, old_cost)
            after, last_after = after + new_cost, max(last_after, new_cost)
        no_worse = after <= before + objective.slack
        if objective.makespan:
            makespan = cost_of(routes, last_robot(routes, worker.labels.dice))
            no_worse = last_after <= makespan and (no_worse or last_after < last_before == makespan)
        if no_worse:
            lift(model, schedule, group)
            for k in range(size):
                robot = group.robots[k] + 0
                take_out(model, schedule, robot)
                first, length = journal.first[row + k], journal.length[row + k]
                copied = _copy_route(source, first, length, routes, robot)
                if not (copied and fits(model, schedule, robot)):
                    routes.length[robot] = 0
                    restore(model, schedule, group)
                    break
                put_in(model, schedule, robot)
        row += size


@kernel
def _copy_from(model: Model, schedule: Schedule, source: RouteStore) -> None:
    """Make the routes of `schedule` those of `source`."""
    routes = schedule.routes
    for robot in range(len(source.first)):
        if not _same_route(routes, source, robot):
            take_out(model, schedule, robot)
            routes.length[robot] = 0
    for robot in range(len(source.first)):
        if routes.length[robot] == 0:
            _copy_route(source, source.first[robot], source.length[robot], routes, robot)
            put_in(model, schedule, robot)


@inline_kernel
def _copy_route(
    source: RouteStore, first: int, length: int, target: RouteStore, robot: int
) -> bool:
    at = target.used[0]
    target.used[0] = at + length
    if at + length > len(target.vertex):
        return False
    for k in range(length):
        target.vertex[at + k] = source.vertex[first + k]
        target.arrive[at + k] = source.arrive[first + k]
        target.depart[at + k] = source.depart[first + k]
    target.first[robot], target.length[robot] = at, length
    return True


@inline_kernel
def _same_route(one: RouteStore, other: RouteStore, robot: int) -> bool:
    if one.length[robot] != other.length[robot]:
        return False
    here, there = one.first[robot], other.first[robot]
    for k in range(one.length[robot]):
        if (
            one.vertex[here + k] != other.vertex[there + k]
            or one.depart[here + k] != other.depart[there + k]
        ):
            return False
    return True
