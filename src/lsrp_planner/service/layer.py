"""The hooks by which a feature is built on the service, without the service depending on it."""

from collections.abc import Sequence

from lsrp_planner.planning import Planner
from lsrp_planner.protocol.actions import ActionResult
from lsrp_planner.service.commands import Command
from lsrp_planner.traffic.goals import Change, RobotState


class Layer:
    """Override what you need. Each method is called on the service's thread, and must be quick."""

    def check(self, command: Command | Change) -> None:
        """Raise `RefusalError` to refuse a command before it is carried out."""

    def on_planner(self, planner: Planner) -> None:
        """The site has changed, or is known for the first time."""

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        """What this puts in the store is saved together with the arrivals."""

    def on_action_result(self, result: ActionResult) -> None:
        """A driver has answered a request of `FleetService.request_action`."""

    def on_stored(self) -> None:
        """More events are stored, and can be read."""

    def before_planning(self) -> None:
        """Called in each turn, after the reports. Goals given now reach this turn's round."""

    def after_planning(self) -> None:
        """Called at the end of each turn."""

    def close(self) -> None:
        """Called when the service ends. Its store is still open."""
