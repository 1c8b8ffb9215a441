"""The solver's first plan and its verification, on a thread beside the rest of the planning."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

from lsrp_planner.solver import Control, Progress, Solution

_WATCH_PERIOD = 0.01
_AFTER_A_STALL = ("searching", "routing")
"""The solver's stages once pushing has stalled. They use one core, and may take long."""


class _Either(threading.Event):
    """An event that also counts as set while `other` is set."""

    def __init__(self, other: threading.Event) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or self._other.is_set()


class Groundwork:
    """Runs `find`, and then `hold` if that has found a plan.

    Attributes:
        solution: None until `find` has ended.
        holding: A future that is done when both have ended.
        stalled_after: The request's age in seconds when `wait_for_plan` gave up, or 0.
    """

    def __init__(
        self,
        beside: Executor,
        control: Control,
        find: Callable[[Control], Solution],
        hold: Callable[[Solution], None],
    ) -> None:
        self.solution: Solution | None = None
        self.stalled_after = 0.0
        self._control, self._has_stalled = control, False
        self._own = replace(control, cancel=_Either(control.cancel), on_progress=self._watch)
        self._found = threading.Event()
        self.holding = beside.submit(self._run, find, hold)

    def wait_for_plan(self, patience: float) -> None:
        """Wait until `find` ends, or has stalled and the request is `patience` seconds old."""
        while not self._found.wait(_WATCH_PERIOD):
            elapsed = time.monotonic() - self._control.started
            if self._has_stalled and elapsed > patience:
                self.stalled_after = elapsed
                return

    def call_off(self) -> None:
        """End the search. A plan that it has already found is still verified."""
        self._own.cancel.set()

    def _run(self, find: Callable[[Control], Solution], hold: Callable[[Solution], None]) -> None:
        try:
            self.solution = solution = find(self._own)
        finally:
            self._found.set()
        if solution.plan is not None:
            hold(solution)

    def _watch(self, progress: Progress) -> None:
        self._has_stalled |= progress.stage in _AFTER_A_STALL
        if self._control.on_progress and not self.stalled_after:
            self._control.on_progress(progress)
