"""The way in to jobs: it takes them and their commands, and says how they stand."""

import itertools
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from dataclasses import replace

from lsrp_planner.jobs.assigner import Assigner
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.commands import CancelJob, EndJob, ProceedJob, RetryJob
from lsrp_planner.jobs.documents import time_to_text
from lsrp_planner.jobs.figures import JobFigures
from lsrp_planner.jobs.intake import Intake, check_place
from lsrp_planner.jobs.model import Job, JobState, JobStatus, Receipt
from lsrp_planner.jobs.work import reasons, steering
from lsrp_planner.jobs.work.carrier import Carrier
from lsrp_planner.jobs.work.carriers import Carriers
from lsrp_planner.jobs.work.run_record import Stage
from lsrp_planner.planning import Planner
from lsrp_planner.protocol.actions import ActionResult
from lsrp_planner.service.commands import Command, SendToPlaces
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.pacing import Period
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer, Change, RobotState
from lsrp_planner.wording import quoted

_REVIEW_PERIOD = 0.5
"""Seconds between looks at every robot. Arrivals, results and dwells do not wait for one."""


class Dispatcher(Layer):
    """It adds itself to the service. Use it on the service's thread.

    All that it returns is immutable, and may be handed to another thread. It rests until there is
    a job or a charger.
    """

    def __init__(self, service: FleetService) -> None:
        self._service, self._book = service, JobBook(service, self._describe)
        self._intake = Intake(service, self._book, self.get)
        self._reviews = Period(_REVIEW_PERIOD, service.threads.is_real_time)
        self._carriers: Carriers | None = None
        self._assigner: Assigner | None = None
        service.desk.handle(CancelJob, self._steer)
        service.desk.handle(ProceedJob, self._steer)
        service.desk.handle(RetryJob, self._steer)
        service.desk.handle(EndJob, self._steer)
        service.add_layer(self)

    @property
    def revision(self) -> int:
        """Rises whenever a job is added or changes, apart from its message and being late."""
        return self._book.revision

    def submit(self, job: Job, by: str = "") -> Future[Receipt]:
        """The receipt comes once the job is stored. Its first event names `by`."""
        carriers = self._carriers_now()
        return self._intake.submit(job, by, carriers.context.atlas if carriers else None)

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
        carrier = self._carrier(robot)
        return self._describe(carrier.run.status) if carrier and carrier.run else None

    def doing(self, robot: str) -> str:
        """A sentence on what a robot has been given to do, such as charging, or nothing."""
        carrier, state = self._carrier(robot), self._carriers and self._carriers.state_of(robot)
        return reasons.doing(carrier, state) if carrier and state else ""

    def work_of(self, state: RobotState) -> tuple[JobStatus | None, str]:
        """`job_of` and `doing` at a fraction of their cost, for a view of a whole fleet.

        Unless the job waits at a stop, its status does not say why it waits or whether it is late.
        """
        if (carrier := self._carrier(state.name)) is None:
            return None, ""
        run, doing = carrier.run, reasons.doing(carrier, state)
        if run is None:
            return None, doing
        is_waiting = run.progress.stage is Stage.WAITING
        return self._describe(run.status) if is_waiting else run.status, doing

    def counts(self) -> dict[JobState, int]:
        """Of the jobs that are kept."""
        return {state: len(jobs) for state, jobs in self._book.by_state.items()}

    def figures(self) -> JobFigures:
        return self._book.tally.figures(self._service.clock.date)

    def listen(self, listener: Callable[[JobStatus], object]) -> None:
        """It is called with the status of each job event, before that event is stored."""
        self._book.listeners.append(listener)

    def check(self, command: Command | Change) -> None:
        for goal in command.goals if isinstance(command, Change | SendToPlaces) else ():
            carrier = self._carrier(goal.name)
            run = carrier.run if carrier and carrier.is_bound else None
            if run and run.status.state is not JobState.NEEDS_HELP:
                message = (
                    f"{goal.name} is doing the job {quoted(run.progress.job)}. Cancel that first."
                )
                raise RefusalError(Status.BUSY, message, [goal.name])

    def on_planner(self, planner: Planner) -> None:
        if self._carriers is None:
            self._carriers = Carriers(self._service, self._book, Atlas(planner))
            self._assigner = Assigner(self._carriers)
        elif planner is not self._carriers.context.atlas.planner:
            self._carriers.context.atlas, self._carriers.has_news = Atlas(planner), True

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        for arrival in arrivals:
            if self._carriers and arrival.name in self._carriers.by_name:
                self._carriers.wake(arrival.name)

    def on_action_result(self, result: ActionResult) -> None:
        carriers, carrier = self._carriers, self._carrier(result.name)
        if carriers and carrier and (state := carriers.state_of(result.name)):
            carrier.hear(result, state)
            carriers.wake(result.name)

    def before_planning(self) -> None:
        carriers, assigner = self._carriers, self._assigner
        if carriers is None or assigner is None or not self._service.ready:
            return
        if carriers.by_name or len(self._book) or carriers.context.atlas.chargers:
            self._reviews.run(self._service.clock.now, carriers.review)
            carriers.work()
            assigner.start()

    def _carriers_now(self) -> Carriers | None:
        """There is none until there is a map."""
        if self._carriers is None and self._service.site.planner is not None:
            self.on_planner(self._service.site.planner)
        return self._carriers

    def _carrier(self, robot: str) -> Carrier | None:
        return self._carriers.by_name.get(robot) if self._carriers else None

    def _is_late(self, status: JobStatus) -> bool:
        deadline = status.job.deadline
        return deadline is not None and (status.ended or self._service.clock.date) > deadline

    def _describe(self, status: JobStatus) -> JobStatus:
        if self._is_late(status):
            status = replace(status, late=True)
        if status.state is JobState.QUEUED:
            return replace(
                status, message=f"{self._why_queued(status.job)} {status.message}".strip()
            )
        if (
            self._carriers
            and not status.state.has_ended
            and (carrier := self._carrier(status.robot))
        ):
            state = self._carriers.state_of(status.robot)
            return reasons.described(status, carrier, state, self._service.store.problem)
        return status

    def _why_queued(self, job: Job) -> str:
        if (job.earliest_start or 0.0) > self._service.clock.date:
            return f"It may not start before {time_to_text(job.earliest_start)}."
        if not self._service.ready or self._service.stops.fleet or self._assigner is None:
            return self._service.message
        return self._assigner.reasons.get(job.id, "It waits for a free robot.")

    def _steer(self, command: CancelJob | ProceedJob | RetryJob | EndJob) -> Answer:
        if (status := self._book.get(command.id)) is None:
            raise RefusalError(Status.INVALID_REQUEST, f"There is no job {quoted(command.id)}.")
        if status.state is JobState.CANCELLED and isinstance(command, CancelJob):
            return Answer(Status.OK, "It had been cancelled already.")
        if status.state.has_ended:
            message = f"The job {quoted(command.id)} has ended: it is {status.state.value}."
            raise RefusalError(Status.INVALID_REQUEST, message)
        if self._carriers_now() is None and status.robot:
            raise self._service.site.absence()
        carrier = self._carrier(status.robot)
        run = carrier.run if carrier else None
        if isinstance(command, CancelJob):
            if command.unload_at:
                check_place(self._service.site.fleet, command.unload_at, "unload_at")
            steering.cancel(self._book, status, run, command.unload_at)
        else:
            steer = {ProceedJob: steering.proceed, RetryJob: steering.retry, EndJob: steering.end}
            steer[type(command)](status, run)
        if carrier and self._carriers:
            self._carriers.has_news |= carrier.tidy()
            self._carriers.wake(carrier.name)
        return Answer(Status.OK)


def _words(status: JobStatus) -> str:
    return "\0".join([status.job.id, status.robot, *(s.place for s in status.job.stops)]).casefold()
