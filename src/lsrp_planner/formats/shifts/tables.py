"""A shift as a table for a spreadsheet.

Figures are whole numbers, which a spreadsheet reads alike in every country.
"""

import logging
import time
from collections.abc import Sequence

from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.shifts.job_records import JobRecord, as_played
from lsrp_planner.formats.shifts.shift_file import load_jobs, load_shift
from lsrp_planner.formats.shifts.totals import Totals
from lsrp_planner.formats.spreadsheet import Cell, write_table
from lsrp_planner.formats.streams.csv_file import OUTCOME_HEADINGS
from lsrp_planner.formats.streams.stream import StreamJob

_Table = tuple[Sequence[str], list[list[Cell]]]

_LAST_DATE = 32e9
"""Unix time in the year 2984. A damaged file may hold a later one, which has no date."""

_log = logging.getLogger("lsrp_planner")


def write_shift_table(path: PathLike, table: str, output: PathLike) -> int:
    """`table` is `jobs`, `stations`, `robots` or `periods`. Returns the number of rows."""
    totals = load_shift(path, 0).totals
    if table == "jobs":
        headings, rows = _jobs(whole_jobs(path, totals))
    else:
        make = {"stations": _stations, "robots": _robots, "periods": _periods}[table]
        headings, rows = make(totals)
    with replacing(output) as file:
        write_table(file, headings, rows)
    return len(rows)


def whole_jobs(path: PathLike, totals: Totals) -> list[JobRecord]:
    """The shift's jobs, with a warning if the oldest had to go."""
    records = load_jobs(path)
    if (lost := round(totals.jobs.done) - sum(one.state == "done" for one in records)) > 0:
        _log.warning("%s was full, and has lost its %s oldest jobs.", path, f"{lost:,}")
    return records


def _jobs(records: list[JobRecord]) -> _Table:
    """It can be read again as a stream of jobs."""
    most = max((len(record.job.stops) for record in records), default=2)
    of_stops = [f"{word} {k + 1}" for k in range(most) for word in ("stop", "dwell", "action")]
    headings = ["id", "time", *OUTCOME_HEADINGS, "priority", "deadline", "profiles", *of_stops]
    rows = map(_job, records, as_played(records, 0.0))
    return headings, [row + [None] * (len(headings) - len(row)) for row in rows]


def _job(record: JobRecord, job: StreamJob) -> list[Cell]:
    date = time.localtime(min(max(record.released, 0), _LAST_DATE))
    times = (record.assigned, record.ended)
    row: list[Cell] = [job.id, round(job.time), record.state, record.robot]
    row += [time.strftime("%Y-%m-%d %H:%M:%S", date)]
    row += [None if then is None else round(max(then - record.released, 0)) for then in times]
    row += ["yes" if record.late else "no", record.message, job.priority]
    row += [None if job.deadline is None else round(max(job.deadline, job.time))]
    row += ["|".join(job.profiles)]
    for stop in job.stops:
        row += [stop.place, round(stop.dwell), stop.action]
    return row


def _stations(totals: Totals) -> _Table:
    headings = ["station", "visits", "seconds queued", "seconds queued a visit", "seconds occupied"]
    return headings, [
        [name, *map(round, (visits, waited, waited / max(visits, 1), occupied))]
        for name, (visits, waited, occupied) in totals.jobs.worst_stations()
    ]


def _robots(totals: Totals) -> _Table:
    headings = ["robot", "goals", "seconds driving", "seconds waiting"]
    return headings, [[name, *map(round, tally)] for name, tally in totals.robots.items()]


def _periods(totals: Totals) -> _Table:
    headings = ["from second", "to second", "goals", "seconds driving", "seconds waiting", "jobs"]
    ends = [min(k * totals.period, totals.seconds) for k in range(len(totals.periods) + 1)]
    return headings, [
        [*map(round, (ends[k], ends[k + 1], *tally))] for k, tally in enumerate(totals.periods)
    ]
