"""The driver of one robot that is controlled by velocity commands."""

from collections.abc import Callable

from lsrp_planner.drivers.follower.steering import Steering, Velocity
from lsrp_planner.drivers.on_board import OnBoardDriver
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import DriveLimits

_SHORTEST_PERIOD = 0.001


class FollowerDriver(OnBoardDriver):
    """Answers each pose by calling `command` once with a velocity."""

    def __init__(
        self, name: str, profile: str, limits: DriveLimits, command: Callable[[Velocity], None]
    ) -> None:
        super().__init__(name, profile)
        self._steering = Steering(self.permit, limits)
        self._command, self._velocity = command, Velocity()

    def halt(self) -> None:
        self._velocity = self._steering.halt()
        self._command(self._velocity)

    @property
    def _may_be_moving(self) -> bool:
        return self._velocity != Velocity()

    def _drive(self, pose: Pose, period: float) -> None:
        self._velocity = self._steering.command(pose, max(period, _SHORTEST_PERIOD))
        self._command(self._velocity)
