"""From the solver's first plan to one that robots drive well, for as long as time allows."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.fleet.afresh import Afresh
from lsrp_planner.motion.fleet.crew import RoutingCrew
from lsrp_planner.motion.fleet.polish import Polish
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Goal, Router
from lsrp_planner.motion.trajectories import LAG, merged_waypoints, waypoints_in
from lsrp_planner.planning.anytime.deadline import deadline_of
from lsrp_planner.planning.anytime.groundwork import Groundwork
from lsrp_planner.planning.anytime.held_plan import HeldPlan, Score, score_of, with_slack
from lsrp_planner.planning.anytime.pacing import Pacing
from lsrp_planner.planning.tables import new_router, with_routes
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.options import improves
from lsrp_planner.status import RefusalError

_log = logging.getLogger("lsrp_planner")

SPARE_FOR_VERIFYING = 2.0
"""The search leaves this many times the expected time of verifying, judged by the last plan.

A plan must also be retimed, and curves take longer to verify than the roadmap's moves.
"""

_SPARE_TO_MERGE = 1.4
"""With less than this multiple of that time left, moves are not merged, which saves time."""

_MOST_TO_VERIFY = 0.1
"""Before any plan is verified, verifying is guessed to take at most this share of the limit."""

_WORTH_HOLDING = 0.85
"""A plan that costs less than this share of the held one is verified at once, not at the end."""

_ROBOTS_PER_THREAD, _MOST_THREADS = 16, 8
"""With fewer robots to a thread, or with more threads, they mostly spoil each other's changes."""

_CROWDED = 0.7
"""If a pass displaces this many routes for each robot, the roadmap's plan is improved too."""
_JAMMED, _FEW = 2.5, 10
"""A pass is given up if it displaces more than this many routes for each one that it has made.

It is allowed a few more, which a small puzzle may need.
"""

_QUEUEING = 1.3
"""Above this ratio of cost to lower bound, the order of the robots is worth another pass."""

_IN_QUEUES = 0.7
"""The longest move of such a pass, in pitches. Robots then follow each other more closely."""

_WORTHWHILE, _MISSES = 0.985, 2
"""A pass that leaves more than this share of the cost is a miss.

After this many misses in a row, further passes are made only in spare `improve_time`.
"""

_ORDER_NOISE = 0.05
"""After a miss, arrival times get this much relative noise before they order the next pass."""

_SHARE_FOR_NEW_PLANS = 0.4
"""The roadmap and further passes may each take this share of `improve_time` from small groups."""

_MOST_ON_THE_ROADMAP = 0.6
"""The solver gets at most this share of the time left. The rest is for rerouting single robots."""

_ROADMAP_ROUNDS, _ATTEMPTS_PER_ROUND = 20, 10
_PATIENCE = 20
"""Improvement ends after so many attempts in a row without a gain, for each robot."""

_MUCH_HASTE, _STILL_GAINING = 1.4, 0.93
"""More time would have helped much if the mean haste was above the first number, or if the last
round of rerouting cut the cost to less than the second share."""
_LATE_POWER, _LEAST_WEIGHT = 8, 1e-3
"""For the makespan, a robot weighs its share of the last arrival to this power, plus the least."""


class Refinement:
    """Keeps the best plan so far, and offers it to `held`.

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
        self._count, self._deadline = len(trips.names), deadline_of(options, control)
        self._threads = min(
            cores_for(options), 1 + self._count // _ROBOTS_PER_THREAD, _MOST_THREADS
        )
        self._repeatable = is_repeatable(options)
        self._best, self._crew = Router(networks, LAG), RoutingCrew()
        self._score = self._offered = (math.inf, math.inf)
        self._alone, self._rows, self._improved_for = np.zeros(0), 0, 0.0
        self._random = np.random.default_rng(options.seed)

    def run(self, alone: Reals, on_the_roadmap: Callable[[Options], Waypoints | None]) -> None:
        """Run every stage that the options and the time allow.

        Args:
            alone: A close bound on each robot's seconds.
            on_the_roadmap: Gives the solver's plan, improved as far as the options allow, or
                None if the solver has found none.
        """
        began, self._alone = time.monotonic(), alone
        routed, crowded = self._route_afresh(alone)
        took, too_slow = time.monotonic() - began, routed is None and self._held.cut_short
        if routed is not None and self._ground.solution is None:
            self._overtake_the_solver(crowded)
        wait([self._ground.holding])
        beaten = routed is None or self._score > with_slack(self._held.score)
        if (beaten or (crowded and improves(self._options))) and not self._is_late():
            self._hold_if_worth_it()
            waypoints = on_the_roadmap(self._for_the_roadmap(took))
            if waypoints is not None and not self._control.cancel.is_set():
                self._one_by_one(with_routes(self._networks, self._trips, waypoints))
        if improves(self._options) and self._score[0] < math.inf:
            if not too_slow:
                self._route_again(routed, took)
            self._in_groups()
        self._hold()

    def _overtake_the_solver(self, crowded: bool) -> None:
        """Hold the pass's plan, which came first. Stop the solver unless the floor is crowded."""
        self._held.first_plan_time = time.monotonic() - self._control.started
        if not crowded:
            self._ground.call_off()
        self._hold()

    def _route_afresh(self, arrivals: Reals, longest: float = 1.0) -> tuple[Reals | None, bool]:
        """Route the whole fleet once, in the order of `arrivals`.

        Returns the new arrival times, or `None` if the pass failed, and whether it was crowded.
        """
        router, order = new_router(self._networks, self._trips), self._order(arrivals)
        goals = [Goal(*pose) for pose in self._trips.goal.tolist()]
        for number in order:  # Otherwise each thread would build the same network.
            router.network(number)
        router.longest = longest
        afresh, pacing = Afresh(router, goals, order, self._alone), Pacing(self._time_left())
        sizes, working = self._alone + self._alone.mean() + 1e-9, 1

        def allowed() -> int:
            nonlocal working
            unrouted = afresh.unrouted
            if pacing.is_due():
                share = 1 - sizes[unrouted].sum() / max(sizes[order].sum(), 1e-9)
                self._rows = max(self._rows, int(_rows_in(router) / max(share, 0.3)))
                pacing.note(share, afresh.work, working)
                if not self._must_repeat():
                    pacing.adapt(self._threads * self._time_left())
                afresh.haste = pacing.haste
                self._report("routing")
            jammed = afresh.displaced > _JAMMED * (len(order) - len(unrouted)) + _FEW
            # A first pass that is nearly done may still be verified in time.
            late = self._is_late() if self._score[0] < math.inf else self._is_over()
            working = 0 if jammed or pacing.hopeless or late else self._threads_now()
            return working

        done = afresh.run(self._crew, self._threads, allowed)
        if self._score[0] == math.inf and not self._control.cancel.is_set():
            too_slow = pacing.hopeless or self._is_late()
            self._held.cut_short = too_slow and not done
        if done:
            router.table.retime()
            if self._score_of(self._costs(router)) < self._score:
                self._held.cut_short = pacing.mean_haste > _MUCH_HASTE
            self._keep(router)
        crowded = afresh.displaced >= max(_CROWDED * len(order), 1)
        return self._costs(router) if done else None, crowded

    def _route_again(self, routed: Reals | None, took: float) -> None:
        """Make more passes, in order of arrival: queues are shortest if early robots go first.

        Args:
            routed: The first pass's arrival times. If that pass jammed, the best plan's order gets
                one try, and passes go on only if it succeeds.
            took: The seconds that the first pass took.
        """
        only_jams = routed is None
        arrivals = self._costs(self._best) if routed is None else routed
        least, misses = self._score_of(arrivals)[0], 0
        spare = _SHARE_FOR_NEW_PLANS * self._options.improve_time
        while self._score_of(arrivals)[0] > _QUEUEING * self._score_of(self._alone)[0]:
            extra = misses >= _MISSES
            if extra and (self._repeatable or took > spare):
                return
            self._hold_if_worth_it()
            if self._is_late() or (took > self._time_left() and not self._must_repeat()):
                return
            began, noise = time.monotonic(), self._random.normal(1, _ORDER_NOISE, self._count)
            again = self._route_afresh(arrivals * noise if misses else arrivals, _IN_QUEUES)[0]
            if again is None and only_jams:
                return
            only_jams, took = False, time.monotonic() - began
            if extra:
                spare -= took
                self._improved_for += took
            cost = math.inf if again is None else self._score_of(again)[0]
            misses = 0 if cost < _WORTHWHILE * least and not extra else misses + 1
            if again is not None and cost < least:
                least, arrivals = cost, again

    def _for_the_roadmap(self, took: float) -> Options:
        """The options for improving the solver's plan. It gets twice the time that the pass took.

        That is at least its share of `improve_time`, and normally at most a share of the time left.
        """
        options = self._options
        if options.improve_rounds is not None:
            return replace(options, improve_rounds=min(options.improve_rounds, _ROADMAP_ROUNDS))
        seconds = _SHARE_FOR_NEW_PLANS * options.improve_time
        self._improved_for += seconds
        if seconds:
            seconds = min(max(seconds, 2 * took), _MOST_ON_THE_ROADMAP * self._time_left())
            if self._held.cut_short:  # Where a pass is too slow, so are routes one at a time.
                seconds = self._time_left()
        return replace(options, improve_time=max(seconds, 0.0))

    def _one_by_one(self, router: Router) -> None:
        """Reroute each robot off the roadmap, in order of arrival, and repeat while that pays."""
        self._keep(router)
        self._hold_if_worth_it()
        polish, share = Polish(router, self._crew, self._options.seed), 0.0
        while share < _WORTHWHILE:
            before = self._costs(router)
            order = self._order(before)
            made = polish.one_by_one(order, self._threads_now(), self._is_late)
            if made:
                router.table.retime()
                self._keep(router)
            if made < len(order):
                self._held.cut_short |= share < _STILL_GAINING and self._time_left() <= 0
                return
            share = self._costs(router).sum() / max(before.sum(), 1e-9) if made else 1.0
            if not improves(self._options) or self._score_of(self._costs(router)) > self._score:
                return

    def _in_groups(self) -> None:
        options, router = self._options, Router(self._networks, LAG)
        until, left = time.monotonic() + options.improve_time - self._improved_for, math.inf
        if options.improve_rounds is not None:
            until, left = math.inf, options.improve_rounds * _ATTEMPTS_PER_ROUND

        def stop() -> bool:
            return time.monotonic() > until or self._is_late()

        if stop():
            return
        # With more time than this, the plan can wait to be verified at the end.
        if self._time_left() < 2 * (until - time.monotonic()):
            self._hold_if_worth_it()
        router.copy_from(self._best)
        polish = Polish(router, self._crew, options.seed)
        while left > 0 and polish.failures < _PATIENCE * self._count and not stop():
            if options.objective == "makespan":
                costs = self._costs(router)
                weights = (costs / costs.max()) ** _LATE_POWER + _LEAST_WEIGHT
                polish.weights = dict(enumerate(weights.tolist()))
            made = polish.in_groups(int(min(left, 4 + self._count // 4)), self._threads_now(), stop)
            if not made:
                break
            left -= made
            router.table.retime()
            self._keep(router)

    def _keep(self, router: Router) -> None:
        """Keep the router's plan if it is the best so far. The table must be freshly retimed."""
        if (score := self._score_of(self._costs(router))) < self._score:
            self._score, self._rows = score, _rows_in(router)
            self._best.copy_from(router)
            self._held.found(score)
            self._held.rough = False
        self._report("improving")

    def _hold_if_worth_it(self) -> None:
        if self._score[0] < _WORTH_HOLDING * self._held.score[0]:
            self._hold()

    def _hold(self) -> None:
        if self._score >= self._offered or self._score > with_slack(self._held.score):
            return
        self._offered, router = self._score, Router(self._networks, LAG)
        pressed = self._time_left(_SPARE_TO_MERGE) < 0

        def finish() -> Waypoints:
            if pressed:
                return waypoints_in(self._best.table, self._count)
            router.copy_from(self._best)
            return merged_waypoints(router, self._count, same_routes=False)

        try:
            self._held.offer(finish, _rows_in(self._best))
        except RefusalError as fault:
            _log.error("Please report this. An earlier plan is used. %s", fault.message)

    def _report(self, stage: str) -> None:
        if self._control.on_progress:
            elapsed = time.monotonic() - self._control.started
            self._control.on_progress(self._held.progress(stage, elapsed))

    def _order(self, arrivals: Reals) -> list[int]:
        """The robots that must move: shortest trips first, or longest first for the makespan."""
        trips, sign = self._trips, -1 if self._options.objective == "makespan" else 1
        moves = (trips.start[:, :2] != trips.goal[:, :2]).any(axis=1)
        return [n for n in np.argsort(sign * arrivals, kind="stable").tolist() if moves[n]]

    def _costs(self, router: Router) -> Reals:
        return np.array(router.table.robots["cost"][: self._count])

    def _score_of(self, costs: Reals) -> Score:
        return score_of(self._options, float(costs.sum()), float(costs.max()))

    def _threads_now(self) -> int:
        """Threads race each other, so a plan that must be repeatable is made by one."""
        if self._must_repeat():
            return 1
        return max(self._threads - (not self._ground.holding.done()), 1)

    def _must_repeat(self) -> bool:
        elapsed = time.monotonic() - self._control.started
        return self._repeatable and elapsed < self._options.time_limit / 2

    def _time_left(self, spare: float = SPARE_FOR_VERIFYING) -> float:
        """The seconds left for searching, if the result is still to be verified in time."""
        # With nothing verified yet, the solver's time up to its stall measures the problem.
        guess = min(self._ground.stalled_after / 2, _MOST_TO_VERIFY * self._options.time_limit)
        verifying = self._held.pace * self._rows if self._held.pace else guess
        return self._deadline - spare * verifying - time.monotonic()

    def _is_late(self) -> bool:
        return self._time_left() <= 0 or self._is_over()

    def _is_over(self) -> bool:
        return time.monotonic() > self._deadline or self._control.cancel.is_set()


def is_repeatable(options: Options) -> bool:
    """Whether one seed must give one plan."""
    return options.improve_rounds is not None or not improves(options)


def _rows_in(router: Router) -> int:
    robots = router.table.robots
    return int((robots["last"] - robots["first"] + 1).sum())
