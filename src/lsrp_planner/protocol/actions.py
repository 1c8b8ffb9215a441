"""Work that a robot does where it stands, such as picking up a load.

A request or its result may be lost. So the request is repeated until a result says that the action
has ended, and the driver answers each repeat. A driver never begins the same id twice.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import distance

_REMEMBERED = 256
"""How many results are kept for each robot. Only the last few are ever asked for again."""

_REFUSAL_LIFE = 3.0
"""Seconds for which a refusal is kept, so that a late copy of the request is refused too."""


class ActionRequest(NamedTuple):
    """Asks a robot to do an action, or asks how that action is going.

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
    """The action has begun, and has not succeeded."""
    REFUSED = 3
    """The action has certainly not begun, so it may be requested again under the same id."""
    UNKNOWN = 4
    """Neither the driver nor the robot knows whether it was done."""


class ActionResult(NamedTuple):
    name: str
    id: str
    status: ActionStatus
    message: str = ""


class ActionLedger:
    """Remembers the results of one robot's finished actions, to answer repeated requests."""

    def __init__(self) -> None:
        self._results: dict[str, tuple[ActionResult, float]] = {}

    def note(self, result: ActionResult, now: float, cancelled: bool = False) -> ActionResult:
        """Record a result. A refusal soon expires, unless the action has been cancelled."""
        lapses = result.status is ActionStatus.REFUSED and not cancelled
        self._results.pop(result.id, None)
        self._results[result.id] = result, now + _REFUSAL_LIFE if lapses else math.inf
        if len(self._results) > _REMEMBERED:
            del self._results[next(iter(self._results))]
        return result

    def result_of(self, action_id: str) -> ActionResult | None:
        return self._results[action_id][0] if action_id in self._results else None

    def answer(self, request: ActionRequest, now: float) -> ActionResult | None:
        """The answer to a request whose action is not under way, or None if it may begin."""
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
    """A clause that says how far a robot is from an action's place, or "" if it is there."""
    if place is None or (gap := distance(pose, place)) <= tolerance:
        return ""
    return f"stands {gap:.2f} m from the action's place"
