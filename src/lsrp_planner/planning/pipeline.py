"""From checked trips to a verified plan: lay out, solve, refine and verify."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.motion.network import Networks
from lsrp_planner.planning.answer import failure, verified_plan
from lsrp_planner.planning.refine import Refinement, for_the_roadmap, load_of
from lsrp_planner.planning.request import Underway
from lsrp_planner.planning.underway import continued
from lsrp_planner.site.bounds.shortest_ways import ShortestWays
from lsrp_planner.site.placement.layout import lay_out
from lsrp_planner.site.placement.trips import Trips, place
from lsrp_planner.site.placement.waypoints import Waypoints, waypoints_of
from lsrp_planner.solver import SECOND, Control, Options, Solution
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.search import solve_within
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.verify.verifier import Verifier

_log = logging.getLogger("lsrp_planner")

_VISIT_COST = 5e-6
"""Seconds kept back from the time limit for each visit of the plan, to retime and verify it.

A plan that goes through the move table takes three times as much.
"""

_UNREACHABLE = (
    "A door may be too narrow, a lane one-way, or either closed by a zone or a fixed robot; "
    "`lsrp roadmap` draws where each profile can go."
)


class Pipeline:
    """Plans on one site. Threads may share it."""

    def __init__(self, networks: Networks, verifier: Verifier) -> None:
        self._site, self._networks, self._verifier = networks.site, networks, verifier
        self._ways = ShortestWays(self._site)

    def plan(
        self,
        trips: Trips,
        options: Options,
        control: Control,
        underway: Mapping[str, Underway] | None,
    ) -> FleetPlan:
        if not trips.names:
            return FleetPlan(status=Status.OK)

        def check_time() -> None:
            late = time.monotonic() > control.started + options.time_limit
            if late or control.cancel.is_set():
                status = Status.CANCELLED if control.cancel.is_set() else Status.TIMEOUT
                raise failure(Solution(status), trips.names, options, _UNREACHABLE)

        if underway and options.algorithm == "auto":
            place(self._site, trips)
            if plan := self._continue(trips, underway, options, control):
                return plan
        bound = all(map(self._site.keeps_to_roadmap, trips.profiles, trips.names))
        accelerates = any(profile.acceleration for profile in trips.profiles)
        on_lanes = any(profile.lanes for profile in trips.profiles)
        reroute = options.algorithm == "auto" and (accelerates or not bound) and not on_lanes
        layout, search = lay_out(self._site, trips, check_time), (options, control)
        if reroute or accelerates:
            share = reroute and load_of(self._site, trips, options) <= 1
            search = for_the_roadmap(options, control, share)
        solution = solve_within(
            layout.problem, *search, _VISIT_COST * (1 + 2 * (reroute or accelerates))
        )
        if solution.plan is None:
            raise failure(solution, trips.names, options, _UNREACHABLE)
        waypoints = waypoints_of(solution.plan, layout, trips)
        del layout
        if bound and not accelerates:
            return self._verified(solution, waypoints, trips, options)
        alone = self._ways.seconds(trips, _half_the_time_left(options, control))
        solution = replace(solution, lower_bound=int(alone.sum() * SECOND))
        refinement = partial(Refinement, self._networks, trips, options, control, alone)
        if reroute:
            try:
                return self._verified(solution, refinement().run(waypoints, True), trips, options)
            except RefusalError as fault:
                _log.error("Please report this. The routes keep to the roadmap. %s", fault.message)
        if reroute or accelerates:
            waypoints = refinement().run(waypoints, False)
        return self._verified(solution, waypoints, trips, options)

    def _continue(
        self, trips: Trips, underway: Mapping[str, Underway], options: Options, control: Control
    ) -> FleetPlan | None:
        stop = _half_the_time_left(options, control)
        waypoints = continued(self._networks, trips, underway, stop)
        if waypoints is None:
            return None
        bound = int(self._ways.seconds(trips, lambda: True).sum() * SECOND)
        solution = Solution(Status.OK, None, (), bound, time.monotonic() - control.started)
        try:
            return self._verified(solution, waypoints, trips, options)
        except RefusalError:  # The routes that were given do not fit together.
            return None

    def _verified(
        self, solution: Solution, waypoints: Waypoints, trips: Trips, options: Options
    ) -> FleetPlan:
        robots = [(name, p.radius) for name, p in zip(trips.names, trips.profiles, strict=True)]
        return verified_plan(
            solution,
            waypoints,
            robots,
            lambda plan: self._verifier.check(plan, trips, cores_for(options)),
        )


def _half_the_time_left(options: Options, control: Control) -> Callable[[], bool]:
    """Says when that has passed."""
    until = (time.monotonic() + control.started + options.time_limit) / 2
    return lambda: time.monotonic() > until or control.cancel.is_set()
