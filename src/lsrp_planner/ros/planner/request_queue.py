"""Requests in order of arrival: one is planned at a time, and each is answered exactly once."""

import dataclasses
import functools
import time
from collections.abc import Callable
from concurrent.futures import Future

from lsrp_planner.memory import unexpected
from lsrp_planner.planning import Control, FleetPlan, Options, Planner, Request, refusal
from lsrp_planner.ros.common.runner import Worker
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.status import RefusalError, Status


@dataclasses.dataclass(eq=False)
class QueuedRequest:
    """A request on its way through the queue.

    Attributes:
        planner: The map and fleet on which `plan` was last made or checked.
        turns: How many times the worker has planned or checked it.
    """

    request: Request
    options: Options
    control: Control
    answer: Callable[["QueuedRequest", FleetPlan], None]
    plan: FleetPlan | None = None
    planner: Planner | None = None
    turns: int = 0

    @property
    def expired(self) -> bool:
        return time.monotonic() - self.control.started >= self.options.time_limit

    def work(self, planner: Planner) -> FleetPlan:
        """Keep a plan that is still good on this map, and otherwise make one."""
        if self.plan:
            try:
                planner.verify(self.plan, self.request)
            except RefusalError:
                if self.expired:
                    return _timeout(self, "the map changed, and blocked the plan")
            else:
                return self.plan
        return planner.plan(self.request, self.options, control=self.control)


class RequestQueue:
    """Plans requests in turn. A plan is answered only once it is checked on the newest map.

    Everything except `QueuedRequest.work` runs on the executor's thread. Call `advance` when the
    site changes. Call it regularly too while the queue is not empty, to enforce the time limits of
    the requests that wait.
    """

    def __init__(self, site: SiteSource, worker: Worker) -> None:
        self._site, self._worker = site, worker
        self._requests: list[QueuedRequest] = []
        self._running: QueuedRequest | None = None

    def __len__(self) -> int:
        return len(self._requests)

    def submit(self, queued: QueuedRequest, most_waiting: int) -> None:
        """Raises `RefusalError` if the queue is full."""
        self.advance()
        if len(self._requests) > most_waiting:
            message = "The queue of requests is full. Try again later, or raise queue_size."
            raise RefusalError(Status.BUSY, message)
        self._requests.append(queued)
        self.advance()

    def advance(self) -> None:
        while self._requests and not self._running and not self._site.building:
            self._serve(self._requests[0])
        for queued in list(self._requests):
            if queued is not self._running and (verdict := self._given_up(queued)):
                self._finish(queued, verdict)

    def abandon(self, message: str) -> None:
        """Answer everything with `CANCELLED`, at once."""
        for queued in list(self._requests):
            queued.control.cancel.set()
            self._finish(queued, FleetPlan(status=Status.CANCELLED, message=message))

    def _serve(self, queued: QueuedRequest) -> None:
        planner = self._site.planner
        if planner is None:
            self._finish(queued, refusal(self._site.absence()))
        elif queued.plan and queued.planner is planner:
            self._finish(queued, queued.plan)
        # A finished plan gets one check on a new map even when its time is up.
        elif queued.turns != 1 and (verdict := self._given_up(queued)):
            self._finish(queued, verdict)
        else:
            self._running = queued
            queued.turns += 1
            then = functools.partial(self._worked, queued, planner)
            self._worker.submit(lambda: queued.work(planner), then)

    def _worked(self, queued: QueuedRequest, planner: Planner, outcome: Future[FleetPlan]) -> None:
        self._running = None
        error = outcome.exception()
        plan = refusal(unexpected(error)) if error else outcome.result()
        queued.plan, queued.planner = plan, planner
        if plan.status is not Status.OK and queued in self._requests:
            self._finish(queued, plan)
        self.advance()

    def _given_up(self, queued: QueuedRequest) -> FleetPlan | None:
        if queued.control.cancel.is_set():
            message = "Cancelled before there was a plan for the current map."
            return FleetPlan(status=Status.CANCELLED, message=message)
        if not queued.expired:
            return None
        if queued.plan or (self._site.building and not self._running):
            return _timeout(queued, "the map changed, and the new one was not ready")
        return _timeout(queued, "it waited behind other requests")

    def _finish(self, queued: QueuedRequest, plan: FleetPlan) -> None:
        self._requests.remove(queued)
        queued.answer(queued, plan)


def _timeout(queued: QueuedRequest, reason: str) -> FleetPlan:
    message = f"The request's {queued.options.time_limit:g} s ran out: {reason}."
    return FleetPlan(status=Status.TIMEOUT, message=f"{message} Try again, or raise time_limit.")
