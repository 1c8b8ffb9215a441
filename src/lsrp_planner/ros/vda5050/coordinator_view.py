"""What the bridge reads from `fleet_state`: that a coordinator runs, and the vehicles' goals."""

import time

from rclpy.serialization import deserialize_message

from lsrp_msgs.msg import FleetState, RobotState
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import pose_from_message
from lsrp_planner.ros.robot.fleet_topics import FleetTopics, take

_PATIENCE = 5.0
"""Seconds of silence before a warning. A coordinator publishes its state twice a second."""


class CoordinatorView:
    """Unpacks `fleet_state` only when a goal is asked for, since that is slow for a large fleet."""

    def __init__(self, topics: FleetTopics) -> None:
        self._states = topics.poll(FleetState, "fleet_state", qos.LATCHED)
        self._known: dict[str, Destination] = {}
        self._unread: bytes | None = None
        self._heard, self._ever_heard = time.monotonic(), False

    def problem(self) -> str:
        """Sentences that say that the coordinator is silent or absent, or "" if it runs."""
        self._listen()
        if time.monotonic() < self._heard + _PATIENCE:
            return ""
        if self._ever_heard:
            return (
                "The coordinator has fallen silent. Vehicles wait at the end of their orders "
                "until it is back. Restart it if it has died."
            )
        return (
            f"No coordinator publishes {self._states.topic_name}, so no vehicle is sent anywhere. "
            "Start one, in the bridge's namespace."
        )

    def destination_of(self, name: str) -> Destination | None:
        self._listen()
        data, self._unread = self._unread, None
        # A coordinator that is starting lists no robots yet.
        if data is not None and (robots := deserialize_message(data, FleetState).robots):
            self._known = {robot.name: _destination(robot) for robot in robots}
        return self._known.get(name)

    def _listen(self) -> None:
        if data := take(self._states, raw=True):
            self._unread, self._heard, self._ever_heard = data, time.monotonic(), True


def _destination(robot: RobotState) -> Destination:
    return Destination(pose_from_message(robot.goal) if robot.has_goal else None, robot.arrived)
