"""When a robot may give up its release: it cannot go on, and its poses show that it stands."""

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import AT_REST, distance

_SECONDS = 0.3
"""For which a pose must stay put. A robot that still rolls at 0.1 m/s has left it by then."""


def leash(margin: float) -> float:
    """Metres from its moves beyond which a robot is off course, and must not drive back."""
    return 2 * margin + AT_REST


class Standstill:
    """Watches the poses of a robot that has been told to stop."""

    def __init__(self) -> None:
        self._place: Pose | None = None
        self._seconds = 0.0

    def reset(self) -> None:
        self._place = None

    def stands(self, pose: Pose, period: float) -> bool:
        """Take in a pose that came `period` seconds after the one before."""
        if self._place is None or distance(pose, self._place) > AT_REST / 2:
            self._place, self._seconds = pose, 0.0
        else:
            self._seconds += period
        return self._seconds >= _SECONDS
