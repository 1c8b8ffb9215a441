"""Running figures of the work that has been done since the service started."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lsrp_planner.jobs.model import JobState, JobStatus

_HOUR = 3600.0


class PlaceWaits(NamedTuple):
    """How many robots have come to a place, and the seconds that they queued for it in all."""

    visits: int
    seconds: float


@dataclass(frozen=True)
class JobFigures:
    """Times are in seconds, and summed over the robots.

    Attributes:
        seconds: How long the service has run.
        late: The jobs that were done after their deadlines.
        jobs_per_hour: Over the last hour, or since the start if that is less.
        mean_service_seconds: From when a job could start until it was done. None before the first.
        waits: By place.
        empty_metres, loaded_metres: All driving, with goals that were given by hand.
    """

    seconds: float
    done: int
    cancelled: int
    failed: int
    late: int
    jobs_per_hour: float
    mean_service_seconds: float | None
    waits: Mapping[str, PlaceWaits]
    empty_metres: float
    loaded_metres: float
    empty_seconds: float
    loaded_seconds: float
    charging_seconds: float


class Tally:
    """Adds up the figures. Its times are Unix seconds."""

    def __init__(self, began: float) -> None:
        self.charging_seconds = 0.0
        self._began = began
        self._ended = Counter[JobState]()
        self._done_at: deque[float] = deque()
        self._late, self._service_seconds = 0, 0.0
        self._waits: dict[str, PlaceWaits] = {}
        self._metres, self._seconds = [0.0, 0.0], [0.0, 0.0]

    def note_end(self, status: JobStatus, date: float) -> None:
        self._ended[status.state] += 1
        if status.state is JobState.DONE:
            self._done_at.append(date)
            self._forget_before(date - _HOUR)
            self._late += status.job.deadline is not None and date > status.job.deadline
            self._service_seconds += date - max(status.created, status.job.earliest_start or 0.0)

    def note_visit(self, place: str, queued: float) -> None:
        visits, seconds = self._waits.get(place, (0, 0.0))
        self._waits[place] = PlaceWaits(visits + 1, seconds + queued)

    def note_driving(self, metres: float, seconds: float, loaded: bool) -> None:
        self._metres[loaded] += metres
        self._seconds[loaded] += seconds

    def figures(self, date: float) -> JobFigures:
        self._forget_before(date - _HOUR)
        seconds, done = max(date - self._began, 0.0), self._ended[JobState.DONE]
        return JobFigures(
            seconds=seconds,
            done=done,
            cancelled=self._ended[JobState.CANCELLED],
            failed=self._ended[JobState.FAILED],
            late=self._late,
            jobs_per_hour=len(self._done_at) * _HOUR / min(max(seconds, 1.0), _HOUR),
            mean_service_seconds=self._service_seconds / done if done else None,
            waits=dict(self._waits),
            empty_metres=self._metres[False],
            loaded_metres=self._metres[True],
            empty_seconds=self._seconds[False],
            loaded_seconds=self._seconds[True],
            charging_seconds=self.charging_seconds,
        )

    def _forget_before(self, date: float) -> None:
        while self._done_at and self._done_at[0] < date:
            self._done_at.popleft()
