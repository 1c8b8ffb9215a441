"""What the coordinator publishes about the fleet as a whole."""

import json
from collections.abc import Sequence

from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lsrp_msgs import msg
from lsrp_planner.planning import Planner
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.markers import COORDINATOR_TOPICS, Markers
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.ros.common.robot_messages import condition_to_message
from lsrp_planner.ros.common.runner import Worker
from lsrp_planner.ros.coordinator import wire
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.pacing import Chore
from lsrp_planner.traffic.goals import RobotState

_WELL = ColorRGBA(r=0.1, g=0.45, b=0.85, a=1.0)
_TROUBLED = ColorRGBA(r=0.9, g=0.2, b=0.1, a=1.0)
_STATE_PERIOD, _CONDITION_PERIOD = 0.5, 1.0


class Output(Layer):
    """The topics that the whole fleet shares. Most are only filled while someone listens."""

    def __init__(self, node: Node, service: FleetService) -> None:
        self.frame = ""
        self._node, self._service = node, service
        self._state = node.create_publisher(msg.FleetState, "fleet_state", qos.LATCHED)
        self._arrivals = node.create_publisher(msg.RobotState, "arrivals", qos.QUEUED)
        self._events = node.create_publisher(msg.FleetEvent, "fleet_events", qos.QUEUED)
        self._conditions = node.create_publisher(
            msg.FleetConditions, "fleet_conditions", qos.LATEST
        )
        self._markers = node.create_publisher(MarkerArray, "fleet_markers", qos.LATEST)
        self._site_topics = Markers(node, Worker("markers"), COORDINATOR_TOPICS)
        self._discs: list[Marker] = []
        self._states, self._drawing = Chore(_STATE_PERIOD), Chore(_STATE_PERIOD)
        self._listing = Chore(_CONDITION_PERIOD)
        self._news, self._last_event = -1, service.store.events.last

    def header(self) -> bytes:
        return wire.header(self._node.get_clock().now().nanoseconds, self.frame)

    def on_planner(self, planner: Planner) -> None:
        self.frame = planner.occupancy.frame
        self._site_topics.show_site(planner)

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        for arrival in arrivals:
            self._arrivals.publish(wire.robot_state(arrival, self.header()))

    def on_stored(self) -> None:
        events = self._service.store.events
        after, self._last_event = self._last_event, events.last
        if self._events.get_subscription_count():
            for number, text in events.after(after, events.last - after):
                kind = json.loads(text)["type"]
                self._events.publish(msg.FleetEvent(number=number, type=kind, json=text))

    def after_planning(self) -> None:
        service = self._service
        if self._states.rested and (self._states.due or self._news != service.journal.news):
            with self._states:
                self._news, states = service.journal.news, service.states()
                summary = service.started, service.ready, service.message
                self._state.publish(wire.fleet_state(*summary, states, self.header()))
            if self._drawing.rested and self._markers.get_subscription_count():
                with self._drawing:
                    self._draw(states)
        if self._listing.rested and self._listing.due:
            with self._listing:
                if self._conditions.get_subscription_count():
                    self._list_conditions(service.states())

    def _header_message(self) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self.frame)

    def _list_conditions(self, robots: Sequence[RobotState]) -> None:
        stops = self._service.stops
        message = msg.FleetConditions(
            header=self._header_message(),
            robots=[condition_to_message(robot.condition) for robot in robots],
            profiles=[robot.profile for robot in robots],
            fleet_stopped=stops.fleet,
            stopped_zones=list(stops.zones),
            stopped_robots=sorted(stops.robots),
            out_of_service=sorted(stops.out_of_service),
        )
        self._conditions.publish(message)

    def _draw(self, robots: Sequence[RobotState]) -> None:
        """Publish a disc for each robot. Markers are reused, since making one is slow."""
        clear = Marker(header=self._header_message(), action=Marker.DELETEALL)
        self._discs += (
            Marker(ns="robots", id=number, type=Marker.CYLINDER)
            for number in range(len(self._discs), len(robots))
        )
        shown, troubles = [clear], self._service.journal.troubles
        for robot, disc in zip(robots, self._discs, strict=False):
            if robot.pose is not None:
                disc.header, disc.pose = clear.header, pose_to_message(*robot.pose)
                disc.scale.x = disc.scale.y = 2.0 * robot.radius
                disc.scale.z = 0.2
                disc.color = _TROUBLED if robot.name in troubles else _WELL
                shown.append(disc)
        self._markers.publish(MarkerArray(markers=shown))
