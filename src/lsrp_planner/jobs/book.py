"""Every job that is known, in memory and in the store. Each change of state or stop is an event."""

import bisect
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from lsrp_planner.jobs import model
from lsrp_planner.jobs.documents import status_to_json
from lsrp_planner.jobs.figures import Tally
from lsrp_planner.jobs.model import Job, JobState, JobStatus, JobStop
from lsrp_planner.service.fleet_service import FleetService

_STORED = ("created", "robot", "message", "stop", "place", "loaded", "ended", "unload_at")


class JobBook:
    """Its statuses lack what changes by the moment, which `describe` adds.

    Attributes:
        by_state: For each state, its jobs by id.
        revision: Rises with each change.
        listeners: Each is called with the status of every event.
    """

    def __init__(self, service: FleetService, describe: Callable[[JobStatus], JobStatus]) -> None:
        self.by_state: dict[JobState, dict[str, JobStatus]] = {state: {} for state in JobState}
        self.revision, self.tally = 0, Tally(service.clock.date)
        self.listeners: list[Callable[[JobStatus], object]] = []
        self._service, self._store, self._describe = service, service.store, describe
        stored = [_from_record(int(k), v) for k, v in self._store.records("job").items()]
        self._jobs = {status.job.id: status for status in stored}
        self._ids = {status.number: status.job.id for status in stored}
        self._numbers = sorted(self._ids)
        self._last_number: int = self._store.get("jobs", "last_number") or 0
        stored.sort(key=lambda status: (status.ended or 0.0, status.number))
        self._ended = dict.fromkeys(s.job.id for s in stored if s.state.has_ended)
        for status in stored:
            self.by_state[status.state][status.job.id] = status

    @property
    def open_count(self) -> int:
        return len(self._jobs) - len(self._ended)

    def get(self, job_id: str) -> JobStatus | None:
        return self._jobs.get(job_id)

    def __len__(self) -> int:
        return len(self._jobs)

    def __getitem__(self, job_id: str) -> JobStatus:
        return self._jobs[job_id]

    def in_order(self, after: int | None, newest_first: bool) -> Iterator[JobStatus]:
        """Those that follow the job numbered `after` in that order, which need not be kept."""
        numbers = self._numbers
        if newest_first:
            end = len(numbers) if after is None else bisect.bisect_left(numbers, after)
            numbers = numbers[:end][::-1]
        elif after is not None:
            numbers = numbers[bisect.bisect_right(numbers, after) :]
        return map(self._jobs.__getitem__, map(self._ids.__getitem__, numbers))

    def add(self, job: Job, by: str) -> None:
        self._last_number = number = self._last_number + 1
        self._store.put("jobs", "last_number", number)
        self._ids[number] = job.id
        self._numbers.append(number)
        self._keep(status := JobStatus(job, number, round(self._service.clock.date, 3)))
        self._tell(status, by)

    def change(self, job_id: str, **changes: Any) -> None:
        """The event names whoever gave the command that is being carried out, if one is."""
        before, date = self._jobs[job_id], round(self._service.clock.date, 3)
        status = replace(before, **changes)
        if status.state.has_ended:
            status = replace(status, ended=date)
            self.tally.note_end(status, date)
            self._ended[job_id] = None
        del self.by_state[before.state][job_id]
        self._keep(status)
        if (status.state, status.stop) != (before.state, before.stop):
            self._tell(status, self._service.desk.caller)
        while len(self._ended) > model.ENDED_JOBS_KEPT:
            self._forget(next(iter(self._ended)))

    def _keep(self, status: JobStatus) -> None:
        self._jobs[status.job.id] = self.by_state[status.state][status.job.id] = status
        self._store.put("job", str(status.number), _to_record(status))
        self.revision += 1

    def _tell(self, status: JobStatus, by: str) -> None:
        status = self._describe(status)
        self._service.journal.add("job", job=status_to_json(status), by=by)
        for listener in self.listeners:
            listener(status)

    def _forget(self, job_id: str) -> None:
        status = self._jobs.pop(job_id)
        del self._ended[job_id], self.by_state[status.state][job_id], self._ids[status.number]
        del self._numbers[bisect.bisect_left(self._numbers, status.number)]
        self._store.delete("job", str(status.number))


def _to_record(status: JobStatus) -> dict[str, Any]:
    job = {**vars(status.job), "stops": [vars(stop) for stop in status.job.stops]}
    return {"job": job, "state": status.state.value, **{f: getattr(status, f) for f in _STORED}}


def _from_record(number: int, record: dict[str, Any]) -> JobStatus:
    fields = record["job"]
    fields |= {name: tuple(fields[name]) for name in ("robots", "profiles")}
    fields["stops"] = tuple(JobStop(**stop) for stop in fields["stops"])
    rest = {name: record[name] for name in _STORED}
    return JobStatus(Job(**fields), number, state=JobState(record["state"]), **rest)
