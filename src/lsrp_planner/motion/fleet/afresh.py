"""Routing a whole fleet from its starts: prioritized planning, with repairs.

A robot that has no route yet holds its start only for a short grace period. If it finds no route,
the robots that cross its start first lose theirs, and are routed again after it. A route may also
pass through a parked robot, at a cost for the delay that this causes. The parked robot loses its
route and goes to the end of the queue, since it cannot finish before the others have passed.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.fleet.crew import Draft, RoutingCrew
from lsrp_planner.motion.rerouting import can_make_way, seconds_to_leave
from lsrp_planner.motion.router import FoundRoute, Goal, Pressure, Router

_SURVEYS, _LEAST_BETWEEN_SURVEYS = 25, 8
"""How often traffic is counted in one pass, and the fewest routes between two counts."""

_WEIGHT, _GRUDGE = 2.0, 1.5
"""The cost of delaying a parked robot by a second, and its growth each time that happens."""

_MORE_GRACE, _MOST_GRACE = 1.5, 20.0
"""A robot's grace period grows by the first factor whenever it is trapped, up to the second."""

_MORE_EFFORT, _MOST_EFFORT = 3.0, 10.0
"""A search's effort grows by the first factor whenever it gives up, up to the second."""

_MEMORY = 0.9
"""The weight of the old value in the running mean of how late routes arrive."""

_IDLE_SECONDS = 0.002


class Afresh:
    """One pass over the robots of `router`, which must all stand on their starts.

    Args:
        goals: The goal of every robot, since one that starts on its goal may have to make way.
        order: The robots to route, first to last.
        alone: Per robot, the seconds that its trip takes with no traffic.

    Attributes:
        haste: As in `Router`. It may be changed while the pass runs.
        work: The sum of `Router.work` over all threads.
        displaced: How many times a robot has lost its route to another.
        stuck: A robot has no route whatever the others do, so the pass cannot be finished.
    """

    def __init__(
        self, router: Router, goals: Sequence[Goal], order: Sequence[int], alone: Reals
    ) -> None:
        self.router, self.haste, self.displaced, self.stuck = router, 0.0, 0, False
        self._goals, self._alone, self._prices = goals, alone, router.traffic.prices
        self._waiting, self._unrouted, self._lock = deque(order), set(order), threading.Lock()
        robots = range(len(router.table.robots))
        self._weights = np.array([_WEIGHT if can_make_way(router, n) else math.inf for n in robots])
        self._first_grace = [
            router.ready_at(n, 0) + seconds_to_leave(router, n) for n in range(len(goals))
        ]
        self._grace = self._first_grace.copy()
        self.work, self._lateness, self._routes = 0, 1.0, 0
        for number in order:
            router.table.cut(number, 0, self._grace[number])

    @property
    def unrouted(self) -> list[int]:
        with self._lock:
            return list(self._unrouted)

    def run(self, crew: RoutingCrew, threads: int, allowed: Callable[[], int]) -> bool:
        """Route until every robot has a route, or no thread is `allowed`. True if all have one.

        Args:
            allowed: How many of the threads may work now. Only the calling thread asks it.
        """
        working = allowed()

        def step(draft: Draft, thread: int) -> bool:
            nonlocal working
            working = allowed() if thread == 0 else working
            with self._lock:
                if self.stuck or not self._unrouted or not working:
                    return False
                number = self._waiting.popleft() if self._waiting and thread < working else None
            if number is None:
                time.sleep(_IDLE_SECONDS)
            else:
                self._route(draft, number)
            return True

        crew.work(self.router, threads, step)
        return not self._unrouted

    def _route(self, draft: Draft, number: int) -> None:
        router, trappers, work = draft.router, list[int](), draft.router.work
        router.haste, router.traffic.prices = self.haste, self._prices
        draft.touch([number])
        if (way := self._find(draft, number, trappers)) is None:
            self.stuck = True
            draft.undo()
            return
        parked = self._parked_on(router, way)
        self._lift(draft, parked)
        router.take(way)
        arrival = float(router.table.robots[number].cost)
        with self._lock:
            self.work += router.work - work
            if not draft.commit([number]):
                self._waiting.appendleft(number)
                return
            self._unrouted.discard(number)
            self._unrouted.update(trappers, parked)
            self._waiting.extendleft(trappers)
            self._waiting.extend(parked)
            self._weights[parked] *= _GRUDGE
            self.displaced += len(trappers) + len(parked)
            lateness = min(arrival / max(self._alone[number], 1e-6), 2 * self._lateness)
            self._lateness = _MEMORY * self._lateness + (1 - _MEMORY) * lateness
            self._routes += 1
            surveys = self._routes % max(len(self._goals) // _SURVEYS, _LEAST_BETWEEN_SURVEYS) == 0
        if surveys:
            router.traffic.survey(len(self._goals))
            self._prices = router.traffic.prices

    def _find(self, draft: Draft, number: int, trappers: list[int]) -> FoundRoute | None:
        """Find a route. Robots that lose theirs to let this one start are added to `trappers`."""
        router, goal = draft.router, self._goals[number]
        pressure = Pressure(self._weights, float(self._alone[number]) * self._lateness)
        while (way := router.find(number, goal, 0, pressure)) is None:
            if router.gave_up and pressure.effort < _MOST_EFFORT:
                pressure = pressure._replace(effort=pressure.effort * _MORE_EFFORT)
                continue
            rows = router.table.rows[router.table.passing(number)]
            crossing = rows["robot"][np.argsort(rows["claim"], kind="stable")].tolist()
            first = [n for n in crossing if _has_route(router, n)][: 1 + len(trappers)]
            if not first:
                return None
            most = _MOST_GRACE * self._first_grace[number]
            self._grace[number] = min(_MORE_GRACE * self._grace[number], most)
            self._lift(draft, first)
            trappers += first
        return way

    def _parked_on(self, router: Router, way: FoundRoute) -> list[int]:
        rows = router.table.rows[router.met_on(way)]
        parked = rows["robot"][rows["end"] == math.inf].tolist()
        return [number for number in parked if self._weights[number] < math.inf]

    def _lift(self, draft: Draft, numbers: list[int]) -> None:
        draft.touch(numbers)
        for number in numbers:
            draft.router.table.cut(number, 0, self._grace[number])


def _has_route(router: Router, number: int) -> bool:
    robot = router.table.robots[number]
    return bool(robot.last > robot.first)
