"""The best routes that have been found for a request, which may not be verified yet."""

import logging
import math
import time

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.trajectories import LAG, merged_waypoints, waypoints_in
from lsrp_planner.planning.anytime.allowance import Allowance
from lsrp_planner.planning.anytime.held_plan import HeldPlan, Score, score_of, with_slack
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import Control, Options
from lsrp_planner.status import RefusalError

_log = logging.getLogger("lsrp_planner")

_SPARE_TO_MERGE = 1.4
"""Moves are merged only if this multiple of the expected time of verifying is still left."""

_WORTH_HOLDING = 0.85
"""A plan that costs less than this share of the held one is verified at once, not at the end."""


class BestRoutes:
    """Keeps the best routes so far in `router`, and offers them to `held` as a plan."""

    def __init__(
        self,
        networks: Networks,
        trips: Trips,
        options: Options,
        control: Control,
        held: HeldPlan,
        allowance: Allowance,
    ) -> None:
        self.router, self.networks, self.trips = Router(networks, LAG), networks, trips
        self.score = self._offered = (math.inf, math.inf)
        self._options, self._control, self._held = options, control, held
        self._allowance, self._count = allowance, len(trips.names)

    def keep(self, router: Router) -> None:
        """Keep the router's plan if it is the best so far. The table must be freshly retimed."""
        if (score := self.score_of(self.costs(router))) < self.score:
            self.score, self._allowance.rows = score, rows_in(router)
            self.router.copy_from(router)
            self._held.found(score)
            self._held.rough = False
        self.report("improving")

    def hold_if_worth_it(self) -> None:
        if self.score[0] < _WORTH_HOLDING * self._held.score[0]:
            self.hold()

    def hold(self) -> None:
        if self.score >= self._offered or self.score > with_slack(self._held.score):
            return
        self._offered, router = self.score, Router(self.networks, LAG)
        pressed = self._allowance.time_left(_SPARE_TO_MERGE) < 0

        def finish() -> Waypoints:
            if pressed:
                return waypoints_in(self.router.table, self._count)
            router.copy_from(self.router)
            return merged_waypoints(router, self._count, same_routes=False)

        try:
            self._held.offer(finish, rows_in(self.router))
        except RefusalError as fault:
            _log.error("Please report this. An earlier plan is used. %s", fault.message)

    def report(self, stage: str) -> None:
        if self._control.on_progress:
            elapsed = time.monotonic() - self._control.started
            self._control.on_progress(self._held.progress(stage, elapsed))

    def order(self, arrivals: Reals) -> list[int]:
        """The robots that must move: shortest trips first, or longest first for the makespan."""
        trips, sign = self.trips, -1 if self._options.objective == "makespan" else 1
        moves = (trips.start[:, :2] != trips.goal[:, :2]).any(axis=1)
        return [n for n in np.argsort(sign * arrivals, kind="stable").tolist() if moves[n]]

    def costs(self, router: Router) -> Reals:
        return np.array(router.table.robots["cost"][: self._count])

    def score_of(self, costs: Reals) -> Score:
        return score_of(self._options, float(costs.sum()), float(costs.max()))


def rows_in(router: Router) -> int:
    robots = router.table.robots
    return int((robots["last"] - robots["first"] + 1).sum())
