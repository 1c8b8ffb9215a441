"""From the solver's plan on the roadmap to one that robots drive well."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.improver import Improver
from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.rerouting import route_group
from lsrp_planner.motion.router import Goal, Router
from lsrp_planner.motion.trajectories import LAG, stops_along, waypoints_in
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.site.site import Site
from lsrp_planner.solver import Control, Options, Progress
from lsrp_planner.solver.options import improves

_ROADMAP_SHARE, _ROADMAP_SECONDS, _ROADMAP_ROUNDS = 0.25, 1.0, 20
"""Of the improvement, the share and the most that the solver gets before routes leave it."""

_WAYPOINT_COST = 8e-6
"""Seconds kept back from the time limit for each waypoint, to retime and verify it."""

_SECONDS_PER_MOVE = 1.8e-4
"""To route a fleet anew in haste, for each pitch between a start and its goal."""

_ATTEMPTS_PER_ROUND = 10
_SURVEYS, _CROWD = 25, 200
"""How often traffic is counted while a fleet is routed, and the fewest robots that gain by it."""


def load_of(site: Site, trips: Trips, options: Options) -> float:
    """About what share of the time limit it takes to route the fleet anew, in all haste.

    It is judged with no clock, so that one seed gives one plan.
    """
    pitches = 2 * np.array([site.reach(profile) for profile in trips.profiles])
    moves = np.hypot(*(trips.goal - trips.start)[:, :2].T) / pitches
    return float(moves.sum() * _SECONDS_PER_MOVE / options.time_limit)


def for_the_roadmap(options: Options, control: Control, share: bool) -> tuple[Options, Control]:
    """For the search that comes first. Its costs are not those of the answer, so none is told."""
    if share:
        rounds = options.improve_rounds and min(options.improve_rounds, _ROADMAP_ROUNDS)
        options = replace(options, improve_time=_roadmap_seconds(options), improve_rounds=rounds)
    if (tell := control.on_progress) is None:
        return options, control
    return options, replace(
        control, on_progress=lambda now: tell(Progress(now.stage, now.elapsed, None, None, 0.0))
    )


def _roadmap_seconds(options: Options) -> float:
    return min(_ROADMAP_SHARE * options.improve_time, _ROADMAP_SECONDS)


def new_router(networks: Networks, trips: Trips) -> Router:
    """With every robot standing on its start, and numbered as in `trips`."""
    router = Router(networks, LAG)
    for number, (profile, name) in enumerate(zip(trips.profiles, trips.names, strict=True)):
        router.add(profile, name)
        robot, (x, y, yaw) = router.table.robots[number], trips.start[number]
        robot.home_x, robot.home_y, robot.yaw, robot.goal_yaw = x, y, yaw, trips.goal[number, 2]
        robot.since, robot.pinned = trips.ready[number], trips.fixed[number]
        since = np.array([robot.since])
        router.table.put(number, 0, stops_of(np.array([[x, y]]), since, since, np.zeros(0)))
    return router


def with_routes(networks: Networks, trips: Trips, waypoints: Waypoints) -> Router:
    """The same moves in the same order, timed as the robots would drive them."""
    router = new_router(networks, trips)
    for number in range(len(trips.names)):
        router.table.put(number, 0, stops_along(waypoints, number))
    router.table.retime()
    return router


class Refinement:
    """Keeps the best plan so far. `alone` is a close bound on each robot's seconds."""

    def __init__(
        self, networks: Networks, trips: Trips, options: Options, control: Control, alone: Reals
    ) -> None:
        self._networks, self._trips, self._alone = networks, trips, alone
        self._options, self._control = options, control
        self._best: Waypoints | None = None
        self._score = (math.inf, math.inf)
        self._deadline = control.started + options.time_limit

    def run(self, waypoints: Waypoints, reroute: bool) -> Waypoints:
        """Never worse than `waypoints`, when both are timed alike."""
        router = with_routes(self._networks, self._trips, waypoints)
        self._keep(router)
        self._deadline -= _WAYPOINT_COST * len(waypoints.t)
        if reroute and not self._is_late():
            load = load_of(self._networks.site, self._trips, self._options)
            router.haste = min(max(2 * load - 0.1, 0.0), 1.2)
            fresh = self._afresh(router.haste) if load <= 1 else None
            if fresh is not None and self._keep(fresh):
                router = fresh
            else:
                self._one_by_one(router)
            if improves(self._options):
                self._improve(router)
        assert self._best is not None
        return self._best

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline or self._control.cancel.is_set()

    def _keep(self, router: Router) -> bool:
        """Of a table that has just been retimed. Says whether it is the best so far."""
        costs = router.table.robots["cost"][: len(self._trips.names)]
        total, last = float(costs.sum()), float(costs.max())
        score = (last, total) if self._options.objective == "makespan" else (total, last)
        if score >= self._score:
            return False
        bound = map(self._networks.site.keeps_to_roadmap, self._trips.profiles, self._trips.names)
        self._score, self._best = score, waypoints_in(router.table, len(costs), not any(bound))
        if self._control.on_progress:
            elapsed, least = time.monotonic() - self._control.started, float(self._alone.sum())
            self._control.on_progress(Progress("improving", elapsed, total, last, least))
        return True

    def _order(self) -> list[int]:
        """Those with somewhere to go. Short trips first cost least; long ones first end soonest."""
        trips, sign = self._trips, -1 if self._options.objective == "makespan" else 1
        moves = (trips.start[:, :2] != trips.goal[:, :2]).any(axis=1)
        return [n for n in np.argsort(sign * self._alone, kind="stable").tolist() if moves[n]]

    def _afresh(self, haste: float) -> Router | None:
        router, order = new_router(self._networks, self._trips), self._order()
        goals = {number: Goal(*self._trips.goal[number].tolist()) for number in order}
        began, router.haste = time.monotonic(), haste
        work = self._alone[order] + self._alone.mean()
        asked, between_surveys = itertools.count(1), len(order) // _SURVEYS

        def stop() -> bool:
            """Once half the time is gone, it hurries as much as it must to finish."""
            if len(order) >= _CROWD and next(asked) % between_surveys == 0:
                router.traffic.survey(len(order))
            spent = (time.monotonic() - began) / max(self._deadline - began, 1e-9)
            if spent > 0.5:
                routed = router.table.robots[order]
                done = work[routed["last"] > routed["first"]].sum() / work.sum()
                router.haste = min(
                    max(router.haste + math.copysign(0.1, spent - 0.93 * done), haste), 2.0
                )
            return self._is_late()

        if route_group(router, goals, 5 + len(order) // 2, stop) is None:
            return None
        router.table.retime()
        return router

    def _one_by_one(self, router: Router) -> None:
        improver = Improver(router, self._options.seed)
        for number in self._order():
            if self._is_late():
                break
            improver.attempt([number], least_gain=1e-6)
        router.table.retime()
        self._keep(router)

    def _improve(self, router: Router) -> None:
        options, count = self._options, len(self._trips.names)
        improver, stop, left = Improver(router, options.seed), self._stop(), math.inf
        if options.improve_rounds is not None:
            left = options.improve_rounds * _ATTEMPTS_PER_ROUND
        while left > 0 and improver.failures < 20 * count and not stop():
            if options.objective == "makespan":
                costs = router.table.robots["cost"][:count]
                improver.weights = dict(enumerate(((costs / costs.max()) ** 8 + 1e-3).tolist()))
            made = improver.improve(int(min(left, 4 + count // 4)), stop, least_delay=0.05)
            if not made:
                break
            left -= made
            router.table.retime()
            self._keep(router)

    def _stop(self) -> Callable[[], bool]:
        if self._options.improve_rounds is not None:
            return self._is_late
        until = time.monotonic() + self._options.improve_time - _roadmap_seconds(self._options)
        return lambda: time.monotonic() > until or self._is_late()
