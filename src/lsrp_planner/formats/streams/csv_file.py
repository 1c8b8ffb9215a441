"""A stream of jobs in a CSV file: one row for each job, with its time and its stops."""

import logging
import re
import unicodedata
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import TypeVar

from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.spreadsheet import Row, decimal_mark, number_in, read_table
from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.formats.streams.times import DAY, Moment, day_comes_first, moment_in
from lsrp_planner.wording import listed, quoted, suggestion

Value = TypeVar("Value")

OUTCOME_HEADINGS = (
    "state",
    "robot",
    "released at",
    "seconds to a robot",
    "seconds to its end",
    "late",
    "message",
)
"""The columns that say how a job went, in a shift's table of jobs. They are passed over."""

_NEEDS = "It needs `time`, `from` and `to`; or `time`, `stop 1`, `stop 2` and so on."
_OTHER_NAMES = {
    **dict.fromkeys(("from", "source", "origin", "pickup", "pick up"), "stop 1"),
    **dict.fromkeys(("to", "destination", "target", "drop off", "dropoff"), "stop 2"),
    **dict.fromkeys(("release", "released", "timestamp", "date time", "datetime"), "time"),
    **dict.fromkeys(("job", "job id", "order", "order id"), "id"),
}
_KNOWN = re.compile(r"id|date|time|dwell|priority|deadline|profiles|(stop|dwell|action) [1-9]\d?")
_IN_SECONDS = re.compile(r"(?<=.) (s|sec|secs|seconds)$")
_SPREADSHEET_DAYS = (40_000, 80_000)
"""A spreadsheet counts these days for the years from 2009 to 2119."""

_log = logging.getLogger("lsrp_planner")


def load_csv_stream(path: PathLike, places: Collection[str], dwell: float) -> list[StreamJob]:
    """In the order of their times, of which the first is 0.

    Args:
        places: The names of the site's places and groups.
        dwell: The seconds of a stop for which the file gives none.
    """
    sheet = _Sheet(path, places, dwell)
    if others := [heading for heading in sheet.others if heading not in OUTCOME_HEADINGS]:
        _log.warning("%s: these columns are not read: %s.", path, listed([*map(quoted, others)]))
    if not sheet.rows:
        raise invalid(path, "there is no job below the headings.")
    moments = [sheet.moment(row, "time") for row in sheet.rows]
    for row, moment in zip(sheet.rows, moments, strict=True):
        if moment.kind != moments[0].kind:
            problem = f"the time is {moment.kind}, and that of the first job {moments[0].kind}."
            raise invalid(path, f"{problem} Write them all in one way.", row.line)
    times = _times(path, moments)
    first = min(times)
    jobs = map(sheet.job, sheet.rows, moments, (time - first for time in times))
    return sorted(jobs, key=lambda job: job.time)


class _Sheet:
    def __init__(self, path: PathLike, places: Collection[str], dwell: float) -> None:
        self._path, self._dwell = path, dwell
        self._places = {unicodedata.normalize("NFC", name): name for name in places}
        table = read_table(path, _is_heading, _NEEDS)
        self._headings, self.rows = table.headings, table.rows
        self._columns: dict[str, int] = {}
        self.others: list[str] = []
        for column, heading in enumerate(table.headings):
            if not _KNOWN.fullmatch(key := _key(heading)):
                self.others += [heading] if heading else []
            elif (first := self._columns.setdefault(key, column)) != column:
                both = f"{quoted(table.headings[first])} and {quoted(heading)}"
                raise invalid(path, f"the columns {both} mean the same. Rename or remove one.")
        if "time" not in self._columns:
            self._columns["time"] = self._columns.pop("date")
        self._stops = sorted(int(key[5:]) for key in self._columns if key.startswith("stop "))
        is_from_to = any(_key(h) == "stop 2" and "2" not in h for h in table.headings)
        self._needed = (1, 2) if is_from_to else (1,)
        keys = [key for key in self._columns if key.startswith(("time", "dwell", "deadline"))]
        cells = [self._cell(row, key) for key in keys for row in self.rows]
        self._mark = decimal_mark((cell for cell in cells if ":" not in cell), table.delimiter)
        self._day_first = day_comes_first(cells)

    def moment(self, row: Row, key: str) -> Moment:
        return self._read(row, key, lambda cell: moment_in(cell, self._mark, self._day_first))

    def job(self, row: Row, moment: Moment, time: float) -> StreamJob:
        numbers = [k for k in self._stops if k in self._needed or self._cell(row, f"stop {k}")]
        return StreamJob(
            self._cell(row, "id") or f"line {row.line}",
            time,
            tuple(self._stop(row, number) for number in numbers),
            self._read(row, "priority", self._priority) if self._cell(row, "priority") else 0,
            time + self._time_allowed(row, moment) if self._cell(row, "deadline") else None,
            tuple(filter(None, map(str.strip, self._cell(row, "profiles").split("|")))),
        )

    def _stop(self, row: Row, number: int) -> StreamStop:
        action = self._cell(row, f"action {number}")
        given = [key for key in (f"dwell {number}", "dwell") if self._cell(row, key)]
        dwell = self._read(row, given[0], self._seconds) if given else self._dwell
        return StreamStop(self._read(row, f"stop {number}", self._place), dwell, action)

    def _time_allowed(self, row: Row, release: Moment) -> float:
        deadline = self.moment(row, "deadline")
        allowed = deadline.seconds - release.seconds
        if deadline.kind == "a time of day" and release.kind != "seconds":
            return allowed % DAY
        if deadline.kind != release.kind:
            problem = f"the deadline is {deadline.kind}, and the time {release.kind}."
            raise invalid(self._path, f"{problem} Write both in one way.", row.line)
        if allowed < 0:
            raise invalid(self._path, "the deadline is before the time of the job.", row.line)
        return allowed

    def _cell(self, row: Row, key: str) -> str:
        cell = row.cells[self._columns[key]] if key in self._columns else ""
        if key == "time" and (date := self._cell(row, "date")):
            return f"{date} {cell}"
        return cell

    def _read(self, row: Row, key: str, convert: Callable[[str], Value]) -> Value:
        try:
            return convert(self._cell(row, key))
        except ValueError as error:
            heading = quoted(self._headings[self._columns[key]])
            raise invalid(self._path, f"{heading} {error}", row.line) from None

    def _place(self, cell: str) -> str:
        if cell not in self._places:
            found = f"{quoted(cell)}, which is no place or group" if cell else "empty"
            raise ValueError(f"is {found}. {suggestion(cell, self._places)}")
        return self._places[cell]

    def _seconds(self, cell: str) -> float:
        is_clock = cell.count(":") == 2  # With one colon, it could be minutes or hours.
        seconds = moment_in(cell, "", None).seconds if is_clock else number_in(cell, self._mark)
        if not 0 <= seconds <= DAY:
            raise ValueError(f"is {quoted(cell)}; it must be from 0 to {DAY:.0f} seconds.")
        return seconds

    def _priority(self, cell: str) -> int:
        if not (value := number_in(cell, self._mark or ".")).is_integer():
            raise ValueError(f"is {quoted(cell)}; it must be a whole number.")
        return int(value)


def _key(heading: str) -> str:
    words = _IN_SECONDS.sub("", " ".join(re.findall(r"[^\W\d_]+|\d+", heading.casefold())))
    return _OTHER_NAMES.get(words, words)


def _is_heading(cells: list[str]) -> bool:
    keys = set(map(_key, cells))
    return "stop 1" in keys and bool(keys & {"time", "date"})


def _times(path: PathLike, moments: list[Moment]) -> list[float]:
    times, kind = [moment.seconds for moment in moments], moments[0].kind
    earliest, latest = min(times), max(times)
    is_brief = 0 < latest - earliest < min(len(times) / 2, 31)
    if kind == "seconds" and is_brief and _SPREADSHEET_DAYS[0] < earliest < _SPREADSHEET_DAYS[1]:
        problem = "the times look like a spreadsheet's count of days."
        raise invalid(path, f"{problem} Format the column as a date and time, and save it again.")
    if kind == "a time of day":
        falls = [k for k, (a, b) in enumerate(pairwise(times), 1) if b < a - DAY / 2]
        if len(falls) == 1 and max(times[falls[0] :]) < min(times[: falls[0]]):  # A night shift.
            times[falls[0] :] = [time + DAY for time in times[falls[0] :]]
    return times
