"""The driver of one Nav2 robot."""

from lsrp_planner.drivers.nav2.pilot import Controller, GoalOutcome, Pilot
from lsrp_planner.drivers.on_board import OnBoardDriver
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.site.fleet import Profile

_OBSTACLE = "Nav2 finds its way blocked. It tries again each second: clear the way."
_IN_REVERSE = "Its route goes on in reverse. Give its profile lanes that are all driven forwards."


class Nav2Driver(OnBoardDriver):
    """Drives a robot through Nav2, and reports Nav2's failures as the robot's condition.

    Only a lost pose clears `can_drive`, since a new route may solve any other failure.
    """

    def __init__(
        self, name: str, profile_name: str, profile: Profile, margin: float, controller: Controller
    ) -> None:
        super().__init__(name, profile_name)
        self._controller = controller
        self._pilot = Pilot(self.permit, profile, margin, controller, self.warn)

    def halt(self) -> None:
        self._pilot.halt()

    def condition(self) -> Condition:
        condition, failure = super().condition(), self._pilot.failure
        if condition.cause:
            return condition
        if self._pilot.must_reverse:
            return condition._replace(cause="CANNOT_REVERSE", message=_IN_REVERSE, is_fault=True)
        if failure is GoalOutcome.BLOCKED:
            return condition._replace(cause="OBSTACLE", message=_OBSTACLE)
        if failure is GoalOutcome.FAILED:
            message = self._controller.reason
            return condition._replace(cause="CONTROLLER_FAILED", message=message, is_fault=True)
        return condition

    @property
    def is_ready(self) -> bool:
        return self._pilot.ready

    @property
    def _may_be_moving(self) -> bool:
        return len(self.permit.waypoints) > 1

    def _drive(self, pose: Pose, period: float) -> None:
        self._pilot.step(pose, period)
