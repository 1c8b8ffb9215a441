"""How a robot is doing, apart from where it is."""

import math
from typing import NamedTuple

LIFETIME = 5.0
"""Seconds for which a condition holds. A driver repeats it every second, and at each change."""

_REPEAT = 1.0


class Condition(NamedTuple):
    """A robot's condition. The defaults describe a healthy robot of which nothing more is known.

    Attributes:
        battery: The charge from 0 to 1, or NaN if it is unknown.
        loaded: Whether it carries a load, or None if that is unknown.
        mode: Its operating mode, in its own words, such as AUTOMATIC.
        action: The type of the action that it is doing, such as pick.
        cause: A code for what keeps it from driving, such as EMERGENCY_STOP, or empty.
        message: Sentences that name that cause, and say what to do about it.
        is_fault: Whether the cause is a fault, rather than an intended pause or work.
        can_drive: If false, the robot is released no more moves, and becomes an obstacle to others.
        stays: It must not be moved aside, as while it charges. It still drives to a new goal.
        takes_actions: Whether its driver answers an `ActionRequest`.
    """

    name: str
    battery: float = math.nan
    charging: bool = False
    loaded: bool | None = None
    mode: str = ""
    errors: tuple[str, ...] = ()
    action: str = ""
    cause: str = ""
    message: str = ""
    is_fault: bool = False
    can_drive: bool = True
    stays: bool = False
    takes_actions: bool = False


class ConditionPacer:
    """Decides when one robot's condition is sent.

    A robot whose condition is the default sends it once and then keeps quiet. The battery level
    changes all the time, so a change of that alone waits for the next repeat.
    """

    def __init__(self, name: str) -> None:
        self._well = self._sent = Condition(name)
        self._sent_at = -math.inf

    def is_due(self, condition: Condition, now: float) -> bool:
        """Whether to send the condition now. If so, it is recorded as sent."""
        if condition == self._sent == self._well:
            return False
        is_same = condition._replace(battery=self._sent.battery) == self._sent
        if is_same and 0 <= now - self._sent_at < _REPEAT:
            return False
        self._sent, self._sent_at = condition, now
        return True
