"""Requests in order of arrival: one is planned at a time, and each is answered exactly once."""

import dataclasses
import functools
import time
from collections.abc import Callable
from concurrent.futures import Future

from lsrp_planner.planning import Control, FleetPlan, Options, Planner, Request, refusal
from lsrp_planner.ros.common.runner import Worker
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.status import RefusalError, Status


@dataclasses.dataclass(eq=False)
class Job:
    """A request on its way through the queue.

    Attributes:
        planner: The map and fleet on which `plan` was last made or checked.
        turns: How often the worker has had it.
    """

    request: Request
    options: Options
    control: Control
    answer: Callable[["Job", FleetPlan], None]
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
    """A plan leaves only if it was checked on the newest map that has arrived.

    All but `Job.work` runs on the executor's thread. Call `advance` when the site changes, and
    every so often while the queue is not empty, for the waiting requests' time limits.
    """

    def __init__(self, site: SiteSource, worker: Worker) -> None:
        self._site, self._worker = site, worker
        self._jobs: list[Job] = []
        self._running: Job | None = None

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, job: Job, most_waiting: int) -> None:
        """Raises `RefusalError` if the queue is full."""
        self.advance()
        if len(self._jobs) > most_waiting:
            message = "The queue of requests is full. Try again later, or raise queue_size."
            raise RefusalError(Status.BUSY, message)
        self._jobs.append(job)
        self.advance()

    def advance(self) -> None:
        while self._jobs and not self._running and not self._site.building:
            self._serve(self._jobs[0])
        for job in list(self._jobs):
            if job is not self._running and (verdict := self._given_up(job)):
                self._finish(job, verdict)

    def abandon(self, message: str) -> None:
        """Answer everything with `CANCELLED`, at once."""
        for job in list(self._jobs):
            job.control.cancel.set()
            self._finish(job, FleetPlan(status=Status.CANCELLED, message=message))

    def _serve(self, job: Job) -> None:
        planner = self._site.planner
        if planner is None:
            self._finish(job, refusal(self._site.absence()))
        elif job.plan and job.planner is planner:
            self._finish(job, job.plan)
        # A finished plan gets one check on a new map even when its time is up.
        elif job.turns != 1 and (verdict := self._given_up(job)):
            self._finish(job, verdict)
        else:
            self._running = job
            job.turns += 1
            then = functools.partial(self._worked, job, planner)
            self._worker.submit(lambda: job.work(planner), then)

    def _worked(self, job: Job, planner: Planner, outcome: Future[FleetPlan]) -> None:
        self._running = None
        if error := outcome.exception():
            plan = FleetPlan(
                status=Status.INTERNAL_ERROR, message=f"{error!r}. Please report this."
            )
        else:
            plan = outcome.result()
        job.plan, job.planner = plan, planner
        if plan.status is not Status.OK and job in self._jobs:
            self._finish(job, plan)
        self.advance()

    def _given_up(self, job: Job) -> FleetPlan | None:
        if job.control.cancel.is_set():
            message = "Cancelled before there was a plan for the current map."
            return FleetPlan(status=Status.CANCELLED, message=message)
        if not job.expired:
            return None
        if job.plan or (self._site.building and not self._running):
            return _timeout(job, "the map changed, and the new one was not ready")
        return _timeout(job, "it waited behind other requests")

    def _finish(self, job: Job, plan: FleetPlan) -> None:
        self._jobs.remove(job)
        job.answer(job, plan)


def _timeout(job: Job, reason: str) -> FleetPlan:
    message = f"The request's {job.options.time_limit:g} s ran out: {reason}."
    return FleetPlan(status=Status.TIMEOUT, message=f"{message} Try again, or raise time_limit.")
