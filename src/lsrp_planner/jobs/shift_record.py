"""Records a shift together with its jobs."""

import math

from lsrp_planner.formats.shifts.job_records import JobRecord
from lsrp_planner.formats.shifts.job_totals import JobTotals, Station
from lsrp_planner.formats.shifts.recorder import JobsNow
from lsrp_planner.formats.shifts.waits import shortened
from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import Job, JobState, JobStatus
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.recording import Recording
from lsrp_planner.site.lanes.names import find_place
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.goals import RobotState

_AT_PLACE = 0.5
"""Metres. A robot that has arrived this near to its stop works there, and is not in a queue."""


class RecordingWithJobs(Recording):
    """The sums come from the dispatcher's figures. This adds each job, and who works where."""

    def __init__(self, service: FleetService, dispatcher: Dispatcher, path: str, size: int) -> None:
        super().__init__(service, path, size)
        self._dispatcher = dispatcher
        self._held: dict[str, JobStatus] = {}
        self._working_since: dict[str, float] = {}
        busy = [state for state in JobState if not state.has_ended and state is not JobState.QUEUED]
        for status in dispatcher.jobs(states=busy, limit=len(service.duties())):
            self._held[status.job.id] = status
        dispatcher.listen(self._hear)

    def jobs_now(self) -> JobsNow:
        figures, working = self._dispatcher.figures(), {}
        states = {state.name: state for state in self._service.states()} if self._held else {}
        for job_id in self._held:
            status = self._dispatcher.get(job_id)
            if status and status.robot in states and self._works(states[status.robot], status):
                working[status.robot] = status.place
                self._working_since.setdefault(job_id, self._service.clock.date)
        totals = JobTotals(
            done=figures.done,
            cancelled=figures.cancelled,
            failed=figures.failed,
            late=figures.late,
            service_seconds=figures.done * (figures.mean_service_seconds or 0.0),
            empty_metres=figures.empty_metres,
            loaded_metres=figures.loaded_metres,
            empty_seconds=figures.empty_seconds,
            loaded_seconds=figures.loaded_seconds,
            charging_seconds=figures.charging_seconds,
            stations={place: Station(*waits) for place, waits in figures.waits.items()},
        )
        return JobsNow(totals, working)

    def _works(self, robot: RobotState, status: JobStatus) -> bool:
        if not robot.duty.arrived or robot.pose is None or status.state is JobState.ASSIGNED:
            return False
        fleet = self._service.site.fleet
        try:
            place = find_place(fleet, status.place, fleet.profiles.get(robot.profile))
        except RefusalError:
            return False
        return math.dist(robot.pose[:2], place[:2]) <= _AT_PLACE

    def _hear(self, status: JobStatus) -> None:
        job, date = status.job, self._service.clock.date
        before = self._held.pop(job.id, None)
        if status.robot and not status.state.has_ended:
            self._held[job.id] = status
        stays = [None if stop.action or stop.wait else stop.dwell for stop in job.stops]
        if before is None or status.stop != before.stop or job.id not in self._held:
            since = self._working_since.pop(job.id, date)
            is_over = before and (status.stop > before.stop or status.state is JobState.DONE)
            if before and is_over and before.stop < len(stays) and stays[before.stop] is None:
                stays[before.stop] = round(date - since, 1)
        released = max(status.created, job.earliest_start or 0.0)
        record = JobRecord(
            self._asked(job, released),
            status.state.value,
            status.robot,
            shortened(status.message),
            status.late,
            released,
            round(date, 3) if status.robot else None,
            status.ended,
            tuple(stays),
        )
        self.recorder.add_job(record, date)

    def _asked(self, job: Job, released: float) -> StreamJob:
        """With times from its release, and with profiles for robots, which another fleet lacks."""
        states = self._service.states() if job.robots else []
        profiles = job.profiles or sorted({s.profile for s in states if s.name in job.robots})
        stops = tuple(StreamStop(stop.place, stop.dwell, stop.action) for stop in job.stops)
        deadline = None if job.deadline is None else job.deadline - released
        return StreamJob(job.id, 0.0, stops, job.priority, deadline, tuple(profiles))
