"""Several threads that change one plan, each on its own copy of the move table.

A thread drafts a change alone. It then applies what the other threads have committed meanwhile, and
commits its own change only if that still fits. So the committed changes always make a valid table.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lsrp_planner.motion.router import Router
from lsrp_planner.motion.sweeps import Records


class _NewRoute(NamedTuple):
    robot: int
    rows: Records
    cost: float
    goal_yaw: float
    detour: float


class Draft:
    """One thread's router, and the change that it is making there."""

    def __init__(self, router: Router, log: list[_NewRoute], lock: threading.Lock) -> None:
        self.router, self._log, self._lock = router, log, lock
        self._seen = 0
        self._before: dict[int, tuple[Records, float]] = {}

    def touch(self, numbers: Iterable[int]) -> None:
        """Save these robots' routes for `undo`. Call it before they are changed."""
        for number in numbers:
            if number not in self._before:
                robot = self.router.table.robots[number : number + 1].copy()
                self._before[number] = robot, self.router.detour[number]

    def undo(self) -> None:
        for number, (robot, detour) in self._before.items():
            self.router.table.robots[number : number + 1] = robot
            self.router.detour[number] = detour
        self._before = {}

    def commit(self, routed: Iterable[int]) -> bool:
        """Publish the change, or undo it if it no longer fits. Returns whether it was published.

        Args:
            routed: Those of the touched robots whose new routes have to fit among the others.
        """
        router, table = self.router, self.router.table
        with self._lock:
            others = {route.robot for route in self._log[self._seen :]}
            if fits := others.isdisjoint(self._before):
                self.catch_up()
                fits = not others or not any(self._meets(number, others) for number in routed)
            if not fits:
                self.undo()
                return False
            for number in self._before:
                robot, rows = table.robots[number], table.route(number).copy()
                cost, yaw = float(robot.cost), float(robot.goal_yaw)
                self._log.append(_NewRoute(number, rows, cost, yaw, router.detour[number]))
            self._seen, self._before = len(self._log), {}
        return True

    def catch_up(self) -> None:
        """Apply the changes that other threads have committed."""
        news = self._log[self._seen :]
        self._seen += len(news)
        for number, rows, cost, yaw, detour in {route.robot: route for route in news}.values():
            self.router.table.put_rows(number, rows, cost)
            self.router.table.robots[number].goal_yaw, self.router.detour[number] = yaw, detour

    def _meets(self, number: int, others: set[int]) -> bool:
        table, robot = self.router.table, self.router.table.robots[number]
        met = table.rows["robot"][table.clashes(number, robot.first, robot.last)]
        return not others.isdisjoint(met.tolist())


class RoutingCrew:
    """Runs work on several threads, and keeps their copies of the router for the next call."""

    def __init__(self) -> None:
        self._copies: list[Router] = []

    def work(self, router: Router, threads: int, step: Callable[[Draft, int], bool]) -> None:
        """Call `step` on each thread until it returns false. All changes are then in `router`.

        `step` gets its thread's number too, and ends by committing or undoing what it has touched.
        """
        while len(self._copies) < threads - 1:
            self._copies.append(Router(router.networks, router.table.sweeps.lag))
        log, lock, failed = list[_NewRoute](), threading.Lock(), threading.Event()
        drafts = [Draft(own, log, lock) for own in (router, *self._copies[: threads - 1])]
        for draft in drafts[1:]:
            draft.router.copy_from(router)

        def run(number: int) -> None:
            try:
                while not failed.is_set():
                    drafts[number].catch_up()
                    if not step(drafts[number], number):
                        return
            except BaseException:
                failed.set()
                raise

        with ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="lsrp-routing") as pool:
            others = [pool.submit(run, number) for number in range(1, threads)]
            run(0)
            for other in others:
                other.result()
        drafts[0].catch_up()
