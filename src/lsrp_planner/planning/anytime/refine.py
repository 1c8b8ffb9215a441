"""From the solver's first plan to one that robots drive well, for as long as time allows."""

import math
import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.fleet.crew import RoutingCrew
from lsrp_planner.motion.fleet.polish import Polish
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.trajectories import LAG
from lsrp_planner.planning.anytime.allowance import Allowance
from lsrp_planner.planning.anytime.best_routes import BestRoutes
from lsrp_planner.planning.anytime.groundwork import Groundwork
from lsrp_planner.planning.anytime.held_plan import HeldPlan, with_slack
from lsrp_planner.planning.anytime.passes import SHARE_FOR_NEW_PLANS, WORTHWHILE, Passes
from lsrp_planner.planning.tables import with_routes
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.options import improves

_MOST_ON_THE_ROADMAP = 0.6
"""The solver gets at most this share of the time left. The rest is for rerouting single robots."""

_ROADMAP_ROUNDS, _ATTEMPTS_PER_ROUND = 20, 10
_PATIENCE = 20
"""Improvement ends after so many attempts in a row without a gain, for each robot."""

_STILL_GAINING = 0.93
"""More time would have helped much if the last round of rerouting cut the cost below this share."""

_LATE_POWER, _LEAST_WEIGHT = 8, 1e-3
"""For the makespan, a robot weighs its share of the last arrival to this power, plus the least."""


class Refinement:
    """Chooses which stages run, and in what order. Their best plan is offered to `held`.

    Args:
        ground: The solver's first plan and its verification. They keep one core until they are
            done.
    """

    def __init__(
        self,
        networks: Networks,
        trips: Trips,
        options: Options,
        control: Control,
        held: HeldPlan,
        ground: Groundwork,
    ) -> None:
        self._networks, self._trips, self._options = networks, trips, options
        self._control, self._held, self._ground = control, held, ground
        self._count, self._crew, self._improved_for = len(trips.names), RoutingCrew(), 0.0
        self._allowance = Allowance(self._count, options, control, held, ground)
        self._best = BestRoutes(networks, trips, options, control, held, self._allowance)

    def run(self, alone: Reals, on_the_roadmap: Callable[[Options], Waypoints | None]) -> None:
        """Run every stage that the options and the time allow.

        Args:
            alone: A close bound on each robot's seconds.
            on_the_roadmap: Gives the solver's plan, improved as far as the options allow, or
                None if the solver has found none.
        """
        passes = Passes(
            alone, self._options, self._control, self._held, self._best, self._allowance, self._crew
        )
        began = time.monotonic()
        routed, crowded = passes.route_afresh(alone)
        took, too_slow = time.monotonic() - began, routed is None and self._held.cut_short
        if routed is not None and self._ground.solution is None:
            self._overtake_the_solver(crowded)
        wait([self._ground.holding])
        beaten = routed is None or self._best.score > with_slack(self._held.score)
        if (beaten or (crowded and improves(self._options))) and not self._allowance.is_late():
            self._best.hold_if_worth_it()
            waypoints = on_the_roadmap(self._for_the_roadmap(took))
            if waypoints is not None and not self._control.cancel.is_set():
                self._one_by_one(with_routes(self._networks, self._trips, waypoints))
        if improves(self._options) and self._best.score[0] < math.inf:
            if not too_slow:
                passes.route_again(routed, took)
                self._improved_for += passes.extra_seconds
            self._in_groups()
        self._best.hold()

    def _overtake_the_solver(self, crowded: bool) -> None:
        """Hold the pass's plan, which came first. Stop the solver unless the floor is crowded."""
        self._held.first_plan_time = time.monotonic() - self._control.started
        if not crowded:
            self._ground.call_off()
        self._best.hold()

    def _for_the_roadmap(self, took: float) -> Options:
        """The options for improving the solver's plan. It gets twice the time that the pass took.

        That is at least its share of `improve_time`, and normally at most a share of the time left.
        """
        options = self._options
        if options.improve_rounds is not None:
            return replace(options, improve_rounds=min(options.improve_rounds, _ROADMAP_ROUNDS))
        seconds = SHARE_FOR_NEW_PLANS * options.improve_time
        self._improved_for += seconds
        if seconds:
            left = self._allowance.time_left()
            seconds = min(max(seconds, 2 * took), _MOST_ON_THE_ROADMAP * left)
            if self._held.cut_short:  # Where a pass is too slow, so are routes one at a time.
                seconds = left
        return replace(options, improve_time=max(seconds, 0.0))

    def _one_by_one(self, router: Router) -> None:
        """Reroute each robot off the roadmap, in order of arrival, and repeat while that pays."""
        self._best.keep(router)
        self._best.hold_if_worth_it()
        polish, share = Polish(router, self._crew, self._options.seed), 0.0
        while share < WORTHWHILE:
            before = self._best.costs(router)
            order = self._best.order(before)
            made = polish.one_by_one(order, self._allowance.threads_now(), self._allowance.is_late)
            if made:
                router.table.retime()
                self._best.keep(router)
            if made < len(order):
                self._held.cut_short |= share < _STILL_GAINING and self._allowance.time_left() <= 0
                return
            share = self._best.costs(router).sum() / max(before.sum(), 1e-9) if made else 1.0
            beaten = self._best.score_of(self._best.costs(router)) > self._best.score
            if beaten or not improves(self._options):
                return

    def _in_groups(self) -> None:
        options, router = self._options, Router(self._networks, LAG)
        until, left = time.monotonic() + options.improve_time - self._improved_for, math.inf
        if options.improve_rounds is not None:
            until, left = math.inf, options.improve_rounds * _ATTEMPTS_PER_ROUND

        def stop() -> bool:
            return time.monotonic() > until or self._allowance.is_late()

        if stop():
            return
        # With more time than this, the plan can wait to be verified at the end.
        if self._allowance.time_left() < 2 * (until - time.monotonic()):
            self._best.hold_if_worth_it()
        router.copy_from(self._best.router)
        polish = Polish(router, self._crew, options.seed)
        while left > 0 and polish.failures < _PATIENCE * self._count and not stop():
            if options.objective == "makespan":
                costs = self._best.costs(router)
                weights = (costs / costs.max()) ** _LATE_POWER + _LEAST_WEIGHT
                polish.weights = dict(enumerate(weights.tolist()))
            attempts = int(min(left, 4 + self._count // 4))
            made = polish.in_groups(attempts, self._allowance.threads_now(), stop)
            if not made:
                break
            left -= made
            router.table.retime()
            self._best.keep(router)
