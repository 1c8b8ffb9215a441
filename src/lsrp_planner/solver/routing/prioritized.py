"""Prioritized planning: robots are routed one by one, and each avoids those before it.

The plain form is the paper's baseline, which starts over whenever a robot finds no route.

With repairs, a robot may instead cross a robot that is parked on its goal, or displace robots that
trap it on its start. Those robots lose their routes and queue again. A robot that has no route yet
can be treated as parked from the time at which it is expected to arrive. Crossing its goal then
only postpones that time.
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
    is_full,
    new_schedule,
    plan_in,
    put_in,
    take_out,
)
from lsrp_planner.solver.routing.sipp import (
    EXACT,
    FOUND,
    NO_ROUTE,
    RouteQuery,
    SippLabels,
    find_route,
    labels_for,
    new_labels,
)
from lsrp_planner.solver.visits import NEVER, Plan

_WORK_PER_SLICE = 20_000
_VISITS_IN_ADVANCE = 500
"""Patience counts this many visits as planned from the start, so that the first robots get some."""
_MOST_GREED, _MOST_GREED_FACTOR = 0.8, 3.0
"""When time is short, greed may rise to `_MOST_GREED`, or by `_MOST_GREED_FACTOR` if that is
more."""

_WORK_PER_SEARCH = 20
"""The work that is counted for setting up one search."""
_GRUDGE_IF_EXPECTED = 0.38
"""Crossing the goal of a robot without a route is cheap, since it is unlikely to arrive on time."""
_GRUDGE_GROWTH, _MOST_GRUDGE = 1.5, 1000.0
"""Each time that a robot loses its route, crossing it becomes dearer by this factor, up to a
limit."""
_GREED_GROWTH = 1.2
_MOST_GRACE_MOVES = 100
"""A robot's start is kept clear for at most the time of this many moves."""
_BASE_VISITS, _VISITS_PER_ROBOT = 1000, 400
"""The room in a new schedule. It doubles whenever it runs out."""
_FAILURES_PER_SHUFFLE = 10


class Waiting(NamedTuple):
    """A stack of the robots without a route; the last is next."""

    robots: Ids
    size: Times


class Routing:
    """A prioritized pass that can be run a little at a time.

    Args:
        order: The robots to route, first to last.
        trespass: As in `RouteQuery`; 0 turns repairs off.
    """

    def __init__(
        self, model: Model, order: Ids, dice: Times, greed: float, trespass: float
    ) -> None:
        robots = len(model.fleet.start)
        self._model, self._greed, self._trespass = model, greed, trespass
        self._waiting = Waiting(ids(robots), times(1, len(order)))
        self._waiting.robots[: len(order)] = order[::-1]
        self._spare = _BASE_VISITS + _VISITS_PER_ROBOT * len(order)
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
        """Treat each waiting robot as parked on its goal from `soonest` on. This needs repairs."""
        self._labels.grudge[self.waiting] = _GRUDGE_IF_EXPECTED
        _expect(self._model, self._schedule, self._waiting, soonest)

    def finish(
        self, budget: Budget, patience: float = math.inf, seconds: float = math.inf
    ) -> Plan | None:
        """The whole plan, or `None` if a robot is stuck or the routing has paused.

        Args:
            patience: Pause once the work exceeds this much for each visit planned so far. The last
                robots take the most work, so the earlier ones are allowed as little as a quarter of
                it.
            seconds: The time to aim for. The search grows greedier if that looks too short, and
                pauses if it looks far too short.
        """
        began, to_route = budget.elapsed, len(self.waiting)
        most_greed = max(_MOST_GREED, _MOST_GREED_FACTOR * self._greed)
        while (waiting := len(self.waiting)) and not self.stuck:
            visits, spent = int(self._schedule.routes.length.sum()), budget.elapsed - began
            budget.leave_time_for(visits)
            budget.check()
            # Extrapolate the time so far. The 5% keeps the divisor above 0 at the start.
            needed = spent * waiting / (1.05 * to_route - waiting)
            left = max(seconds - spent, 0.0)
            allowed = (
                patience * max(1 - waiting / to_route, 0.5) ** 2 * (visits + _VISITS_IN_ADVANCE)
            )
            nearly_done = 4 * needed < budget.remaining and 10 * waiting < to_route
            if (needed > 2 * left and not nearly_done) or self.work > allowed:
                return None
            if 2 * needed > left:  # The hardest searches are still to come.
                self._greed = min(_GREED_GROWTH * self._greed, most_greed)
            budget.report("routing")
            fill_distances(self._model, budget, self.waiting)
            self._advance()
        return None if self.stuck else plan_in(self._schedule.routes)

    def _advance(self) -> None:
        """Route robots for a while, or until the next has no route or no distance table."""
        trespass = self._trespass * max(1.0, self._greed)  # Tolls must keep up with greed.
        query = RouteQuery(NOBODY, NEVER, self._greed, 0, trespass, 0.0)
        until = self.work + _WORK_PER_SLICE
        self.stuck = not _route_robots(
            self._model, self._schedule, self._labels, self._waiting, query, until
        )
        if is_full(self._schedule):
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
        if attempt % _FAILURES_PER_SHUFFLE == 0:
            shuffler.shuffle(order)


@kernel
def _expect(model: Model, schedule: Schedule, waiting: Waiting, soonest: Times) -> None:
    for place in range(waiting.size[0]):
        robot = waiting.robots[place] + 0
        settle(model.graph, schedule.table, model.fleet.goal[robot], robot, soonest[robot])


@kernel
def _route_robots(
    model: Model,
    schedule: Schedule,
    labels: SippLabels,
    waiting: Waiting,
    manner: RouteQuery,
    until_work: int,
) -> bool:
    """Route waiting robots until the work reaches `until_work`. Returns false if one is stuck."""
    while waiting.size[0] and labels.work[0] < until_work:
        robot = waiting.robots[waiting.size[0] - 1] + 0
        if model.halt[0] or is_full(schedule) or not model.distances.known[robot]:
            break
        labels.work[0] += _WORK_PER_SEARCH
        take_out(model, schedule, robot)
        settle(model.graph, schedule.table, model.fleet.goal[robot], NOBODY, NEVER)
        query = RouteQuery(robot, NEVER, manner.greed, 0, manner.trespass, 0.0)
        outcome = find_route(model, schedule, schedule.table, labels, query)
        freed = 0
        while outcome == NO_ROUTE and manner.trespass > 0 and not is_full(schedule):
            freed += 1
            _allow_more_time(model, schedule, labels, robot)
            if not _free_start(model, schedule, labels, waiting, robot, freed):
                break
            outcome = find_route(model, schedule, schedule.table, labels, query)
        if outcome == FOUND:
            _strike_off(waiting, robot)
            labels.grudge[robot] = max(labels.grudge[robot], 1.0)
            _evict_parked(model, schedule, labels, waiting, robot)
        put_in(model, schedule, robot)
        if outcome != FOUND and not (model.halt[0] or is_full(schedule)):
            return False
    return True


@inline_kernel
def _allow_more_time(model: Model, schedule: Schedule, labels: SippLabels, robot: int) -> None:
    """Keep the robot's start clear for longer, whenever it has no route."""
    move, grace = longest_move(model, robot, model.fleet.start[robot] + 0), schedule.routes.grace
    longer = int((grace[robot] + move) * (1 + chance(labels.dice)))
    grace[robot] = min(longer, _MOST_GRACE_MOVES * move)


@inline_kernel
def _strike_off(waiting: Waiting, robot: int) -> None:
    place = waiting.size[0] - 1
    while waiting.robots[place] != robot:
        place -= 1
    waiting.size[0] -= 1
    for k in range(place, waiting.size[0]):
        waiting.robots[k] = waiting.robots[k + 1]


@inline_kernel
def _evict(
    model: Model, schedule: Schedule, labels: SippLabels, waiting: Waiting, robot: int
) -> None:
    """Take the robot's route away, and queue it to be routed next."""
    take_out(model, schedule, robot)
    schedule.routes.length[robot] = 0
    put_in(model, schedule, robot)
    labels.grudge[robot] = min(_GRUDGE_GROWTH * labels.grudge[robot], _MOST_GRUDGE)
    waiting.robots[waiting.size[0]] = robot
    waiting.size[0] += 1


@inline_kernel
def _evict_parked(
    model: Model, schedule: Schedule, labels: SippLabels, waiting: Waiting, robot: int
) -> None:
    """Evict the parked robots that the robot's new route crosses.

    Those that have no route yet are only expected later.
    """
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
    model: Model, schedule: Schedule, labels: SippLabels, waiting: Waiting, robot: int, count: int
) -> bool:
    """Evict the first `count` robots that cross the robot's start. Returns whether any did."""
    table, start = schedule.table, model.fleet.start[robot]
    for freed in range(count):
        if table.first[start] == table.last[start]:
            return freed > 0
        other = table.robot[table.first[start]] + 0
        if other == NOBODY or schedule.routes.length[other] == 0:
            return freed > 0
        _evict(model, schedule, labels, waiting, other)
    return True
