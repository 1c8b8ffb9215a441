"""Jobs for simulated robots to do."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future

from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import Job, JobState, JobStop, Receipt, Verdict
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted

_HOUR = 3600.0


class JobFeed(Layer):
    """Submits each job at its time, which counts from when the fleet is ready. It adds itself.

    Args:
        most_queued: A job that comes while so many wait for a robot is left out.
        by: Who the events name as having given the jobs.

    Attributes:
        began: The Unix time at which the stream began, or None before that.
        submitted, refused: Counts of jobs. `refusal` is the reason for the first that was refused.
    """

    def __init__(
        self,
        service: FleetService,
        dispatcher: Dispatcher,
        jobs: Iterable[StreamJob],
        most_queued: float = math.inf,
        by: str = "",
    ) -> None:
        self._most_queued, self._by = most_queued, by
        self.began: float | None = None
        self.submitted, self.refused, self.refusal = 0, 0, ""
        self._service, self._dispatcher, self._jobs = service, dispatcher, iter(jobs)
        self._next = next(self._jobs, None)
        service.add_layer(self)

    @property
    def is_over(self) -> bool:
        return self._next is None

    def before_planning(self) -> None:
        date = self._service.clock.date
        if self.began is None:
            self.began = date if self._service.ready else None
            return
        while (job := self._next) is not None and self.began + job.time <= date:
            self._next = next(self._jobs, None)
            if self._dispatcher.counts()[JobState.QUEUED] >= self._most_queued:
                continue
            stops = tuple(JobStop(stop.place, stop.dwell, stop.action) for stop in job.stops)
            deadline = None if job.deadline is None else self.began + job.deadline
            asked = Job(job.id, stops, job.priority, deadline=deadline, profiles=job.profiles)
            self._dispatcher.submit(asked, self._by).add_done_callback(self._answered)
            self.submitted += 1

    def _answered(self, answer: Future[Receipt]) -> None:
        if (receipt := answer.result()).verdict is not Verdict.CREATED:
            self.refused, self.refusal = self.refused + 1, self.refusal or receipt.message


def random_jobs(
    sources: Sequence[str], targets: Sequence[str], rate: float, dwell: float, seed: int = 0
) -> Iterator[StreamJob]:
    """Without end: jobs from any of `sources` to another of `targets`, `rate` an hour at random.

    Args:
        sources, targets: Names of places or groups.
        dwell: The seconds of each stop.
    """
    if len(set(targets)) == 1:
        sources = [name for name in sources if name != targets[0]]
        if not sources:
            problem = f"Every job would begin and end at {quoted(targets[0])}. Name a second place."
            raise RefusalError(Status.INVALID_REQUEST, problem)
    return _random_jobs(sources, targets, rate, dwell, random.Random(seed))


def _random_jobs(
    sources: Sequence[str], targets: Sequence[str], rate: float, dwell: float, rng: random.Random
) -> Iterator[StreamJob]:
    time = 0.0
    for number in itertools.count(1):
        time += rng.expovariate(rate / _HOUR)
        source = target = rng.choice(sources)
        while target == source:
            target = rng.choice(targets)
        stops = (StreamStop(source, dwell), StreamStop(target, dwell))
        yield StreamJob(f"job-{number}", time, stops)
