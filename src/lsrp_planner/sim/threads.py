"""Stands in for the service's threads, so that one seed gives one run on any machine."""

import functools
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from lsrp_planner.service.threads import Result, Threads, run_into

Delay = Callable[[object, float], float]
"""From the result of some work and the real seconds that it took, to its simulated seconds."""


class SimulatedThreads(Threads):
    """Does each piece of work at once, and hands back its outcome after a simulated delay."""

    is_real_time = False

    def __init__(self, now: Callable[[], float], delay: Delay) -> None:
        super().__init__(lambda call, *args: self._soon.append(functools.partial(call, *args)))
        self._now, self._delay = now, delay
        self._soon: deque[Callable[[], object]] = deque()
        self._later: list[tuple[float, str, Callable[[], object]]] = []

    def is_busy(self, name: str) -> bool:
        return any(busy == name for _, busy, _ in self._later)

    def submit(
        self, name: str, work: Callable[[], Result], then: Callable[[Future[Result]], object]
    ) -> None:
        began = time.perf_counter()
        outcome = run_into(Future(), work)
        result = None if outcome.exception() else outcome.result()
        due = self._now() + self._delay(result, time.perf_counter() - began)
        self._later.append((due, name, functools.partial(then, outcome)))

    def submit_to_disk(
        self,
        name: str,  # noqa: ARG002
        work: Callable[[], Result],
        then: Callable[[Future[Result]], object],
    ) -> Future[Result]:
        self.call_soon(then, outcome := run_into(Future(), work))
        return outcome

    def hand_back(self, until: float) -> None:
        """The outcomes that are due by then. Work that those begin waits for the next call."""
        due = [entry for entry in self._later if entry[0] <= until]
        self._later = [entry for entry in self._later if entry[0] > until]
        self._soon.extend(then for *_, then in due)
        while self._soon:
            self._soon.popleft()()
