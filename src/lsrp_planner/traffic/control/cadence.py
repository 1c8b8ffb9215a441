"""How often rounds run, and how they give way when the machine cannot keep up."""

import math

from lsrp_planner.traffic.handover import Timing

_PERIOD = 0.3
_PERIOD_PER_ROBOT = 0.001
_ASKS_WHILE_PAUSED = 20
"""Asked so often at one time, it takes the clock to stand still. Changes are answered even so."""

_SPARE_WORK = 150_000
"""For improving, each second, in the router's units: up to about half a core."""


class Cadence:
    """Slow rounds come less often, improve less, and fix steps that last for longer."""

    def __init__(self) -> None:
        self._began = self._ended = self._resume = -math.inf
        self._usual = self._period = _PERIOD
        self._took, self._asked, self._finished = 0.0, (-math.inf, 0), True

    def is_due(self, now: float, urgent: bool, robots: int) -> bool:
        self._usual = max(_PERIOD, _PERIOD_PER_ROBOT * robots)
        self._period = max(self._usual, 2 * self._took)
        rest = _PERIOD_PER_ROBOT * robots if urgent else self._period
        rest = rest if self._finished else 0.0
        self._asked = now, self._asked[1] + 1 if now == self._asked[0] else 0
        paused = urgent and self._asked[1] >= _ASKS_WHILE_PAUSED
        return paused or now >= max(self._began + rest - 1e-6, self._resume)

    def begin(self, now: float) -> Timing:
        self._asked = now, 0
        elapsed, self._began = min(now - self._began, self._period), now
        spare = _SPARE_WORK * elapsed * min(1.0, 0.5 * self._usual / max(self._took, 1e-3)) ** 2
        return Timing(now, 2 * self._period + 2 * self._took + 0.2, spare)

    def end(self, now: float, searched: bool, finished: bool) -> None:
        """A round that `searched` for long had said so, and tells nothing of the load.

        If it has not `finished` with the goals, the next follows at once.
        """
        self._ended, self._finished = now, finished
        if not searched:
            self._took = max(0.8 * self._took + 0.2 * (now - self._began), (now - self._began) / 2)

    def pause(self, seconds: float) -> None:
        self._resume = self._ended + seconds
