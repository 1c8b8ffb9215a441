"""Runs the coordinator's rounds and its complete search, each on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from lsrp_planner.service.pacing import Meter, Usage
from lsrp_planner.service.threads import Threads
from lsrp_planner.traffic.coordinator import Coordinator

_log = logging.getLogger("lsrp_planner")


class RoundRunner:
    """Calls `turn` when a round has ended. That turn must call `finish`.

    Attributes:
        round_over: Set by the round's thread, just before it schedules that call.
    """

    def __init__(self, threads: Threads, meter: Meter, turn: Callable[[], object]) -> None:
        self.round_over = threading.Event()
        self._threads, self._meter, self._turn = threads, meter, turn
        self._cancels: dict[str, threading.Event] = {}
        self._planned: Future[float] | None = None
        self._stopping = False

    def start(self, coordinator: Coordinator, now: float) -> None:
        if planning := coordinator.start_planning(now):
            self._cancels["round"] = planning.cancel
            self._threads.submit("replan", lambda: self._timed(planning.run), self._take)
        if not self._stopping and (search := coordinator.start_search()):
            self._cancels["search"] = search.cancel
            self._threads.submit("search", search.run, lambda _: coordinator.finish_search())
        if self._stopping:
            self.stop()

    def finish(self, coordinator: Coordinator, now: float) -> None:
        planned, self._planned = self._planned, None
        if planned is not None:
            if error := planned.exception():
                _log.error("A round of planning failed. Please report this.", exc_info=error)
            self._meter.add(Usage(rounds=1, planning=0.0 if error else planned.result()))
            coordinator.finish_planning(now)

    def stop(self) -> None:
        """Cancel the running round and search, and every round that is started from now on."""
        self._stopping = True
        for cancel in self._cancels.values():
            cancel.set()

    def _timed(self, run: Callable[[], None]) -> float:
        began = time.monotonic()
        try:
            run()
        finally:
            self.round_over.set()
        return time.monotonic() - began

    def _take(self, planned: Future[float]) -> None:
        self._planned = planned
        self.round_over.clear()
        self._turn()
