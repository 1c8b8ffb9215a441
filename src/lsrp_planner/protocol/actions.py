"""Work that a robot does where it stands, such as picking up a load.

Either message may be lost. So a request is repeated until its result has ended, and a driver
answers each repeat. A driver never begins one id twice.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import distance

_REMEMBERED = 256
"""Results for each robot. Only its last few are ever asked for."""

_REFUSAL_LIFE = 3.0
"""Seconds for which a refusal stands, so that a late copy of its request does not undo it."""


class ActionRequest(NamedTuple):
    """Asks for an action, or for news of it.

    Attributes:
        id: The same for every repeat, also after a restart.
        kind: Its type, such as pick, drop or startCharging.
        parameters: A JSON object, or empty.
        place: Where the robot must stand. Anywhere else, the driver refuses the action.
        only_ask: It may have been sent before, so the driver must not begin it now. A driver that
            knows nothing of it answers `UNKNOWN`.
        cancel: The action is no longer wanted. One that has begun may finish all the same.
    """

    name: str
    id: str
    kind: str
    parameters: str = ""
    place: Pose | None = None
    only_ask: bool = False
    cancel: bool = False


class ActionStatus(IntEnum):
    RUNNING = 0
    FINISHED = 1
    FAILED = 2
    """It has begun, and has not succeeded."""
    REFUSED = 3
    """It has certainly not begun, so it may be asked for again, under the same id."""
    UNKNOWN = 4
    """Neither the driver nor the robot knows whether it was done."""


class ActionResult(NamedTuple):
    name: str
    id: str
    status: ActionStatus
    message: str = ""


class ActionLedger:
    """The results of one robot's actions that have ended, for requests that are repeated."""

    def __init__(self) -> None:
        self._results: dict[str, tuple[ActionResult, float]] = {}

    def note(self, result: ActionResult, now: float, cancelled: bool = False) -> ActionResult:
        """A refusal soon lapses, unless the action has been cancelled."""
        lapses = result.status is ActionStatus.REFUSED and not cancelled
        self._results.pop(result.id, None)
        self._results[result.id] = result, now + _REFUSAL_LIFE if lapses else math.inf
        if len(self._results) > _REMEMBERED:
            del self._results[next(iter(self._results))]
        return result

    def result_of(self, action_id: str) -> ActionResult | None:
        return self._results[action_id][0] if action_id in self._results else None

    def answer(self, request: ActionRequest, now: float) -> ActionResult | None:
        """The answer for an action that is not under way, or None if it may be begun."""
        result, lapses_at = self._results.get(request.id, (None, -math.inf))
        if result is None and request.only_ask:
            message = f"{request.name} knows nothing of this action."
            return ActionResult(request.name, request.id, ActionStatus.UNKNOWN, message)
        if request.cancel and (result is None or result.status is ActionStatus.REFUSED):
            return self.refuse(request, "It was cancelled before it began.", now)
        return result if request.only_ask or now < lapses_at else None

    def refuse(self, request: ActionRequest, message: str, now: float) -> ActionResult:
        result = ActionResult(request.name, request.id, ActionStatus.REFUSED, message)
        return self.note(result, now, request.cancel)


def misplacement(pose: Pose, place: Pose | None, tolerance: float) -> str:
    """A clause that says how far a robot is from an action's place, or nothing if it is there."""
    if place is None or (gap := distance(pose, place)) <= tolerance:
        return ""
    return f"stands {gap:.2f} m from the action's place"
