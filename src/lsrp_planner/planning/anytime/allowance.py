"""How much time and how many threads the search for better plans may use."""

import time

from lsrp_planner.planning.anytime.deadline import deadline_of
from lsrp_planner.planning.anytime.groundwork import Groundwork
from lsrp_planner.planning.anytime.held_plan import HeldPlan
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.options import improves

SPARE_FOR_VERIFYING = 2.0
"""The search leaves this many times the expected time of verifying, judged by the last plan.

A plan must also be retimed, and curves take longer to verify than the roadmap's moves.
"""

_MOST_TO_VERIFY = 0.1
"""Before any plan is verified, verifying is guessed to take at most this share of the limit."""

_ROBOTS_PER_THREAD, _MOST_THREADS = 16, 8
"""With fewer robots to a thread, or with more threads, they mostly spoil each other's changes."""


class Allowance:
    """What is left for one request.

    Attributes:
        threads: The most threads that are worth using.
        rows: The expected size of the plan that will have to be verified. The stages update it.
    """

    def __init__(
        self, robots: int, options: Options, control: Control, held: HeldPlan, ground: Groundwork
    ) -> None:
        self.threads = min(cores_for(options), 1 + robots // _ROBOTS_PER_THREAD, _MOST_THREADS)
        self.repeatable, self.rows = is_repeatable(options), 0
        self._options, self._control, self._held, self._ground = options, control, held, ground
        self._deadline = deadline_of(options, control)

    def threads_now(self) -> int:
        """Threads race each other, so a plan that must be repeatable is made by one."""
        if self.must_repeat():
            return 1
        return max(self.threads - (not self._ground.holding.done()), 1)

    def must_repeat(self) -> bool:
        elapsed = time.monotonic() - self._control.started
        return self.repeatable and elapsed < self._options.time_limit / 2

    def time_left(self, spare: float = SPARE_FOR_VERIFYING) -> float:
        """The seconds left for searching, if the result is still to be verified in time."""
        # With nothing verified yet, the solver's time up to its stall measures the problem.
        guess = min(self._ground.stalled_after / 2, _MOST_TO_VERIFY * self._options.time_limit)
        verifying = self._held.pace * self.rows if self._held.pace else guess
        return self._deadline - spare * verifying - time.monotonic()

    def is_late(self) -> bool:
        return self.time_left() <= 0 or self.is_over()

    def is_over(self) -> bool:
        return time.monotonic() > self._deadline or self._control.cancel.is_set()


def is_repeatable(options: Options) -> bool:
    """Whether one seed must give one plan."""
    return options.improve_rounds is not None or not improves(options)
