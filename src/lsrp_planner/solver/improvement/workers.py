"""Runs large neighbourhood search on several cores, a round at a time.

After a round the worker with the best plan adopts those changes of the others that still fit, and
they copy it.
"""

from lsrp_planner.compiled.arrays import Times, new_dice
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.improvement.lns import (
    Objective,
    Worker,
    new_worker,
    restarted,
    search_round,
)
from lsrp_planner.solver.improvement.neighbourhoods import last_robot, lift, restore
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.routing.schedule import (
    Routes,
    Schedule,
    cost_of,
    costs_in,
    fits,
    is_worn_out,
    plan_in,
    put_in,
    take_out,
)
from lsrp_planner.solver.visits import Plan


def score(costs: Times, makespan: bool) -> tuple[int, int]:
    """Of two plans, that with the lower one is better."""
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
        """Of each worker."""
        return sum(int(worker.labels.work[0]) for worker in self._workers) // len(self._workers)

    def restart(self, plan: Plan) -> None:
        self._workers = self._budget.in_parallel(
            lambda worker: restarted(self._model, worker, plan), self._workers
        )

    def run_round(self, objective: Objective, groups: int) -> None:
        """Every worker gets the same work, so none waits long: that of so many average `groups`."""
        work = 300 + groups * self.work * len(self._workers) // (self.attempts + groups)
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
        if any(is_worn_out(worker.schedule) for worker in self._workers):
            self.restart(self.plan)


@kernel
def _adopt(model: Model, worker: Worker, other: Worker, objective: Objective) -> None:
    """Make each change in the journal of `other` that fits `worker` and is no worse there."""
    schedule, group, journal = worker.schedule, worker.group, other.journal
    routes, row = schedule.routes, 0
    while row < journal.rows[0] and not is_worn_out(schedule):
        size = group.size[0] = journal.group_size[row] + 0
        before, after, last_before, last_after = 0, 0, 0, 0
        for k in range(size):
            robot = group.robots[k] = journal.robot[row + k]
            cost = other.schedule.routes.depart[
                journal.first[row + k] + journal.length[row + k] - 1
            ]
            before, last_before = (
                before + cost_of(routes, robot),
                max(last_before, cost_of(routes, robot)),
            )
            after, last_after = after + cost, max(last_after, cost)
        no_worse = after <= before + objective.slack
        if objective.makespan:
            makespan = cost_of(routes, last_robot(routes, worker.labels.dice))
            no_worse = last_after <= makespan and (no_worse or last_after < last_before == makespan)
        if no_worse:
            lift(model, schedule, group)
            for k in range(size):
                robot = group.robots[k] + 0
                take_out(model, schedule, robot)
                source = other.schedule.routes
                copied = _copy_route(
                    source, journal.first[row + k], journal.length[row + k], routes, robot
                )
                if not (copied and fits(model, schedule, robot)):
                    routes.length[robot] = 0
                    restore(model, schedule, group)
                    break
                put_in(model, schedule, robot)
        row += size


@kernel
def _copy_from(model: Model, schedule: Schedule, source: Routes) -> None:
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
def _copy_route(source: Routes, first: int, length: int, target: Routes, robot: int) -> bool:
    at = target.used[0]
    target.used[0] = at + length
    if at + length > len(target.vertex):
        return False
    for k in range(length):
        target.vertex[at + k] = source.vertex[first + k]
        target.arrive[at + k], target.depart[at + k] = (
            source.arrive[first + k],
            source.depart[first + k],
        )
    target.first[robot], target.length[robot] = at, length
    return True


@inline_kernel
def _same_route(one: Routes, other: Routes, robot: int) -> bool:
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
