"""From checked trips to the answer. A verified plan is held early, and then only improved."""

import functools
import logging
import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.trajectories import merged_waypoints, waypoints_in
from lsrp_planner.planning.answer import failure
from lsrp_planner.planning.anytime.allowance import SPARE_FOR_VERIFYING, is_repeatable
from lsrp_planner.planning.anytime.deadline import deadline_of, run_until, seconds_to_answer
from lsrp_planner.planning.anytime.groundwork import Groundwork
from lsrp_planner.planning.anytime.held_plan import HeldPlan
from lsrp_planner.planning.anytime.refine import Refinement
from lsrp_planner.planning.closed_ways import closed_way
from lsrp_planner.planning.request import Underway
from lsrp_planner.planning.tables import with_routes
from lsrp_planner.planning.underway import continued
from lsrp_planner.site.bounds.shortest_ways import ShortestWays
from lsrp_planner.site.placement.layout import Layout, lay_out
from lsrp_planner.site.placement.trips import Trips, place
from lsrp_planner.site.placement.waypoints import Waypoints, waypoints_of
from lsrp_planner.solver import SECOND, Control, Options, Plan, Problem, Progress, Solution
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.options import improves
from lsrp_planner.solver.search import StagedSearch
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.verify.verifier import Verifier

_log = logging.getLogger("lsrp_planner")

_UNREACHABLE = (
    "A door may be too narrow, a lane one-way, or either closed by a zone or a fixed robot; "
    "`lsrp roadmap` draws where each profile can go."
)

_PRESSED = 0.2
"""If the first plan took this share of the time limit, nothing runs beside its verification.

That takes about twice as long as finding the plan did, and without it there is no answer.
"""

_PATIENCE = 0.1
"""After this share of the time limit, a pass begins beside a solver that has stalled."""


class Pipeline:
    """Plans on one site. Threads may share it."""

    def __init__(self, networks: Networks, verifier: Verifier) -> None:
        self._networks, self._verifier = networks, verifier
        self._ways = ShortestWays(networks.site)

    def plan(
        self,
        trips: Trips,
        options: Options,
        control: Control,
        underway: Mapping[str, Underway] | None,
    ) -> FleetPlan:
        """The best plan that could be verified in time. Without one it raises `RefusalError`."""
        if not trips.names:
            return FleetPlan(status=Status.OK)
        held = HeldPlan(self._verifier, trips, options)

        def work(own: Control) -> None:
            stages = _Stages(self._networks, self._ways, trips, options, own, held)
            if not (underway and options.algorithm == "auto" and stages.go_on(underway)):
                stages.start_afresh()

        if not run_until(deadline_of(options, control), control, work):
            held.give_up()
        if (plan := held.answer()) is None:
            raise _no_plan(trips, options, control)
        return plan


class _Stages:
    """The work on one request. Each stage offers what it finds to `held`."""

    def __init__(
        self,
        networks: Networks,
        ways: ShortestWays,
        trips: Trips,
        options: Options,
        control: Control,
        held: HeldPlan,
    ) -> None:
        self._site, self._networks, self._ways, self._trips = networks.site, networks, ways, trips
        self._options, self._control, self._held = options, control, held
        bound = all(map(self._site.keeps_to_roadmap, trips.profiles, trips.names))
        accelerates = any(profile.acceleration for profile in trips.profiles)
        on_lanes = any(profile.lanes for profile in trips.profiles)
        # The solver's times leave out acceleration, and turns in no-stopping zones.
        is_rough = accelerates or any(map(self._site.no_stopping_zones, set(trips.profiles)))
        self._in_the_plane = is_rough or not bound
        self._reroutes = options.algorithm == "auto" and self._in_the_plane and not on_lanes
        self._retimes = self._reroutes or is_rough

    def go_on(self, underway: Mapping[str, Underway]) -> bool:
        """Continue a running plan, keeping its routes that still fit. True if that gave a plan."""
        place(self._site, self._trips)
        waypoints = continued(self._networks, self._trips, underway, self._half_the_time_left())
        if waypoints is None:
            return False
        self._held.bounded_by(self._rough_bound())
        self._held.first_plan_time = time.monotonic() - self._control.started
        try:
            self._held.offer(lambda: waypoints, len(waypoints.t))
        except RefusalError:  # The routes that were given do not fit together.
            return False
        return True

    def start_afresh(self) -> None:
        layout = lay_out(self._site, self._trips, self._check_time)
        search = StagedSearch(self._problem(layout))
        # The solver gives up just before the deadline, so that it can say who was stuck.
        limit = self._options.time_limit - 2 * seconds_to_answer(self._options)
        find = functools.partial(search.first, replace(self._options, time_limit=limit))
        if self._reroutes:
            first = self._leave_the_roadmap(layout, search, find)
        else:
            first = find(self._solver_control())
        if first.plan is None and self._held.answer() is None:
            raise failure(first, self._trips.names, self._options, self._why_no_way(first))
        if not self._reroutes:
            self._held.first_plan_time = first.first_plan_time
            self._keep_to_the_roadmap(layout, search, first)

    def _why_no_way(self, solution: Solution) -> str:
        if solution.status is not Status.UNREACHABLE:
            return ""
        trips, robot = self._trips, solution.robots_at_fault[0]
        ends = trips.start[robot], trips.goal[robot]
        closed = closed_way(self._site, trips.profiles[robot], trips.names[robot], *ends)
        return closed or _UNREACHABLE

    def _keep_to_the_roadmap(self, layout: Layout, search: StagedSearch, first: Solution) -> None:
        held, options = self._held, self._options
        held.bounded_by(self._rough_bound() if self._in_the_plane else first.lower_bound / SECOND)
        self._offer(layout, first.plan)
        held.rough = improves(options)
        if self._in_the_plane:
            self._measure_bound()
        if improves(options) or not self._in_the_plane:
            began, visit_cost = time.monotonic(), SPARE_FOR_VERIFYING * held.pace
            better = search.improved(first, options, self._solver_control(), visit_cost)
            if not self._in_the_plane:
                held.bounded_by(better.lower_bound / SECOND)
            if improves(options) and options.improve_rounds is None:
                kept_back = visit_cost * len(first.plan.vertex) if first.plan else 0.0
                had = deadline_of(options, self._control) - kept_back - began
                held.cut_short = had < options.improve_time / 2 and time.monotonic() > began + had
            if better.plan is not first.plan:
                self._offer(layout, better.plan)

    def _leave_the_roadmap(
        self, layout: Layout, search: StagedSearch, find: Callable[[Control], Solution]
    ) -> Solution:
        """Find a first plan, and refine it off the roadmap. Returns the solver's own result."""
        held, options = self._held, self._options

        def hold(first: Solution) -> None:
            held.first_plan_time = held.first_plan_time or first.first_plan_time
            held.bounded_by(self._rough_bound())
            self._offer(layout, first.plan)

        def on_the_roadmap(options: Options) -> Waypoints | None:
            assert ground.solution is not None
            control = self._solver_control()
            plan = search.improved(ground.solution, options, control, exact_bound=False).plan
            return plan and waypoints_of(plan, layout, self._trips)

        held.rough, has_cores = True, cores_for(options) > 1
        may_race = has_cores and not is_repeatable(options)
        with ThreadPoolExecutor(1, thread_name_prefix="lsrp-groundwork") as beside:
            ground = Groundwork(beside, self._solver_control(), find, hold)
            ground.wait_for_plan(_PATIENCE * options.time_limit if may_race else math.inf)
            found = None if ground.stalled_after else ground.solution
            pressed = found is not None and found.first_plan_time > _PRESSED * options.time_limit
            if pressed or not has_cores:
                wait([ground.holding])
            if ground.stalled_after or (found is not None and found.plan is not None):
                stages = Refinement(
                    self._networks, self._trips, options, self._control, held, ground
                )
                try:
                    stages.run(self._measure_bound(), on_the_roadmap)
                finally:
                    ground.call_off()
        if isinstance(fault := ground.holding.exception(), RefusalError) and held.answer():
            _log.error("Please report this. A later plan is used. %s", fault.message)
        else:
            ground.holding.result()
        assert ground.solution is not None
        return ground.solution

    def _offer(self, layout: Layout, plan: Plan | None) -> None:
        assert plan is not None

        def finish() -> Waypoints:
            waypoints = waypoints_of(plan, layout, self._trips)
            if not self._retimes:
                return waypoints
            router = with_routes(self._networks, self._trips, waypoints)
            if self._reroutes:  # This plan is seldom the answer, so it is not worth merging.
                return waypoints_in(router.table, len(self._trips.names))
            return merged_waypoints(router, len(self._trips.names), same_routes=True)

        self._held.offer(finish, len(plan.vertex))

    def _rough_bound(self) -> float:
        return float(self._ways.seconds(self._trips, lambda: True).sum())

    def _measure_bound(self) -> Reals:
        alone = self._ways.seconds(self._trips, self._half_the_time_left())
        self._held.bounded_by(float(alone.sum()))
        return alone

    def _problem(self, layout: Layout) -> Problem:
        """The solver knows no acceleration, so a right angle is charged the stop that it takes."""
        problem, profiles = layout.problem, self._trips.profiles
        if not self._reroutes or problem.turning is None:
            return problem
        stop = np.array([(p.speed or 0.0) / (p.acceleration or math.inf) for p in profiles])
        pace = problem.turning.seconds_per_radian + stop / (math.pi / 2)
        return replace(problem, turning=replace(problem.turning, seconds_per_radian=pace))

    def _solver_control(self) -> Control:
        """The solver's `Control`. If plans are retimed, progress gives the held costs instead."""
        if (tell := self._control.on_progress) is None or not self._retimes:
            return self._control

        def tell_held(now: Progress) -> None:
            tell(self._held.progress(now.stage, now.elapsed))

        return replace(self._control, on_progress=tell_held)

    def _check_time(self) -> None:
        if self._control.cancel.is_set():
            raise _no_plan(self._trips, self._options, self._control)

    def _half_the_time_left(self) -> Callable[[], bool]:
        """A function that says whether half the time now left has passed, or on a cancel."""
        until = (time.monotonic() + self._control.started + self._options.time_limit) / 2
        return lambda: time.monotonic() > until or self._control.cancel.is_set()


def _no_plan(trips: Trips, options: Options, control: Control) -> RefusalError:
    status = Status.CANCELLED if control.cancel.is_set() else Status.TIMEOUT
    return failure(Solution(status), trips.names, options, _UNREACHABLE)
