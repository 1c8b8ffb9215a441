"""The best verified plan of a request so far, and the time that it takes to verify another."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.planning.answer import verified_plan
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import Options, Progress
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.verify.verifier import Verifier

_FAR_ABOVE_THE_BOUND = 1.25
"""A plan that costs less than so many times the lower bound cannot be far from the best."""

_MUCH_BETTER = 0.9
_ROUNDING = 1e-5

Score = tuple[float, float]
"""Of two plans, that with the lower score is better."""


def score_of(options: Options, total: float, last: float) -> Score:
    return (last, total) if options.objective == "makespan" else (total, last)


def with_slack(score: Score) -> Score:
    """Raise a score by the rounding of times, so that an equally good plan is not above it."""
    return score[0] + _ROUNDING, score[1]


class HeldPlan:
    """The best plan so far. Planning writes it, and the caller may take the `answer` at any time.

    Attributes:
        score: The score of the held plan.
        pace: The seconds that the last plan took to finish and verify, for each of its moves.
        first_plan_time: For the answer, in seconds.
        cut_short: More time would have given a much better plan.
        rough: The held plan is a first plan, which a running stage should improve by far.
    """

    def __init__(self, verifier: Verifier, trips: Trips, options: Options) -> None:
        self.score: Score = math.inf, math.inf
        self.pace = self.first_plan_time = self._lower_bound = 0.0
        self.cut_short = self.rough = False
        self._verifier, self._trips, self._options = verifier, trips, options
        self._plan: FleetPlan | None = None
        self._best_found, self._lock = self.score, threading.RLock()

    def found(self, score: Score) -> None:
        """Note that a plan with this score exists, although it may not be verified yet."""
        with self._lock:
            self._best_found = min(self._best_found, score)

    def bounded_by(self, seconds: float) -> None:
        """Note a lower bound. The highest counts, whichever thread gives its bound last."""
        with self._lock:
            self._lower_bound = max(self._lower_bound, seconds)

    def progress(self, stage: str, elapsed: float) -> Progress:
        if self._best_found[0] == math.inf:
            return Progress(stage, elapsed, None, None, 0.0)
        total, last = score_of(self._options, *self._best_found)
        return Progress(stage, elapsed, total, last, self._lower_bound)

    def give_up(self) -> None:
        """Note that the time ran out before planning ended."""
        lost = self._best_found[0] < _MUCH_BETTER * self.score[0]
        self.cut_short = self.cut_short or self.rough or lost

    def offer(self, finish: Callable[[], Waypoints], moves: int) -> None:
        """Verify a plan, and hold it if it is no worse. A fault raises `RefusalError`.

        Args:
            finish: Makes the plan's waypoints, which counts towards `pace`.
        """
        began, trips, cores = time.monotonic(), self._trips, cores_for(self._options)
        robots = [(name, p.radius) for name, p in zip(trips.names, trips.profiles, strict=True)]
        plan = verified_plan(finish(), robots, lambda one: self._verifier.check(one, trips, cores))
        self.pace = (time.monotonic() - began) / max(moves, 1)
        score = score_of(self._options, plan.sum_of_costs, plan.makespan)
        with self._lock:
            if score <= with_slack(self.score):
                self.score, self._plan = score, plan
                self.found(score)

    def answer(self) -> FleetPlan | None:
        if (plan := self._plan) is None:
            return None
        ratio, message = plan.sum_of_costs / max(self._lower_bound, 1e-9), ""
        if self.cut_short and self._lower_bound and ratio > _FAR_ABOVE_THE_BOUND:
            message = (
                f"The time limit of {self._options.time_limit:g} s ended the search early. The "
                f"plan is safe, but costs {ratio:.1f} times its lower bound, and a longer "
                "time_limit should give a much better one."
            )
        return replace(
            plan,
            message=message,
            lower_bound=min(self._lower_bound, plan.sum_of_costs),
            first_plan_time=self.first_plan_time,
        )
