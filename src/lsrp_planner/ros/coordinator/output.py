"""What the coordinator publishes and logs about the fleet as a whole."""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence

from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lsrp_msgs import msg
from lsrp_planner.protocol.messages import Recall, Release
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.ros.coordinator import wire
from lsrp_planner.traffic.goals import RobotState
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")
_WELL = ColorRGBA(r=0.1, g=0.45, b=0.85, a=1.0)
_TROUBLED = ColorRGBA(r=0.9, g=0.2, b=0.1, a=1.0)
_LOG_PERIOD = 1.0
"""While a large fleet gathers, the list of those missing changes at every tick."""


class Output:
    """The topics that the whole fleet shares.

    Attributes:
        message, troubles: The last that were told.
    """

    def __init__(self, node: Node, started: int) -> None:
        self.frame = self.message = self._logged = ""
        self._quiet_until = 0.0
        self.troubles: Mapping[str, str] = {}
        self._node = node
        self._started = started
        self._state = node.create_publisher(msg.FleetState, "fleet_state", qos.LATCHED)
        self._arrivals = node.create_publisher(msg.RobotState, "arrivals", qos.QUEUED)
        self._recalls = node.create_publisher(msg.Release, "recalls", qos.QUEUED)
        self._markers = node.create_publisher(MarkerArray, "fleet_markers", qos.LATEST)
        self._discs: list[Marker] = []

    def header(self) -> bytes:
        return wire.header(self._node.get_clock().now().nanoseconds, self.frame)

    def recalls(self, recalls: Iterable[Recall]) -> None:
        for recall in recalls:
            self._recalls.publish(wire.release(Release(recall.name, recall.epoch), self.header()))

    def arrivals(self, arrivals: Sequence[RobotState]) -> None:
        for arrival in arrivals:
            self._arrivals.publish(wire.robot_state(arrival, self.header()))
        if arrivals:
            names = listed([arrival.name for arrival in arrivals])
            _log.info("%s %s arrived.", names, "have" if arrivals[1:] else "has")

    def tell(self, message: str, troubles: Mapping[str, str]) -> bool:
        """Log what is new, and return whether anything has changed."""
        if message != self._logged and (not message or time.monotonic() >= self._quiet_until):
            self._logged, self._quiet_until = message, time.monotonic() + _LOG_PERIOD
            _log.info(message or "Ready: the fleet is under control.")
        if (message, troubles) == (self.message, self.troubles):
            return False
        robots_in: dict[str, list[str]] = {}
        for name, trouble in troubles.items():
            if self.troubles.get(name) != trouble:
                robots_in.setdefault(trouble, []).append(name)
        for trouble, names in robots_in.items():
            _log.warning("%s: %s", listed(names), trouble)
        self.message, self.troubles = message, troubles
        return True

    def state(self, ready: bool, message: str, robots: Sequence[RobotState]) -> None:
        self._state.publish(wire.fleet_state(self._started, ready, message, robots, self.header()))

    @property
    def is_watched(self) -> bool:
        return bool(self._markers.get_subscription_count())

    def markers(self, robots: Sequence[RobotState]) -> None:
        """The markers are used again, as making one takes far longer than changing it."""
        clear = Marker(action=Marker.DELETEALL)
        clear.header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self.frame)
        self._discs += (
            Marker(ns="robots", id=number, type=Marker.CYLINDER)
            for number in range(len(self._discs), len(robots))
        )
        shown = [clear]
        for robot, disc in zip(robots, self._discs, strict=False):
            if robot.pose is not None:
                disc.header, disc.pose = clear.header, pose_to_message(*robot.pose)
                disc.scale.x = disc.scale.y = 2.0 * robot.radius
                disc.scale.z = 0.2
                disc.color = _TROUBLED if robot.name in self.troubles else _WELL
                shown.append(disc)
        self._markers.publish(MarkerArray(markers=shown))
