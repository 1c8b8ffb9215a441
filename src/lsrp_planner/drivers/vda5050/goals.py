"""What the master control needs to know of the coordinator's goals, which releases do not show."""

from collections.abc import Callable
from typing import NamedTuple

from lsrp_planner.planning.request import Pose


class Destination(NamedTuple):
    """A vehicle's latest goal, which is None if it has none."""

    pose: Pose | None
    arrived: bool = False

    @property
    def pending(self) -> bool:
        return self.pose is not None and not self.arrived


DestinationOf = Callable[[str], Destination | None]
"""Takes a vehicle's name. It returns None while the coordinator has not said."""
