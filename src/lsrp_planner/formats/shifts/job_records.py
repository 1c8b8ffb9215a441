"""Each job of a shift: enough to say how it went, and to play it again."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from lsrp_planner.formats.shifts.totals import checked
from lsrp_planner.formats.streams.stream import StreamJob, StreamStop


class JobRecord(NamedTuple):
    """How a job stood when it was last heard of. The times of `job` are seconds into the shift.

    Attributes:
        released, assigned, ended: In Unix time, when it could begin, first had a robot, and ended.
        stays: The seconds of each stop. That of an action or a wait is None until it is over.
    """

    job: StreamJob
    state: str
    robot: str
    message: str
    late: bool
    released: float
    assigned: float | None
    ended: float | None
    stays: tuple[float | None, ...]


def merged(records: Iterable[JobRecord]) -> list[JobRecord]:
    """One for each job, from all that was heard of them in order."""
    known: dict[tuple[str, float], JobRecord] = {}
    for new in records:
        old = known.get(key := (new.job.id, new.released), new)
        pairs = zip(old.stays, new.stays, strict=True)
        known[key] = new._replace(
            job=old.job,
            assigned=new.assigned if old.assigned is None else old.assigned,
            stays=tuple(before if after is None else after for before, after in pairs),
        )
    return list(known.values())


def as_played(records: Sequence[JobRecord], dwell: float) -> list[StreamJob]:
    """Each job, with the time that its stops really took as their dwells.

    An action or a wait that was never made takes the mean of its kind, or else `dwell`.
    """
    took: dict[str, list[float]] = {}
    for record in records:
        for stop, stay in zip(record.job.stops, record.stays, strict=True):
            took.setdefault(stop.action, []).extend([] if stay is None else [stay])
    usual = {action: sum(stays) / len(stays) if stays else dwell for action, stays in took.items()}

    def played(stop: StreamStop, stay: float | None) -> StreamStop:
        return stop._replace(dwell=max(stop.dwell, usual[stop.action]) if stay is None else stay)

    return [r.job._replace(stops=tuple(map(played, r.job.stops, r.stays))) for r in records]


def records_to_json(records: Sequence[JobRecord]) -> bytes:
    return json.dumps(records).encode()


def records_from_json(text: bytes) -> list[JobRecord]:
    """Raises `ValueError` or `TypeError` if it is malformed."""
    return [_record(*row) for row in json.loads(text)]


def _record(job: Any, *rest: Any) -> JobRecord:
    name, time, stops, priority, deadline, profiles = job
    *outcome, stays = rest
    checked([name, time, priority, deadline, *outcome], "tnn?tttnn??")
    asked = StreamJob(
        name,
        time,
        tuple(StreamStop(*checked(stop, "tnt")) for stop in stops),
        int(priority),
        deadline,
        tuple(checked(profiles, "t" * len(profiles))),
    )
    return JobRecord._make([asked, *outcome, tuple(checked(stays, "?" * len(stops)))])
