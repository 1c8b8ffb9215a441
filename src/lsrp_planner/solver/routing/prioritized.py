"""Prioritized planning: robots are routed one by one, each round those before it.

Plain, it is the paper's baseline, and starts over whenever a robot finds no route. With repairs,
a robot may instead cross one that is parked, or displace those that trap it on its start; the
robots concerned lose their routes and queue again. Those that are still to be routed can be taken
as parked from when they are expected, and crossing one then only makes it expected later.
"""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, chance, ids, new_dice, times
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.model import NOBODY, Model, longest_move
from lsrp_planner.solver.routing.reservations import settle
from lsrp_planner.solver.routing.schedule import (
    Schedule,
    held_between,
    is_worn_out,
    new_schedule,
    plan_in,
    put_in,
    take_out,
)
from lsrp_planner.solver.routing.sipp import (
    EXACT,
    FOUND,
    NO_ROUTE,
    Aim,
    Labels,
    find_route,
    labels_for,
    new_labels,
)
from lsrp_planner.solver.visits import NEVER, Plan

_WORK_PER_SLICE = 20_000
_GRACE = 500
_MOST_GREED, _MOST_GREEDIER = 0.8, 3.0
"""Short of time, greed rises to the first, or by the second as a factor if that is more."""

_WORK_PER_SEARCH = 20
_GRUDGE_IF_EXPECTED = 0.38
"""A robot without a route would not have been on time anyway."""


class Waiting(NamedTuple):
    """A stack of the robots without a route; the last is next."""

    robots: Ids
    size: Times


class Routing:
    """A prioritized pass that can be run a little at a time.

    Args:
        order: The robots to route, first to last.
        trespass: As in `Aim`; 0 turns repairs off.
    """

    def __init__(
        self, model: Model, order: Ids, dice: Times, greed: float, trespass: float
    ) -> None:
        robots = len(model.fleet.start)
        self._model, self._greed, self._trespass = model, greed, trespass
        self._waiting = Waiting(ids(robots), times(1, len(order)))
        self._waiting.robots[: len(order)] = order[::-1]
        self._spare = 1000 + 400 * len(order)
        self._schedule = new_schedule(model, None, self._spare)
        self._labels = new_labels(model, self._schedule, dice)
        self.stuck = False

    @property
    def waiting(self) -> Ids:
        """The robots without a route, the next one first."""
        return self._waiting.robots[: self._waiting.size[0]][::-1]

    @property
    def work(self) -> int:
        return int(self._labels.work[0])

    def expect_arrivals(self, soonest: Times) -> None:
        """Keep the routes off the goals of robots that wait. It needs repairs to be on."""
        self._labels.grudge[self.waiting] = _GRUDGE_IF_EXPECTED
        _expect(self._model, self._schedule, self._waiting, soonest)

    def finish(
        self, budget: Budget, patience: float = math.inf, seconds: float = math.inf
    ) -> Plan | None:
        """The whole plan, unless a robot gets stuck.

        Args:
            patience: Pause once the work exceeds this for each visit that stands planned. The
                last robots take the most, so earlier it allows as little as a quarter of that.
            seconds: Grow greedier if these are too few, and pause if they are far too few.
        """
        began, to_route = budget.elapsed, len(self.waiting)
        most_greed = max(_MOST_GREED, _MOST_GREEDIER * self._greed)
        while (waiting := len(self.waiting)) and not self.stuck:
            visits, spent = int(self._schedule.routes.length.sum()), budget.elapsed - began
            budget.leave_time_for(visits)
            budget.check()
            needed = spent * waiting / (1.05 * to_route - waiting)
            left = max(seconds - spent, 0.0)
            allowed = patience * max(1 - waiting / to_route, 0.5) ** 2 * (visits + _GRACE)
            nearly_done = 4 * needed < budget.remaining and 10 * waiting < to_route
            if (needed > 2 * left and not nearly_done) or self.work > allowed:
                return None
            if 2 * needed > left:  # The hardest searches are still to come.
                self._greed = min(1.2 * self._greed, most_greed)
            budget.report("routing")
            fill_distances(self._model, budget, self.waiting)
            self._advance()
        return None if self.stuck else plan_in(self._schedule.routes)

    def _advance(self) -> None:
        """Route robots for a while, or until the next has no route or no distance table."""
        trespass = self._trespass * max(1.0, self._greed)  # or greed would drown the tolls
        aim = Aim(NOBODY, NEVER, self._greed, 0, trespass, 0.0)
        until = self.work + _WORK_PER_SLICE
        self.stuck = not _route_robots(
            self._model, self._schedule, self._labels, self._waiting, aim, until
        )
        if is_worn_out(self._schedule):
            self._spare *= 2
            plan = plan_in(self._schedule.routes)
            expected = self._schedule.table.settled_from[self._model.fleet.goal]
            self._schedule = new_schedule(self._model, plan, self._spare)
            self._labels = labels_for(self._labels, self._schedule)
            _expect(self._model, self._schedule, self._waiting, expected)


def prioritized(model: Model, budget: Budget, order: Ids, seed: int) -> Plan:
    """The baseline. A robot that finds no route goes first, and every tenth order is random."""
    dice, shuffler = new_dice(seed), np.random.RandomState(seed % 2**32)
    attempt = 0
    while True:
        routing = Routing(model, order, dice, EXACT, trespass=0.0)
        if (plan := routing.finish(budget)) is not None:
            return plan
        attempt, failed = attempt + 1, routing.waiting[0]
        order = np.append(failed, order[order != failed])
        if attempt % 10 == 0:
            shuffler.shuffle(order)


@kernel
def _expect(model: Model, schedule: Schedule, waiting: Waiting, soonest: Times) -> None:
    for place in range(waiting.size[0]):
        robot = waiting.robots[place] + 0
        settle(model.graph, schedule.table, model.fleet.goal[robot], robot, soonest[robot])


@kernel
def _route_robots(
    model: Model, schedule: Schedule, labels: Labels, waiting: Waiting, manner: Aim, until_work: int
) -> bool:
    """Returns false if a robot is stuck."""
    while waiting.size[0] and labels.work[0] < until_work:
        robot = waiting.robots[waiting.size[0] - 1] + 0
        if model.halt[0] or is_worn_out(schedule) or not model.distances.known[robot]:
            break
        labels.work[0] += _WORK_PER_SEARCH
        take_out(model, schedule, robot)
        settle(model.graph, schedule.table, model.fleet.goal[robot], NOBODY, NEVER)
        aim = Aim(robot, NEVER, manner.greed, 0, manner.trespass, 0.0)
        outcome = find_route(model, schedule, schedule.table, labels, aim)
        freed = 0
        while outcome == NO_ROUTE and manner.trespass > 0 and not is_worn_out(schedule):
            freed += 1
            _allow_more_time(model, schedule, labels, robot)
            if not _free_start(model, schedule, labels, waiting, robot, freed):
                break
            outcome = find_route(model, schedule, schedule.table, labels, aim)
        if outcome == FOUND:
            _strike_off(waiting, robot)
            labels.grudge[robot] = max(labels.grudge[robot], 1.0)
            _evict_parked(model, schedule, labels, waiting, robot)
        put_in(model, schedule, robot)
        if outcome != FOUND and not (model.halt[0] or is_worn_out(schedule)):
            return False
    return True


@inline_kernel
def _allow_more_time(model: Model, schedule: Schedule, labels: Labels, robot: int) -> None:
    """Should the robot lose its route again, others must leave it longer to get off its start."""
    move, grace = longest_move(model, robot, model.fleet.start[robot] + 0), schedule.routes.grace
    grace[robot] = min(int((grace[robot] + move) * (1 + chance(labels.dice))), 100 * move)


@inline_kernel
def _strike_off(waiting: Waiting, robot: int) -> None:
    place = waiting.size[0] - 1
    while waiting.robots[place] != robot:
        place -= 1
    waiting.size[0] -= 1
    for k in range(place, waiting.size[0]):
        waiting.robots[k] = waiting.robots[k + 1]


@inline_kernel
def _evict(model: Model, schedule: Schedule, labels: Labels, waiting: Waiting, robot: int) -> None:
    take_out(model, schedule, robot)
    schedule.routes.length[robot] = 0
    put_in(model, schedule, robot)
    labels.grudge[robot] = min(1.5 * labels.grudge[robot], 1000.0)
    waiting.robots[waiting.size[0]] = robot
    waiting.size[0] += 1


@inline_kernel
def _evict_parked(
    model: Model, schedule: Schedule, labels: Labels, waiting: Waiting, robot: int
) -> None:
    """Take the routes of the parked robots that the new one crosses, or expect them later."""
    routes, table = schedule.routes, schedule.table
    for visit in range(routes.first[robot], routes.first[robot] + routes.length[robot]):
        vertex, end = routes.vertex[visit], held_between(model, routes, robot, visit)[1]
        while table.parked_from[vertex] < end:
            other = table.parked_by[vertex] + 0
            if routes.length[other]:
                _evict(model, schedule, labels, waiting, other)
            else:
                settle(model.graph, table, model.fleet.goal[other], other, end)


@inline_kernel
def _free_start(
    model: Model, schedule: Schedule, labels: Labels, waiting: Waiting, robot: int, count: int
) -> bool:
    """Take the routes of the first `count` robots to cross the start of `robot`, if any do."""
    table, start = schedule.table, model.fleet.start[robot]
    for freed in range(count):
        if table.first[start] == table.last[start]:
            return freed > 0
        other = table.robot[table.first[start]] + 0
        if other == NOBODY or schedule.routes.length[other] == 0:
            return freed > 0
        _evict(model, schedule, labels, waiting, other)
    return True
