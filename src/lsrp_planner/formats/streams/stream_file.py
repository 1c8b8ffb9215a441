"""Reads a stream of jobs from a CSV file or from a recorded shift."""

from collections.abc import Collection, Iterable

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.shifts.job_records import as_played
from lsrp_planner.formats.shifts.shift_file import is_shift, load_shift
from lsrp_planner.formats.shifts.tables import whole_jobs
from lsrp_planner.formats.streams.csv_file import load_csv_stream
from lsrp_planner.formats.streams.stream import StreamJob
from lsrp_planner.wording import quoted, suggestion

_LONGEST_ID = limits.NAME_LENGTH - 30
"""It leaves room for a number."""


def load_stream(path: PathLike, places: Collection[str], dwell: float) -> list[StreamJob]:
    """In the order of their times, of which the first is 0. A shift's cancelled jobs are left out.

    Args:
        places: The names of the site's places and groups.
        dwell: The seconds of a stop for which the file gives none.
    """
    if not is_shift(path):
        return _named_apart(load_csv_stream(path, places, dwell))
    records = whole_jobs(path, load_shift(path, 0).totals)
    if not (jobs := as_played([one for one in records if one.state != "cancelled"], dwell)):
        raise invalid(path, "this shift has no jobs. Goals that were given by hand are not kept.")
    for job in jobs:
        if unknown := [stop.place for stop in job.stops if stop.place not in places]:
            problem = (
                f"the job {quoted(job.id)} stops at {quoted(unknown[0])}, which this site lacks."
            )
            raise invalid(path, f"{problem} {suggestion(unknown[0], places)}")
    first = jobs[0].time
    return _named_apart(
        job._replace(
            time=job.time - first, deadline=None if job.deadline is None else job.deadline - first
        )
        for job in jobs
    )


def _named_apart(jobs: Iterable[StreamJob]) -> list[StreamJob]:
    """One order may have several jobs, and a long shift may use an id again."""
    named: dict[str, StreamJob] = {}
    for job in jobs:
        name = job.id[:_LONGEST_ID]
        while name in named:
            name += f" ({len(named) + 1})"
        named[name] = job._replace(id=name)
    return list(named.values())
