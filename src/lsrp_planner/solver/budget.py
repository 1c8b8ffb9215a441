"""Deadlines, cancelling, progress and cores: what a search may spend, and how it is stopped."""

import copy
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

from lsrp_planner.compiled.arrays import Times
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.visits import SECOND

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WATCH_PERIOD = 0.005
_REPORT_PERIOD = 0.1


@dataclass(frozen=True)
class Progress:
    """How far a search has come, in seconds. The costs are `None` until there is a plan."""

    stage: str
    elapsed: float
    sum_of_costs: float | None
    makespan: float | None
    lower_bound: float


@dataclass
class Control:
    """Lets a caller cancel a running search and follow its progress.

    Attributes:
        cancel: Set it, from any thread, to get the best plan so far.
        on_progress: Called on the searching thread, about ten times a second.
        started: The `time.monotonic()` from which the time limit runs.
    """

    cancel: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)


class OutOfTimeError(Exception):
    """The time is up, or the caller has cancelled."""


class Budget:
    """A context in which `halt[0]` is set when time is up, so that kernels stop part-way.

    Args:
        visit_cost: Seconds that the caller needs after the search, for each visit of the plan.
    """

    def __init__(self, options: Options, control: Control, halt: Times, visit_cost: float) -> None:
        self.cores = cores_for(options)
        self.lower_bound = 0
        self._control, self._halt, self._visit_cost = control, halt, visit_cost
        self._limit = control.started + options.time_limit
        self._deadline = self._stop_at = self._limit
        self._reported = (0.0, False)
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="lsrp-deadline", daemon=True)
        self._pool = ThreadPoolExecutor(self.cores, thread_name_prefix="lsrp-search")

    def __enter__(self) -> "Budget":
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._halt[0] = 1
        self._closed.set()
        self._watcher.join()
        self._pool.shutdown(cancel_futures=True)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._control.started

    @property
    def remaining(self) -> float:
        return min(self._deadline, self._stop_at) - time.monotonic()

    def spent(self) -> bool:
        """Whether the time is up or the caller has cancelled. If so, it halts the kernels too."""
        if self.remaining <= 0 or self._control.cancel.is_set():
            self._halt[0] = 1
        return bool(self._halt[0])

    def check(self) -> None:
        if self.spent():
            raise OutOfTimeError

    def stop_after(self, seconds: float) -> None:
        self._stop_at = time.monotonic() + seconds

    def leave_time_for(self, visits: int) -> None:
        """Stop early enough that a plan of this size can still be finished in time."""
        if self._visit_cost:
            self._deadline = self._limit - visits * self._visit_cost

    def report(self, stage: str, costs: Times | None = None) -> None:
        """Call `on_progress` if that is due. The first plan is reported at once."""
        last_time, had_plan = self._reported
        due = self.elapsed >= last_time + _REPORT_PERIOD or (costs is not None and not had_plan)
        if self._control.on_progress is None or not due:
            return
        self._reported = (self.elapsed, costs is not None)
        total = None if costs is None else int(costs.sum()) / SECOND
        last = None if costs is None else int(costs.max(initial=0)) / SECOND
        self._control.on_progress(
            Progress(stage, self.elapsed, total, last, self.lower_bound / SECOND)
        )

    def in_parallel(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        if len(items) == 1 or self.cores == 1:
            return [work(item) for item in items]
        return list(self._pool.map(work, items))

    def for_one_core(self) -> "Budget":
        """A budget for work inside `in_parallel`.

        It has the same deadline, but it does not move that deadline, and it reports no progress.
        """
        share = copy.copy(self)
        share.cores, share._control = 1, replace(self._control, on_progress=None)
        share._visit_cost = 0.0
        return share

    def _watch(self) -> None:
        while not self._closed.wait(_WATCH_PERIOD) and not self.spent():
            pass


def cores_for(options: Options) -> int:
    if options.threads:
        return options.threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
