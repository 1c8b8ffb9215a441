"""Tells when a robot may give up its release: it cannot go on, and its poses show it at rest."""

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import AT_REST, distance

_SECONDS = 0.3
"""How long a pose must stay in one place. A robot that rolls at 0.1 m/s leaves it sooner."""


def leash(margin: float) -> float:
    """How far from its moves a robot may be. Beyond that it is off course, and must stop."""
    return 2 * margin + AT_REST


class Standstill:
    """Watches the poses of a robot that has been told to stop."""

    def __init__(self) -> None:
        self._place: Pose | None = None
        self._seconds = 0.0

    def reset(self) -> None:
        self._place = None

    def stands(self, pose: Pose, period: float) -> bool:
        """Whether the robot is at rest, given a pose `period` seconds after the previous one."""
        if self._place is None or distance(pose, self._place) > AT_REST / 2:
            self._place, self._seconds = pose, 0.0
        else:
            self._seconds += period
        return self._seconds >= _SECONDS
