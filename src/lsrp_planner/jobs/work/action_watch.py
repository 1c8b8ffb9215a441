"""Has one action done once, and at most once, whatever is lost or restarted on the way."""

import math
from collections.abc import Callable

from lsrp_planner.protocol.actions import ActionRequest, ActionResult, ActionStatus
from lsrp_planner.protocol.conditions import Condition

REPEAT = 1.0
"""Seconds between requests."""

_SETTLING = 3.0
"""Seconds after which no message is still under way, and a robot's condition is up to date."""

_UNANSWERED = 10.0
"""Seconds without an answer, after which the driver may have restarted and forgotten the id."""

_REFUSED_FOR_GOOD = 30.0
"""Seconds for which a robot that is well may refuse an action, before it is given up."""


class ActionWatch:
    """It asks for the action to begin only while that cannot have happened unknown to the driver.

    Args:
        load_after: What the robot's load sensor shows once the action is done, and not before. It
            is None if the sensor cannot tell.
        resumed: An earlier service may have sent it.

    Attributes:
        outcome: `FINISHED`, `FAILED`, `UNKNOWN`, or `REFUSED` if it has not begun and never will.
        message: The driver's last.
        was_lost: The driver knows nothing of it, and the load sensor shows that it was not done.
    """

    def __init__(
        self, request: ActionRequest, load_after: bool | None, now: float, resumed: bool = False
    ) -> None:
        self.request, self.load_after = request, load_after
        self.outcome: ActionStatus | None = None
        self.message, self.is_cancelled, self.was_lost = "", False, False
        self._only_ask, self._due = resumed, now
        self._offered = now if resumed else -math.inf
        self._unanswered_since = self._refused_since = self._unknown_since = math.inf

    def cancel(self) -> None:
        """It may finish all the same."""
        self.is_cancelled, self._due = True, -math.inf
        if self._offered == -math.inf:
            self.outcome = ActionStatus.REFUSED

    def ask(
        self,
        send: Callable[[ActionRequest], None],
        is_well: bool,
        now: float,
        may_begin: bool = True,
    ) -> None:
        """Call it often, once the id is saved. Only a robot that `is_well` begins an action."""
        if self.outcome is not None:
            return
        waited = now - self._unanswered_since
        self._only_ask |= waited > _UNANSWERED or (waited >= 0 and not is_well)
        if not is_well:
            self._refused_since = self._unknown_since = math.inf
        begins = not (self._only_ask or self.is_cancelled)
        if now < self._due or (begins and not (is_well and may_begin)):
            return
        if begins:
            self._offered, self._unanswered_since = now, min(self._unanswered_since, now)
        self._due = now + REPEAT
        send(self.request._replace(only_ask=self._only_ask, cancel=self.is_cancelled))

    def hear(self, result: ActionResult, condition: Condition, now: float) -> None:
        if result.id != self.request.id or self.outcome not in (None, ActionStatus.UNKNOWN):
            return
        if not (self.is_cancelled and self.message and result.status is ActionStatus.REFUSED):
            self.message = result.message  # The first refusal says why.
        if result.status in (ActionStatus.FINISHED, ActionStatus.FAILED):
            self.outcome = result.status
        elif result.status is ActionStatus.UNKNOWN:
            self._hear_unknown(condition, now)
        else:
            self._unanswered_since = self._unknown_since = math.inf
            self._only_ask = result.status is ActionStatus.RUNNING
            if self._only_ask:
                self._refused_since = math.inf
            else:
                self._hear_refusal(now)

    def _hear_refusal(self, now: float) -> None:
        """It is final only if no request that may begin the action can still be under way."""
        self._refused_since = min(self._refused_since, now)
        if self.is_cancelled and now >= self._offered + _SETTLING:
            self.outcome = ActionStatus.REFUSED
        self.is_cancelled |= now > self._refused_since + _REFUSED_FOR_GOOD

    def _hear_unknown(self, condition: Condition, now: float) -> None:
        if not self._only_ask:
            return  # It answers an older request.
        self._unknown_since = math.inf if condition.action else min(self._unknown_since, now)
        if now < self._unknown_since + _SETTLING:
            return
        if self.load_after is None or condition.loaded is None:
            self.outcome = ActionStatus.UNKNOWN
        elif condition.loaded == self.load_after:
            self.outcome = ActionStatus.FINISHED
        else:
            self.outcome, self.was_lost = ActionStatus.REFUSED, True
