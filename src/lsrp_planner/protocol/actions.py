"""Work that a robot does where it stands, such as picking up a load.

Either message may be lost. So a request is repeated until its result has ended, and a driver
answers each repeat. A driver never begins one id twice.
"""

from enum import IntEnum
from typing import NamedTuple

from lsrp_planner.planning.request import Pose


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
    """It has certainly not begun, so it may be asked for again."""
    UNKNOWN = 4
    """Neither the driver nor the robot knows whether it was done."""


class ActionResult(NamedTuple):
    name: str
    id: str
    status: ActionStatus
    message: str = ""
