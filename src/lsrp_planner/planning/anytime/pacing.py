"""How much haste a pass over the fleet needs to end in time, judged by how it has gone so far."""

import bisect
from time import monotonic

_LOOKS, _STEP = 60, 0.2
"""It looks at the progress so often in the time that the pass has, and changes haste by a step."""

_RECENT_SHARE = 0.4
"""Progress is judged by the last such share of the work, since a fuller floor takes more."""

_LEAST_SLOWING, _MOST_SLOWING = 1.2, 2.0
"""The rest is expected to slow by as much again as the recent part has, within these factors."""

_AMPLE, _HOPELESS = 0.6, 2.0
"""Of the time that is left, the needs below which haste falls, and above which the pass ends."""

_TRIAL, _LOOKS_TO_GIVE_UP = 0.15, 3
"""Lest a few hard routes end a pass, it gets this share of its time, and so many looks agree."""

_NEARLY_DONE = 0.75
"""From this share of the pass on, nothing else could do better in the time that is left."""


class Pacing:
    """The work that is left comes from the routers' own counts, and its speed from the clock.

    So a stall of the machine is not taken for a floor that is filling up. Effort is in seconds of
    one thread.

    Attributes:
        hopeless: Even in full haste, the pass will not end in time.
    """

    def __init__(self, seconds: float) -> None:
        self.haste, self.hopeless = 0.0, False
        self._period, self._looked, self._effort = seconds / _LOOKS, monotonic(), 0.0
        self._works, self._shares, self._needs = [0.0], [0.0], [0.0]

    def is_due(self) -> bool:
        return monotonic() >= self._looked + self._period

    def note(self, share: float, work: float, threads: int) -> None:
        """`share` of the pass is done with so much `work`, of late by so many `threads`."""
        now = monotonic()
        self._effort, self._looked = self._effort + threads * (now - self._looked), now
        self._works.append(work)
        self._shares.append(share)

    def adapt(self, effort_left: float) -> None:
        """Call it after `note`, unless the pass must not depend on the clock."""
        need = self._effort_needed() / max(effort_left, 1e-9)
        self._needs = [*self._needs, need][-_LOOKS_TO_GIVE_UP:]
        tried = self._effort > _TRIAL * (self._effort + effort_left) and self.haste == 1
        self.hopeless = tried and min(self._needs) > _HOPELESS and self._shares[-1] < _NEARLY_DONE
        if need > 1:
            self.haste = min(self.haste + _STEP, 1.0)
        elif need < _AMPLE:
            self.haste = max(self.haste - _STEP, 0.0)

    def _effort_needed(self) -> float:
        work, share = max(self._works[-1], 1e-9), self._shares[-1]
        since = max(bisect.bisect(self._works, (1 - _RECENT_SHARE) * work) - 1, 0)
        earlier = max(self._works[since], 1e-9) / max(self._shares[since], 1e-9)
        recent = (work - self._works[since]) / max(share - self._shares[since], 1e-9)
        slowing = min(max(recent / earlier, _LEAST_SLOWING), _MOST_SLOWING)
        return slowing * recent * (1 - share) * self._effort / work
