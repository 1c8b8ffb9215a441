"""The way in to jobs: it takes them and their commands, and says how they stand."""

import itertools
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import replace

from lsrp_planner.jobs import model
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.commands import CancelJob, EndJob, ProceedJob, RetryJob
from lsrp_planner.jobs.documents import checked
from lsrp_planner.jobs.figures import JobFigures
from lsrp_planner.jobs.model import Job, JobState, JobStatus, Receipt, Verdict
from lsrp_planner.service.desk import unsaved
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.site.lanes.names import find_place
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer
from lsrp_planner.wording import quoted


class Dispatcher(Layer):
    """It adds itself to the service. Use it on the service's thread.

    All that it returns is immutable, and may be handed to another thread.
    """

    def __init__(self, service: FleetService) -> None:
        self._service, self._book = service, JobBook(service, self._describe)
        service.desk.handle(CancelJob, self._cancel)
        for kind in (ProceedJob, RetryJob, EndJob):
            service.desk.handle(kind, self._steer)
        service.add_layer(self)

    @property
    def revision(self) -> int:
        """Rises whenever a job is added or changes, apart from its message and being late."""
        return self._book.revision

    def submit(self, job: Job, by: str = "") -> Future[Receipt]:
        """The receipt comes once the job is stored. Its first event names `by`."""
        receipt = Future[Receipt]()
        receipt.set_running_or_notify_cancel()
        try:
            job = checked(job)
            for stop in job.stops:
                if stop.place not in self._service.site.fleet.groups:
                    find_place(self._service.site.fleet, stop.place, None)
        except RefusalError as error:
            receipt.set_result(Receipt(Verdict.REFUSED, error.status, error.message))
            return receipt
        known = self.get(job.id)
        if known and known.job != job:
            message = f"Another job has the id {quoted(job.id)}."
            receipt.set_result(Receipt(Verdict.CONFLICT, Status.INVALID_REQUEST, message, known))
            return receipt
        if not known and self._book.open_count >= model.MOST_OPEN_JOBS:
            receipt.set_result(Receipt(Verdict.QUEUE_FULL, Status.BUSY, "Too many jobs are open."))
            return receipt
        if not known:
            self._book.add(job, by)

        def answer(problem: str) -> None:
            verdict, said = Verdict.SAME_AGAIN if known else Verdict.CREATED, Answer(Status.OK)
            if problem:
                verdict, said = Verdict.NOT_SAVED, unsaved(problem)
            receipt.set_result(Receipt(verdict, said.status, said.message, self.get(job.id)))

        self._service.store.when_saved(answer)
        return receipt

    def get(self, job_id: str) -> JobStatus | None:
        status = self._book.get(job_id)
        return status and self._describe(status)

    def jobs(
        self,
        *,
        states: Collection[JobState] = (),
        robot: str = "",
        late: bool | None = None,
        text: str = "",
        after: int | None = None,
        limit: int = 100,
        newest_first: bool = False,
    ) -> list[JobStatus]:
        """A page of the jobs that pass every filter that is given, oldest first.

        Args:
            text: Part of the job's id, or of the name of its robot or of a stop, in any case.
            after: The `number` of the last job of the page before.
        """
        found = self._book.in_order(after, newest_first)
        if states:
            wanted = frozenset(states)
            found = (status for status in found if status.state in wanted)
        if robot:
            found = (status for status in found if status.robot == robot)
        if late is not None:
            found = (status for status in found if self._is_late(status) is late)
        if text:
            found = (status for status in found if text.casefold() in _words(status))
        return list(map(self._describe, itertools.islice(found, limit)))

    def job_of(self, robot: str) -> JobStatus | None:
        """The job that a robot has now."""
        return next(iter(self.jobs(robot=robot, states=[JobState.RUNNING])), None)

    def doing(self, robot: str) -> str:  # noqa: ARG002
        """A sentence on what a robot has been given to do, such as charging, or nothing."""
        return ""

    def counts(self) -> dict[JobState, int]:
        """Of the jobs that are kept."""
        return {state: len(jobs) for state, jobs in self._book.by_state.items()}

    def figures(self) -> JobFigures:
        return self._book.tally.figures(self._service.clock.date)

    def listen(self, listener: Callable[[JobStatus], object]) -> None:
        """It is called with the status of each job event, before that event is stored."""
        self._book.listeners.append(listener)

    def _is_late(self, status: JobStatus) -> bool:
        deadline = status.job.deadline
        return deadline is not None and (status.ended or self._service.clock.date) > deadline

    def _describe(self, status: JobStatus) -> JobStatus:
        return replace(status, late=self._is_late(status))

    def _cancel(self, command: CancelJob) -> Answer:
        if (status := self._book.get(command.id)) is None or status.state.has_ended:
            return Answer(Status.INVALID_REQUEST, f"There is no open job {quoted(command.id)}.")
        self._book.change(command.id, state=JobState.CANCELLED)
        return Answer(Status.OK)

    def _steer(self, command: ProceedJob | RetryJob | EndJob) -> Answer:
        return Answer(Status.INVALID_REQUEST, f"The job {quoted(command.id)} needs no help.")


def _words(status: JobStatus) -> str:
    return "\0".join([status.job.id, status.robot, *(s.place for s in status.job.stops)]).casefold()
