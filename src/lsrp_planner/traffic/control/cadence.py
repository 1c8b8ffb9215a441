"""How often planning rounds run, and how they slow down when the machine cannot keep up."""

import math

from lsrp_planner.traffic.handover import Timing

_PERIOD, _PERIOD_PER_ROBOT = 0.3, 0.001
"""Seconds between rounds. Retiming costs the same for each robot, so a large fleet has fewer."""

_ASKS_WHILE_PAUSED = 20
"""If a round is asked for this often at one time, the clock is paused. Changes are still served."""

_SPARE_WORK = 150_000
"""The work for improving routes in each second, in the router's units: up to half a core."""

_MOST_LOAD = 0.5
"""The share of the time that rounds may take. Beyond it they come less often, and improve less."""

_ROUNDS_COVERED, _RESERVE = 2, 0.2
"""Steps are fixed for this many rounds plus seconds, so that one late round stops no robot."""

_SMOOTHING, _PEAK_SHARE = 0.2, 0.5
"""The last round's weight in the average length, and the share of it that counts at once."""

_SHORTEST_ROUND = 1e-3
_CLOCK_ROUNDING = 1e-6


class Cadence:
    """Slow rounds come less often, improve less, and fix steps that last for longer."""

    def __init__(self) -> None:
        self._began = self._ended = self._resume = -math.inf
        self._usual = self._period = _PERIOD
        self._took, self._asked, self._finished = 0.0, (-math.inf, 0), True

    def is_due(self, now: float, urgent: bool, robots: int) -> bool:
        self._usual = max(_PERIOD, _PERIOD_PER_ROBOT * robots)
        self._period = max(self._usual, self._took / _MOST_LOAD)
        rest = _PERIOD_PER_ROBOT * robots if urgent else self._period
        rest = rest if self._finished else 0.0
        asked_at, repeats = self._asked
        repeats = repeats + 1 if now == asked_at else 0
        self._asked = now, repeats
        paused = urgent and repeats >= _ASKS_WHILE_PAUSED
        return paused or now >= max(self._began + rest - _CLOCK_ROUNDING, self._resume)

    def begin(self, now: float) -> Timing:
        self._asked = now, 0
        elapsed, self._began = min(now - self._began, self._period), now
        ease = min(1.0, _MOST_LOAD * self._usual / max(self._took, _SHORTEST_ROUND))
        span = _ROUNDS_COVERED * (self._period + self._took) + _RESERVE
        return Timing(now, span, _SPARE_WORK * elapsed * ease**2)

    def end(self, now: float, finished: bool) -> None:
        """Note that a round has ended.

        If it has not `finished` the goals, the next is due at once.
        """
        self._ended, self._finished, took = now, finished, now - self._began
        self._took = max(self._took + _SMOOTHING * (took - self._took), _PEAK_SHARE * took)

    def pause(self, seconds: float) -> None:
        self._resume = self._ended + seconds
