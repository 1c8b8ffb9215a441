"""Times as spreadsheets write them: seconds, times of day, or dates with times."""

import calendar
import re
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import NamedTuple

from lsrp_planner.formats.spreadsheet import number_in
from lsrp_planner.wording import quoted

DAY = 86_400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?P<date>.*?)(?:^|[\sT,]+|\sat\s)(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<east>\d\d):?(?P<east_minutes>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_UNSURE_DATE = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d\d(?:\d\d)?)\b", re.ASCII)
_LONGEST = 80
_ADVICE = "Write seconds, a time such as 14:05:30, or a date and time such as 2031-03-24 14:05:30."


class Moment(NamedTuple):
    """`kind` is what it was written as: `seconds`, `a time of day` or `a date and time`."""

    seconds: float
    kind: str


def day_comes_first(cells: Sequence[str]) -> bool | None:
    """In dates such as 03/04/2031. None if these could mean either, and that would matter."""
    dates = {(int(m[1]), int(m[2]), m[3]) for cell in cells if (m := _UNSURE_DATE.match(cell))}
    if len(dates) <= 1:
        return not any(second > 12 for _, second, _ in dates)
    if any(max(first, second) > 12 for first, second, _ in dates):
        return any(first > 12 for first, _, _ in dates)
    return None


def moment_in(cell: str, mark: str, day_first: bool | None) -> Moment:
    """The `ValueError` for anything else continues a sentence."""
    text = " ".join(cell.split())
    if len(text) > _LONGEST or not (clock := _CLOCK.fullmatch(text)):
        if re.fullmatch(r"[-+]?[\d.,' ]+(?:[eE][-+]?\d+)?", text) and not _is_a_date(text):
            return Moment(number_in(text, mark), "seconds")
        raise ValueError(f"is {quoted(cell) if cell else 'empty'}. {_ADVICE}")
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    second = float((clock["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(clock["minute"]) + second
    if clock["sign"]:
        east = 3600 * int(clock["east"]) + 60 * int(clock["east_minutes"] or 0)
        seconds -= east if clock["sign"] == "+" else -east
    if not clock["date"]:
        return Moment(seconds, "a time of day")
    if day_first is None and _UNSURE_DATE.match(text):
        advice = "Write the dates with the year first, as in 2031-03-24."
        raise ValueError(f"is {quoted(cell)}, where the day or the month may come first. {advice}")
    try:
        return Moment(_midnight(clock["date"], bool(day_first)) + seconds, "a date and time")
    except ValueError:
        raise ValueError(f"is {quoted(cell)}, which has no such date. {_ADVICE}") from None


def _is_a_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", text))


def _midnight(date: str, day_first: bool) -> float:
    """In Unix time, as if the date were in UTC."""
    numbers = re.findall(r"\d+", date)
    named = [word[:3] for word in re.findall(r"[a-z]+", date.lower()) if word[:3] in _MONTHS]
    if named:
        day, year = numbers[::-1] if len("".join(numbers[:1])) == 4 else numbers
        month = str(_MONTHS.index(named[0]) + 1)
    elif len("".join(numbers[:1])) == 4:
        year, month, day = numbers
    elif day_first or "." in date:
        day, month, year = numbers
    else:
        month, day, year = numbers
    if len(year) > 4 or len(month) > 2 or len(day) > 2:
        raise ValueError(date)
    century = 2000 * (len(year) <= 2)
    midnight = datetime(century + int(year), int(month), int(day), tzinfo=timezone.utc)
    return calendar.timegm(midnight.timetuple())
