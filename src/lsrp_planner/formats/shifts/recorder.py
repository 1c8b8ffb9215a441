"""Records a shift. The caller only hands over what it has; a thread does all the work."""

import logging
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.shifts.frames import Frame, clip_of
from lsrp_planner.formats.shifts.job_records import JobRecord, merged
from lsrp_planner.formats.shifts.job_totals import JobTotals
from lsrp_planner.formats.shifts.shift_file import PackedClip, append, packed, stored_totals
from lsrp_planner.formats.shifts.waits import WaitCounter
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.goals import RobotState

FRAME_SECONDS = 0.45
"""States that come sooner than this after the last are left out."""

_WRITE_SECONDS = 10.0
_CLIP_FRAMES = 20
_MOST_QUEUED = 120
_MOST_UNWRITTEN_BYTES = 32 << 20
_MOST_UNWRITTEN_JOBS = 100_000
_LONGEST_STEP = 60.0
"""A clock that leaps further than this has been set."""

_log = logging.getLogger("lsrp_planner")


class JobsNow(NamedTuple):
    """The totals since the service started, and each robot that is at a stop with its place."""

    totals: JobTotals
    working: Mapping[str, str]


NO_JOBS = JobsNow(JobTotals(), {})


class _Moment(NamedTuple):
    """`seconds` have passed since the last, and `clock` is Unix time."""

    seconds: float
    clock: float
    robots: Sequence[RobotState]
    arrived: list[str]
    jobs: JobsNow


class Recorder:
    """Adds to the shift in `path`, which it keeps within `size` bytes. It never raises.

    Attributes:
        problem: Why the file is not being written, or empty. It keeps on trying.
    """

    def __init__(self, path: PathLike, size: int) -> None:
        self.problem = ""
        self._path, self._size = Path(path), size
        self._queue_lock, self._file_lock = threading.Lock(), threading.Lock()
        self._queue: list[_Moment] = []
        self._arrived: list[str] = []
        self._heard: deque[tuple[JobRecord, float, int]] = deque(maxlen=_MOST_UNWRITTEN_JOBS)
        self._unwritten_jobs: list[JobRecord] = []
        self._job_totals = self._latest_job_totals = JobTotals()
        self._last: float | None = None
        self._counter: WaitCounter | None = None
        self._revision = -1
        self._unwritten: list[PackedClip] = []
        self._changed = self._closed = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add_arrivals(self, arrivals: Iterable[RobotState]) -> None:
        with self._queue_lock:
            self._arrived += (robot.name for robot in arrivals)

    def add_job(self, record: JobRecord, date: float) -> None:
        """How a job stands at the Unix time `date`. The times of its `job` are from its release."""
        with self._queue_lock:
            self._heard.append((record, date, len(self._queue)))

    def add_last_job_totals(self, totals: JobTotals) -> None:
        """For what has been done since the last frame."""
        self._latest_job_totals = totals

    def add_states(
        self,
        now: float,
        robots: Sequence[RobotState],
        jobs: JobsNow = NO_JOBS,
        date: float | None = None,
    ) -> None:
        """`now` is in seconds on any clock, and `date` in Unix time. Change nothing afterwards."""
        seconds = 0.0 if self._last is None else now - self._last
        if self._last is not None and 0 <= seconds < FRAME_SECONDS:
            return
        self._last, seconds = now, seconds if 0 <= seconds <= _LONGEST_STEP else 0.0
        with self._queue_lock:
            arrived, self._arrived, self._latest_job_totals = self._arrived, [], jobs.totals
            if (
                len(self._queue) >= _MOST_QUEUED
            ):  # The disk hangs: a frame goes, and its counts stay.
                dropped = self._queue.pop()
                seconds, arrived = seconds + dropped.seconds, dropped.arrived + arrived
            self._queue.append(_Moment(seconds, date or time.time(), robots, arrived, jobs))
            if len(self._queue) == _CLIP_FRAMES:
                self._wake.set()

    def catch_up(self) -> None:
        """For a caller that is faster than real time: wait for the disk, so that no frame goes."""
        if len(self._queue) >= _MOST_QUEUED // 2:
            self.flush()

    def flush(self) -> None:
        """Write all that has been handed over, in the caller's thread."""
        with self._file_lock:
            try:
                self._write()
                problem = ""
            except RefusalError as error:
                problem = error.message
            except Exception as error:  # noqa: BLE001 - the fleet matters more than its record
                problem = f"The recorder failed with {error!r}. Please report this."
            if problem != self.problem:
                _log.warning(
                    "The shift is %s recorded. %s", "not being" if problem else "again", problem
                )
            self.problem = problem

    def close(self) -> None:
        """Write the rest, but do not wait long for a disk that hangs."""
        self._closed = True
        self._wake.set()
        self._thread.join(_WRITE_SECONDS)

    def _run(self) -> None:
        while not self._closed:
            self.flush()
            self._wake.wait(_WRITE_SECONDS)
            self._wake.clear()
        self.flush()

    def _write(self) -> None:
        try:
            revision, totals = stored_totals(self._path, self._revision)
            if totals is not None:  # It is not the file that was last written: go on from this one.
                self._revision, self._counter, self._unwritten = revision, WaitCounter(totals), []
                self._unwritten_jobs = []
        finally:
            self._count()
        if self._counter is not None and self._changed:
            revision = secrets.randbits(62) + 1
            totals, jobs = self._counter.totals(), self._unwritten_jobs
            append(self._path, revision, totals, self._unwritten, self._size, jobs)
            self._revision, self._unwritten, self._changed = revision, [], False
            self._unwritten_jobs = []

    def _count(self) -> None:
        with self._queue_lock:
            queue, arrived, self._queue, self._arrived = self._queue, self._arrived, [], []
            heard, latest = list(self._heard), self._latest_job_totals
            self._heard.clear()
        if (counter := self._counter) is None:
            return
        frames, times = [], [counter.seconds]
        for moment in queue:
            robots = [robot for robot in moment.robots if _is_placed(robot)]
            causes = counter.add_states(moment.seconds, moment.clock, robots, moment.jobs.working)
            counter.add_jobs(self._job_totals, moment.jobs.totals)
            self._job_totals = moment.jobs.totals
            times.append(counter.seconds)
            counter.add_arrivals(moment.arrived)
            frames.append(Frame(counter.seconds, robots, causes))
        counter.add_arrivals(arrived)
        if latest is not self._job_totals:
            counter.add_jobs(self._job_totals, latest)
            self._job_totals, self._changed = latest, True
        jobs = [_in_the_shift(job, times[frame] - date) for job, date, frame in heard]
        self._unwritten_jobs = merged(self._unwritten_jobs + jobs)[-_MOST_UNWRITTEN_JOBS:]
        self._changed |= bool(queue or arrived or jobs)
        if frames:
            self._unwritten.append(packed(clip_of(frames)))
        excess = sum(len(clip.data) for clip in self._unwritten) - _MOST_UNWRITTEN_BYTES
        while excess > 0:
            excess -= len(self._unwritten.pop(0).data)


def _in_the_shift(record: JobRecord, offset: float) -> JobRecord:
    """`offset` leads from Unix time to the shift's. A job from before the shift is there at 0."""
    job, time = record.job, round(record.released + offset, 1)
    deadline = None if job.deadline is None else round(time + job.deadline, 1)
    return record._replace(job=job._replace(time=max(time, 0.0), deadline=deadline))


def _is_placed(robot: RobotState) -> bool:
    pose, far = robot.pose, limits.COORDINATE
    return (
        pose is not None
        and abs(pose.x) <= far
        and abs(pose.y) <= far
        and math.isfinite(pose.yaw or 0.0)
    )
