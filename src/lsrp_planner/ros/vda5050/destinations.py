"""The vehicles' goals, from the coordinator's `fleet_state`."""

from rclpy.node import Node

from lsrp_msgs.msg import FleetState, RobotState
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.coordinator.messages import pose_from_message


class Destinations:
    """A large fleet's state takes long to unpack, so that is done only when a goal is asked for."""

    def __init__(self, node: Node) -> None:
        self._known: dict[str, Destination] = {}
        self._states = node.create_subscription(
            FleetState, "fleet_state", lambda _: None, qos.LATCHED, callback_group=NeverExecuted()
        )

    def of(self, name: str) -> Destination | None:
        with (handle := self._states.handle):
            taken = handle.take_message(FleetState, False)
        if taken and taken[0].robots:  # A coordinator that is starting lists none yet.
            self._known = {robot.name: _destination(robot) for robot in taken[0].robots}
        return self._known.get(name)


def _destination(robot: RobotState) -> Destination:
    return Destination(pose_from_message(robot.goal) if robot.has_goal else None, robot.arrived)
