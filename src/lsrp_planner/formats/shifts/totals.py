"""What is kept of a whole shift, however long it lasts. Every part has a bounded size."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lsrp_planner import limits
from lsrp_planner.formats.shifts.job_totals import SUMS, JobTotals, Station

CAUSES = ("traffic", "goal", "unexplained", "silent", "stalled", "off course", "blocked")
"""Why a robot waits. Files hold these words, and their places in this list."""

STAYS = ("stopped", "working", "charging")
"""Why a robot stands that does not wait. In frames, these follow the `CAUSES`."""

LONGEST_WAITS = 50
_MOST_PERIODS = 240
_MOST_SQUARES = 16_000


class Wait(NamedTuple):
    """One unbroken wait, with what caused most of it.

    Attributes:
        start: Seconds into the shift; `clock` is the same moment in Unix time.
        head: The robot at the front of the line that `waiting_for` stands in.
    """

    seconds: float
    start: float
    clock: float
    robot: str
    x: float
    y: float
    cause: str
    waiting_for: str
    head: str
    message: str


@dataclass
class Totals:
    """A tally is a list of goals reached, seconds of driving, and seconds of waiting.

    Attributes:
        seconds: The time recorded, which leaves out the time between a stop and a restart.
        began, ended: In Unix time.
        periods: The fleet's tally for each `period` seconds, and after that the jobs done.
        heat: Seconds waited in each `square` metres wide, by its column and row.
    """

    seconds: float = 0.0
    began: float = 0.0
    ended: float = 0.0
    period: float = 10.0
    square: float = 0.25
    periods: list[list[float]] = field(default_factory=list)
    robots: dict[str, list[float]] = field(default_factory=dict)
    causes: dict[str, float] = field(default_factory=dict)
    waits: list[Wait] = field(default_factory=list)
    heat: dict[tuple[int, int], float] = field(default_factory=dict)
    jobs: JobTotals = field(default_factory=JobTotals)

    @property
    def goals(self) -> int:
        return round(sum(tally[0] for tally in self.periods))

    def of_robot(self, name: str) -> list[float]:
        if (tally := self.robots.get(name)) is None:
            if len(self.robots) >= limits.ROBOTS:
                del self.robots[next(iter(self.robots))]
            tally = self.robots[name] = [0, 0.0, 0.0]
        return tally

    def of_period(self) -> list[float]:
        """The tally of the period in which the shift now ends."""
        while self.seconds > _MOST_PERIODS * self.period:
            pairs = (self.periods[k : k + 2] for k in range(0, len(self.periods), 2))
            self.periods = [list(map(sum, zip(*pair, strict=True))) for pair in pairs]
            self.period *= 2
        while len(self.periods) < max(math.ceil(self.seconds / self.period), 1):
            self.periods.append([0, 0.0, 0.0, 0])
        return self.periods[-1]

    def add_waiting(self, x: float, y: float, cause: str, seconds: float) -> None:
        self.causes[cause] = self.causes.get(cause, 0.0) + seconds
        place = (math.floor(x / self.square), math.floor(y / self.square))
        self.heat[place] = self.heat.get(place, 0.0) + seconds
        while len(self.heat) > _MOST_SQUARES:
            fine, self.heat, self.square = self.heat, {}, 2 * self.square
            for (column, row), waited in fine.items():
                place = (column // 2, row // 2)
                self.heat[place] = self.heat.get(place, 0.0) + waited


def longest(waits: list[Wait]) -> list[Wait]:
    return sorted(waits, reverse=True)[:LONGEST_WAITS]


def totals_to_json(totals: Totals) -> bytes:
    heat = [(*place, round(waited, 2)) for place, waited in totals.heat.items()]
    return json.dumps(vars(totals) | {"heat": heat, "jobs": vars(totals.jobs)}).encode()


def totals_from_json(text: bytes) -> Totals:
    """Raises `ValueError`, `TypeError`, `LookupError` or `AttributeError` if it is malformed."""
    stored = json.loads(text)
    times = checked([stored[k] for k in ("seconds", "began", "ended", "period", "square")], "nnnnn")
    seconds, began, ended, period, square = times
    if not (period > 0 and square > 0 and 0 <= seconds <= _MOST_PERIODS * period):
        raise ValueError("its times are out of range")
    heat = (checked(row, "nnn") for row in stored["heat"])
    return Totals(
        seconds,
        began,
        ended,
        period,
        square,
        [checked([*tally, 0][:4], "nnnn") for tally in stored["periods"]],  # Format 1 has three.
        {name: checked(tally, "nnn") for name, tally in stored["robots"].items()},
        dict(checked(list(pair), "tn") for pair in stored["causes"].items()),
        [Wait(*checked(wait, "nnntnntttt")) for wait in stored["waits"]],
        {(int(column), int(row)): waited for column, row, waited in heat},
        _job_totals(stored["jobs"]) if "jobs" in stored else JobTotals(),
    )


def _job_totals(stored: Any) -> JobTotals:
    totals = JobTotals(*checked([stored[name] for name in SUMS], "n" * len(SUMS)))
    totals.stations = {k: Station(*checked(row, "nnn")) for k, row in stored["stations"].items()}
    return totals


def checked(values: Any, kinds: str) -> Any:
    """`values`, if it is a list of just these kinds.

    `t` is text, `n` a finite number, and `?` such a number or None.
    """
    fits = isinstance(values, list) and all(
        isinstance(value, str) if kind == "t" else (kind, value) == ("?", None) or abs(value) < 1e15
        for value, kind in zip(values, kinds, strict=True)
    )
    if not fits:
        raise ValueError("a value is of the wrong kind")
    return values
