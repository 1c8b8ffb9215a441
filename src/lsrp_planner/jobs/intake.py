"""Takes each job once, refuses one that can never be done, and answers when it is stored."""

import functools
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future

from lsrp_planner.jobs import model
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.documents import checked
from lsrp_planner.jobs.model import Job, JobStatus, Receipt, Verdict
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.site.inputs import only_refusals
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.names import all_places
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion


class Intake:
    """Whether a job has a way is worked out on a thread, which takes the jobs in order."""

    def __init__(
        self, service: FleetService, book: JobBook, get: Callable[[str], JobStatus | None]
    ) -> None:
        self._service, self._book, self._get = service, book, get
        self._under_way = 0

    def submit(self, job: Job, by: str, atlas: Atlas | None) -> Future[Receipt]:
        receipt = Future[Receipt]()
        receipt.set_running_or_notify_cancel()  # A caller that has gone cannot call it off.
        try:
            job = checked(job)
            if self._book.get(job.id):
                self._answer(job, receipt, Verdict.SAME_AGAIN)
            elif self._book.open_count + self._under_way >= model.MOST_OPEN_JOBS:
                message = f"{model.MOST_OPEN_JOBS:,} jobs are open, which is the limit."
                receipt.set_result(Receipt(Verdict.QUEUE_FULL, Status.BUSY, message))
            elif atlas is None:
                raise self._service.site.absence()
            else:
                self._examine(job, by, atlas, receipt)
        except RefusalError as error:
            receipt.set_result(Receipt(Verdict.REFUSED, error.status, error.message))
        return receipt

    def _examine(self, job: Job, by: str, atlas: Atlas, receipt: Future[Receipt]) -> None:
        for number, stop in enumerate(job.stops):
            check_place(atlas.fleet, stop.place, f"stops[{number}].place")
        asked = (
            {name: duty.profile for name, duty in self._service.duties().items()}
            if job.robots
            else {}
        )
        profiles = _profiles_for(job, atlas, asked)
        self._under_way += 1
        then = functools.partial(self._examined, job, by, receipt)
        self._service.threads.submit("job_intake", lambda: _check_way(job, atlas, profiles), then)

    def _examined(self, job: Job, by: str, receipt: Future[Receipt], done: Future[None]) -> None:
        self._under_way -= 1
        if self._book.get(job.id):
            self._answer(job, receipt, Verdict.SAME_AGAIN)
        elif isinstance(error := done.exception(), RefusalError):
            receipt.set_result(Receipt(Verdict.REFUSED, error.status, error.message))
        else:
            self._book.add(job, by)
            self._answer(job, receipt, Verdict.CREATED)

    def _answer(self, job: Job, receipt: Future[Receipt], verdict: Verdict) -> None:
        def tell(problem: str) -> None:
            status = self._get(job.id)
            if problem:
                message = f"The job is taken, but a restart would forget it. {problem}"
                receipt.set_result(
                    Receipt(Verdict.NOT_SAVED, Status.INTERNAL_ERROR, message, status)
                )
            else:
                receipt.set_result(Receipt(verdict, job=status))

        if self._book[job.id].job == job:
            self._service.store.when_saved(tell)
            self._service.threads.call_soon(self._service.store.on_progress)
        else:
            message = f"A different job has the id {quoted(job.id)}. Give this one another."
            known = self._get(job.id)
            receipt.set_result(Receipt(Verdict.CONFLICT, Status.INVALID_REQUEST, message, known))


def check_place(fleet: Fleet, name: str, field: str) -> None:
    """Raise `RefusalError` unless it names a group, or a place for some robot."""
    if name in fleet.groups or name in fleet.places:
        return
    if not any(name in graph.places for graph in fleet.lane_graphs()):
        advice = suggestion(name, [*all_places(fleet), *fleet.groups])
        raise _invalid(f"`{field}`: there is no place or group {quoted(name)}. {advice}")


def _profiles_for(job: Job, atlas: Atlas, asked: Mapping[str, str]) -> list[Profile]:
    """Of all robots that may ever do it. `asked` has the profile that each known robot names."""
    fleet, profiles = atlas.fleet, atlas.fleet.all_profiles()
    names = dict.fromkeys(profile.name for profile in profiles)
    for field, given, known in (
        ("robots", job.robots, {**fleet.robots, **asked}),
        ("profiles", job.profiles, names),
    ):
        if unknown := [name for name in given if name not in known]:
            advice = suggestion(unknown[0], known)
            raise _invalid(
                f"`{field}`: the fleet has no {field[:-1]} {quoted(unknown[0])}. {advice}"
            )
    if job.robots:
        profiles = [atlas.profile_of(name, asked.get(name, "")) for name in job.robots]
    if not (profiles := [p for p in profiles if not job.profiles or p.name in job.profiles]):
        raise _invalid("None of its `robots` has one of its `profiles`.")
    return profiles


def _check_way(job: Job, atlas: Atlas, profiles: list[Profile]) -> None:
    """Raise `RefusalError` if no such robot could make its stops, even with nothing closed."""
    with only_refusals():
        kinds = list(dict.fromkeys(map(atlas.kind_of, profiles)))
        if any(min(atlas.way_of(kind, job).onward) < math.inf for kind in kinds):
            return
        impasses = [atlas.opened.way_of(kind, job).impasse for kind in kinds]
    if all(impasses):
        message = (
            f"No robot that may do this job can get to {quoted(impasses[0])}, even with nothing "
            "closed. Check that a robot fits there, and that a way joins it to the other stops."
        )
        raise RefusalError(Status.UNREACHABLE, message)


def _invalid(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
