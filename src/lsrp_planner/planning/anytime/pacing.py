"""How much haste a pass over the fleet needs to end in time, judged by how it has gone so far."""

import bisect
import math
from time import monotonic

from lsrp_planner.motion.haste import MOST_HASTE, haste_for, speed_in

_LOOKS, _STEP = 60, 0.3
"""Progress is checked this many times in a pass. Each check changes haste by at most the step."""

_RECENT_SHARE = 0.4
"""Progress is judged by the last such share of the work, since a fuller floor takes more."""

_LEAST_SLOWING, _MOST_SLOWING = 1.2, 2.0
"""The rest is expected to slow by as much again as the recent part has, within these factors."""

_AIM, _HOPELESS = 0.8, 1.35
"""Haste is set so that the pass needs the first share of the time that is left.

The pass is given up if it needs the second share even with the most haste. That is seldom wrong,
since in the first half of a pass the need is underestimated by 10 to 60%.
"""

_TRIAL, _LOOKS_TO_GIVE_UP = 0.15, 3
"""A pass is given up only after this share of its time, and only if this many checks agree.

So a few hard routes do not end it.
"""

_NEARLY_DONE = 0.65
"""From this share of the pass on, nothing else could do better in the time that is left."""


class Pacing:
    """Estimates the work that is left from the routers' own counts, and its speed from the clock.

    So a stall of the machine is not taken for a floor that is filling up. Effort is in seconds of
    one thread. Work and effort are noted as they would have been without haste.

    Attributes:
        hopeless: Even in the most haste, the pass will not end in time.
        mean_haste: The mean over the whole pass. The part that is not yet done counts as 0.
    """

    def __init__(self, seconds: float) -> None:
        self.haste, self.mean_haste, self.hopeless = 0.0, 0.0, False
        self._period, self._looked = seconds / _LOOKS, monotonic()
        self._effort, self._counted, self._looks = 0.0, 0.0, 0
        self._works, self._shares, self._needs = [0.0], [0.0], [0.0]

    def is_due(self) -> bool:
        return monotonic() >= self._looked + self._period

    def note(self, share: float, work: float, threads: int) -> None:
        """Record that `share` of the pass took `work`, and that `threads` have been working."""
        now, speed = monotonic(), speed_in(self.haste)
        self._effort += speed * threads * (now - self._looked)
        self.mean_haste += self.haste * (share - self._shares[-1])
        self._works.append(self._works[-1] + speed * (work - self._counted))
        self._shares.append(share)
        self._looked, self._counted, self._looks = now, work, self._looks + 1

    def adapt(self, effort_left: float) -> None:
        """Adjust the haste after `note`. Skip this if the pass must not depend on the clock."""
        need = self._effort_needed() / max(effort_left, 1e-9)
        self._needs = [*self._needs, need][-_LOOKS_TO_GIVE_UP:]
        too_slow = min(self._needs) > _HOPELESS * speed_in(MOST_HASTE)
        self.hopeless = (
            too_slow and self._looks > _TRIAL * _LOOKS and self._shares[-1] < _NEARLY_DONE
        )
        change = haste_for(need / _AIM) - self.haste
        self.haste += math.copysign(min(abs(change), _STEP), change)

    def _effort_needed(self) -> float:
        work, share = max(self._works[-1], 1e-9), self._shares[-1]
        since = max(bisect.bisect(self._works, (1 - _RECENT_SHARE) * work) - 1, 0)
        earlier = max(self._works[since], 1e-9) / max(self._shares[since], 1e-9)
        recent = (work - self._works[since]) / max(share - self._shares[since], 1e-9)
        slowing = min(max(recent / earlier, _LEAST_SLOWING), _MOST_SLOWING)
        return slowing * recent * (1 - share) * self._effort / work
