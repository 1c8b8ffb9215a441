"""How the coordinator spends its thread's time, and what it gives up when there is too little."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

TICK = 0.05
"""Seconds of wall time between turns, as long as the coordinator keeps up."""

_ROUNDING = 1e-6
_CHORE_SHARE, _LONGEST_REST = 0.1, 5.0
"""The share of the thread that one chore may take, and the most seconds that this delays it."""
_WINDOW = 5
"""Seconds over which the usage is measured."""
_MOST_BUSY, _LONGEST_LAG = 0.8, 1.0
"""It is overloaded beyond this share of busy time, or if a report waits for this many seconds."""

_FIRST_DATE = 1e9
"""A clock reading above this, in the year 2001, is Unix time. Simulated time begins at 0."""


class ListeningClock:
    """The time that `read` gives, less what passed while the coordinator could not listen.

    Silence is measured on this clock, so that a stall of the coordinator is never blamed on a
    robot. It also leaves out steps back, and the jump when simulated time first comes. Safety rests
    on the order of moves and not on time, so a clock that runs slow only causes delay.

    Attributes:
        now: Seconds of listening.
        elapsed: Seconds, stalls included.
    """

    def __init__(self, read: Callable[[], float], silence_timeout: float) -> None:
        self.now = self.elapsed = 0.0
        self._read, self._longest_step = read, max(silence_timeout / 4, 1.5 * TICK)
        self._reading, self._first_date = 0.0, time.time()

    @property
    def date(self) -> float:
        """Unix time. Simulated time is counted from the moment at which the clock was made."""
        return self._reading if self._reading > _FIRST_DATE else self._first_date + self.elapsed

    def advance(self) -> None:
        """Read the time. Call it whenever reports are taken in."""
        reading = self._read()
        step = max(reading - self._reading, 0.0) if self._reading else 0.0
        self._reading = reading
        self.elapsed += step
        self.now += min(step, self._longest_step)


class Chore:
    """Work that is done every `period` seconds, or less often if it would crowd out the robots.

    Used as a context, it measures the work's CPU time. It is then not `rested` for nine times as
    long, so the work takes at most a tenth of the thread.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._began = self._rested_at = -math.inf
        self._cpu = 0.0

    @property
    def rested(self) -> bool:
        return time.monotonic() >= self._rested_at

    @property
    def due(self) -> bool:
        return self.has_waited(self._period)

    def has_waited(self, seconds: float) -> bool:
        """Whether the work last began that long ago, allowing for a timer that ticks early."""
        return time.monotonic() >= self._began + seconds - TICK / 2

    def __enter__(self) -> None:
        self._began, self._cpu = time.monotonic(), time.thread_time()

    def __exit__(self, *_: object) -> None:
        took = time.thread_time() - self._cpu
        self._rested_at = self._began + min(took / _CHORE_SHARE, _LONGEST_REST)


class Period:
    """Work that is done at intervals of the service's clock. In real time it is a `Chore`."""

    def __init__(self, seconds: float, is_real_time: bool) -> None:
        self._seconds, self._last = seconds, -math.inf
        self._chore = Chore(seconds) if is_real_time else None

    def run(self, now: float, work: Callable[[], object], by_the_wall: bool = False) -> None:
        """Do the work if it is due.

        With `by_the_wall`, it is also due after half the period in wall time, so that it goes on
        while the service's clock stands still.
        """
        chore = self._chore
        due = now >= self._last + self._seconds - _ROUNDING
        if chore is None:
            if due:
                self._last = now
                work()
        elif chore.rested and (due or (by_the_wall and chore.has_waited(self._seconds / 2))):
            self._last = now
            with chore:
                work()


class Usage(NamedTuple):
    """How the coordinator spent a stretch of `seconds` of wall time.

    Attributes:
        busy: The seconds spent on anything but waiting for news.
        lag: The longest time for which reports waited.
        skipped: The number of reports that were skipped because a newer one had come.
        planning: The longest round of planning.
    """

    seconds: float = 0.0
    busy: float = 0.0
    lag: float = 0.0
    reports: int = 0
    skipped: int = 0
    rounds: int = 0
    planning: float = 0.0

    def plus(self, other: "Usage") -> "Usage":
        return Usage(
            self.seconds + other.seconds,
            self.busy + other.busy,
            max(self.lag, other.lag),
            self.reports + other.reports,
            self.skipped + other.skipped,
            self.rounds + other.rounds,
            max(self.planning, other.planning),
        )

    @property
    def overload(self) -> str:
        """A clause that says how the coordinator falls behind, or "" if it keeps up."""
        if self.lag > _LONGEST_LAG:
            return f"reports waited for up to {self.lag:.1f} s"
        if self.seconds >= _WINDOW - 1 and self.busy > _MOST_BUSY * self.seconds:
            return f"reports and releases take {self.busy / self.seconds:.0%} of its time"
        return ""


class Meter:
    """The usage of the last few seconds."""

    def __init__(self) -> None:
        self._seconds = deque([Usage()], maxlen=_WINDOW + 1)

    def add(self, usage: Usage) -> None:
        if self._seconds[-1].seconds >= 1.0:
            self._seconds.append(Usage())
        self._seconds[-1] = self._seconds[-1].plus(usage)

    def recent(self) -> Usage:
        total = Usage()
        for usage in self._seconds:
            total = total.plus(usage)
        return total
