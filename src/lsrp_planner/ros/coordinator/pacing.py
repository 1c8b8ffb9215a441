"""How the coordinator spends its thread's time, and what it gives up when there is too little."""

import math
import time
from collections import deque
from typing import NamedTuple

TICK = 0.05
"""Seconds of wall time after which a coordinator that keeps up has listened again."""

_CHORE_SHARE = 0.1
_WINDOW = 5
_MOST_BUSY = 0.8
_LONGEST_LAG = 1.0


class ListeningClock:
    """ROS time, less what passed while the coordinator could not listen.

    Silence is measured on it, so that the coordinator's own stall is never taken for a robot's. It
    also leaves out steps back, and the leap when simulated time first comes. Safety rests on the
    order of moves and not on time, so a clock that runs slow only delays.

    Attributes:
        now: Seconds of listening.
        elapsed: Seconds, stalls included.
    """

    def __init__(self, silence_timeout: float) -> None:
        self.now = self.elapsed = 0.0
        self._longest_step = max(silence_timeout / 4, 1.5 * TICK)
        self._reading = 0.0

    def advance(self, reading: float) -> None:
        """Call it with the ROS time whenever reports are looked at."""
        step = max(reading - self._reading, 0.0) if self._reading else 0.0
        self._reading = reading
        self.elapsed += step
        self.now += min(step, self._longest_step)


class Chore:
    """Work that is done every `period` seconds, or less often if it would crowd out the robots.

    As a context it measures the work, and is then not `rested` for nine times as long.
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
        """A timer's tick that comes a little early counts."""
        return time.monotonic() >= self._began + self._period - TICK / 2

    def __enter__(self) -> None:
        self._began, self._cpu = time.monotonic(), time.thread_time()

    def __exit__(self, *_: object) -> None:
        self._rested_at = self._began + min((time.thread_time() - self._cpu) / _CHORE_SHARE, 5.0)


class Usage(NamedTuple):
    """Of a stretch of `seconds` of wall time.

    Attributes:
        busy: The seconds spent on anything but waiting for news.
        lag: The longest time for which reports were not looked at.
        skipped: The reports that a newer one had replaced by then.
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
        """How the coordinator falls behind, if it does."""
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
