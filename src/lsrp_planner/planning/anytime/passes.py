"""Passes, each of which routes the whole fleet anew, one robot after another."""

import math
import time

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.fleet.afresh import Afresh
from lsrp_planner.motion.fleet.crew import RoutingCrew
from lsrp_planner.motion.router import Goal
from lsrp_planner.planning.anytime.allowance import Allowance
from lsrp_planner.planning.anytime.best_routes import BestRoutes, rows_in
from lsrp_planner.planning.anytime.held_plan import HeldPlan
from lsrp_planner.planning.anytime.pacing import Pacing
from lsrp_planner.planning.tables import new_router
from lsrp_planner.solver import Control, Options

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

WORTHWHILE, _MISSES = 0.985, 2
"""A pass that leaves more than this share of the cost is a miss.

After this many misses in a row, further passes are made only in spare `improve_time`.
"""

_ORDER_NOISE = 0.05
"""After a miss, arrival times get this much relative noise before they order the next pass."""

SHARE_FOR_NEW_PLANS = 0.4
"""The roadmap and further passes may each take this share of `improve_time` from small groups."""

_MUCH_HASTE = 1.4
"""More time would have helped much if a pass's mean haste was above this."""


class Passes:
    """Makes passes, and gives their routes to `best`.

    Args:
        alone: A close bound on each robot's seconds.

    Attributes:
        extra_seconds: The part of `improve_time` that passes have used.
    """

    def __init__(
        self,
        alone: Reals,
        options: Options,
        control: Control,
        held: HeldPlan,
        best: BestRoutes,
        allowance: Allowance,
        crew: RoutingCrew,
    ) -> None:
        self.extra_seconds = 0.0
        self._alone, self._options, self._control, self._held = alone, options, control, held
        self._best, self._allowance, self._crew = best, allowance, crew
        self._random = np.random.default_rng(options.seed)

    def route_afresh(self, arrivals: Reals, longest: float = 1.0) -> tuple[Reals | None, bool]:
        """Route the whole fleet once, in the order of `arrivals`.

        Returns the new arrival times, or `None` if the pass failed, and whether it was crowded.
        """
        best, allowance = self._best, self._allowance
        router, order = new_router(best.networks, best.trips), best.order(arrivals)
        goals = [Goal(*pose) for pose in best.trips.goal.tolist()]
        for number in order:  # Otherwise each thread would build the same network.
            router.network(number)
        router.longest = longest
        afresh, pacing = Afresh(router, goals, order, self._alone), Pacing(allowance.time_left())
        sizes, working = self._alone + self._alone.mean() + 1e-9, 1

        def allowed() -> int:
            nonlocal working
            unrouted = afresh.unrouted
            if pacing.is_due():
                share = 1 - sizes[unrouted].sum() / max(sizes[order].sum(), 1e-9)
                allowance.rows = max(allowance.rows, int(rows_in(router) / max(share, 0.3)))
                pacing.note(share, afresh.work, working)
                if not allowance.must_repeat():
                    pacing.adapt(allowance.threads * allowance.time_left())
                afresh.haste = pacing.haste
                best.report("routing")
            jammed = afresh.displaced > _JAMMED * (len(order) - len(unrouted)) + _FEW
            # A first pass that is nearly done may still be verified in time.
            late = allowance.is_late() if best.score[0] < math.inf else allowance.is_over()
            working = 0 if jammed or pacing.hopeless or late else allowance.threads_now()
            return working

        done = afresh.run(self._crew, allowance.threads, allowed)
        if best.score[0] == math.inf and not self._control.cancel.is_set():
            too_slow = pacing.hopeless or allowance.is_late()
            self._held.cut_short = too_slow and not done
        if done:
            router.table.retime()
            if best.score_of(best.costs(router)) < best.score:
                self._held.cut_short = pacing.mean_haste > _MUCH_HASTE
            best.keep(router)
        crowded = afresh.displaced >= max(_CROWDED * len(order), 1)
        return best.costs(router) if done else None, crowded

    def route_again(self, routed: Reals | None, took: float) -> None:
        """Make more passes, in order of arrival: queues are shortest if early robots go first.

        Args:
            routed: The first pass's arrival times. If that pass jammed, the best plan's order gets
                one try, and passes go on only if it succeeds.
            took: The seconds that the first pass took.
        """
        best, allowance = self._best, self._allowance
        only_jams = routed is None
        arrivals = best.costs(best.router) if routed is None else routed
        least, misses = best.score_of(arrivals)[0], 0
        spare = SHARE_FOR_NEW_PLANS * self._options.improve_time
        while best.score_of(arrivals)[0] > _QUEUEING * best.score_of(self._alone)[0]:
            extra = misses >= _MISSES
            if extra and (allowance.repeatable or took > spare):
                return
            best.hold_if_worth_it()
            if allowance.is_late() or (
                took > allowance.time_left() and not allowance.must_repeat()
            ):
                return
            began, noise = time.monotonic(), self._random.normal(1, _ORDER_NOISE, len(arrivals))
            again = self.route_afresh(arrivals * noise if misses else arrivals, _IN_QUEUES)[0]
            if again is None and only_jams:
                return
            only_jams, took = False, time.monotonic() - began
            if extra:
                spare -= took
                self.extra_seconds += took
            cost = math.inf if again is None else best.score_of(again)[0]
            misses = 0 if cost < WORTHWHILE * least and not extra else misses + 1
            if again is not None and cost < least:
                least, arrivals = cost, again
