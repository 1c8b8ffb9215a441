"""Everything that the coordinator publishes."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from geometry_msgs.msg import Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lsrp_msgs import msg
from lsrp_planner.execution.goals.orders import RobotState
from lsrp_planner.execution.robots.protocol import Release
from lsrp_planner.execution.robots.states import TROUBLES
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.names import robot_namespace
from lsrp_planner.ros.common.pose_messages import path_to_message, pose_to_message
from lsrp_planner.ros.coordinator.messages import release_to_message, state_to_message

_WELL = ColorRGBA(r=0.1, g=0.45, b=0.85, a=1.0)
_TROUBLED = ColorRGBA(r=0.9, g=0.2, b=0.1, a=1.0)


class Output:
    def __init__(self, node: Node, started: int) -> None:
        self.frame = ""
        self._node = node
        self._started = started
        self._state = node.create_publisher(msg.FleetState, "fleet_state", qos.LATCHED)
        self._arrivals = node.create_publisher(msg.RobotState, "arrivals", qos.QUEUED)
        self._markers = node.create_publisher(MarkerArray, "fleet_markers", qos.LATEST)
        self._robots: dict[str, tuple[Any, Any]] = {}

    def releases(self, releases: Iterable[Release]) -> None:
        for release in releases:
            header, (numbered, path) = self._header(), self._topics_of(release.name)
            numbered.publish(release_to_message(release, header))
            if release.waypoints:
                x, y, yaw, _ = zip(*release.waypoints, strict=True)
                path.publish(path_to_message(header, x, y, yaw))

    def arrivals(self, arrivals: Iterable[RobotState]) -> None:
        for arrival in arrivals:
            self._node.get_logger().info(f"{arrival.name} has arrived.")
            self._arrivals.publish(state_to_message(arrival, self._header()))

    def state(self, ready: bool, message: str, robots: Sequence[RobotState]) -> None:
        header = self._header()
        state = msg.FleetState(header=header, started=self._started, ready=ready, message=message)
        state.robots = [state_to_message(robot, header) for robot in robots]
        self._state.publish(state)
        if self._markers.get_subscription_count():
            self._markers.publish(_discs(robots, header))
        self._keep_only({robot.name for robot in robots})

    def _header(self) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self.frame)

    def _topics_of(self, name: str) -> tuple[Any, Any]:
        if name not in self._robots:
            prefix, create = robot_namespace(name), self._node.create_publisher
            events = qos.NO_PUBLISHER_EVENTS
            self._robots[name] = (
                create(msg.Release, f"{prefix}/release", qos.LATEST, event_callbacks=events),
                create(Path, f"{prefix}/released_path", qos.LATCHED, event_callbacks=events),
            )
        return self._robots[name]

    def _keep_only(self, names: Collection[str]) -> None:
        for name in [name for name in self._robots if name not in names]:
            for publisher in self._robots.pop(name):
                self._node.destroy_publisher(publisher)


def _discs(robots: Sequence[RobotState], header: Header) -> MarkerArray:
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for number, robot in enumerate(robots):
        if robot.pose is not None:
            disc = Marker(header=header, ns="robots", id=number, type=Marker.CYLINDER)
            disc.pose = pose_to_message(*robot.pose)
            disc.scale = Vector3(x=2.0 * robot.radius, y=2.0 * robot.radius, z=0.2)
            disc.color = _TROUBLED if robot.activity in TROUBLES else _WELL
            markers.append(disc)
    return MarkerArray(markers=markers)
