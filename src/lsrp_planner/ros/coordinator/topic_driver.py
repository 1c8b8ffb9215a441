"""The driver of all robots that are reached over ROS topics, those behind a bridge included."""

from collections.abc import Iterator, Sequence
from typing import Any

from rclpy.node import Node

from lsrp_msgs import msg
from lsrp_planner.drivers.interface import FromRobot, ToRobot
from lsrp_planner.protocol.actions import ActionRequest
from lsrp_planner.protocol.messages import Recall, Release, Report
from lsrp_planner.ros.common import qos, robot_messages
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.coordinator import wire
from lsrp_planner.ros.coordinator.batteries import Batteries
from lsrp_planner.ros.coordinator.inbox import Inbox, newest
from lsrp_planner.ros.coordinator.output import Output
from lsrp_planner.ros.coordinator.robot_topics import RobotTopics
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.pacing import Chore, Usage

_DISCOVERY_PERIOD = 0.5
"""Seconds between checks for new publishers and subscribers."""


class TopicDriver:
    def __init__(self, node: Node, service: FleetService, inbox: Inbox, output: Output) -> None:
        def subscribe(kind: type, topic: str) -> Any:
            how = {"callback_group": NeverExecuted()}
            return node.create_subscription(kind, topic, lambda _: None, qos.REPORTS, **how)

        self._node, self._service, self._inbox, self._output = node, service, inbox, output
        self._topics, self._batteries = RobotTopics(node, service.route_of), Batteries(node)
        self._conditions = subscribe(msg.RobotCondition, "robot_conditions")
        self._results = subscribe(msg.ActionResult, "action_results")
        self._recalls = node.create_publisher(msg.Release, "recalls", qos.QUEUED)
        self._requests = node.create_publisher(msg.ActionRequest, "action_requests", qos.QUEUED)
        self._discovery = Chore(_DISCOVERY_PERIOD)
        self._robots = service.duties()

    def receive(self, now: float) -> list[FromRobot]:
        told = map(robot_messages.condition_from_message, _take_all(self._conditions))
        results = map(robot_messages.action_result_from_message, _take_all(self._results))
        return [*self._reports(), *self._batteries.added_to(told, self._robots, now), *results]

    def send(self, messages: Sequence[ToRobot], now: float) -> None:  # noqa: ARG002
        if (robots := self._service.duties()) is not self._robots:
            if robots.keys() != self._robots.keys():
                self._topics.keep_only(robots)
                self._batteries.keep_only(robots)
            self._robots = robots
        head = self._output.header()
        self._topics.send((m for m in messages if isinstance(m, Release)), head)
        for message in messages:
            if isinstance(message, Recall):
                self._recalls.publish(wire.release(Release(message.name, message.epoch), head))
            elif isinstance(message, ActionRequest):
                self._requests.publish(robot_messages.action_request_to_message(message))
        if self._discovery.due and self._discovery.rested:
            with self._discovery:
                known_topics = dict(self._node.get_topic_names_and_types())
                self._topics.serve_subscribers(known_topics, head)
                self._batteries.subscribe(self._robots, known_topics)

    def _reports(self) -> Iterator[Report]:
        reports, frame = self._inbox.take_reports(), self._output.frame
        fresh = newest(reports)
        if skipped := len(reports) - len(fresh):
            self._service.meter.add(Usage(reports=skipped, skipped=skipped))
        for heard in fresh if self._service.coordinator else ():
            fault = heard.fault
            if heard.frame not in ("", frame):
                fault = f"it is in frame {heard.frame[:200]!r}, not {frame!r}"
            if fault:
                self._service.exchange.ignore(heard.report.name, fault)
            else:
                yield heard.report


def _take_all(subscription: Any) -> Iterator[Any]:
    """The waiting messages. It takes at most one queue's worth, so a flood cannot block it."""
    with (handle := subscription.handle):
        for _ in range(qos.REPORTS.depth):
            if (taken := handle.take_message(subscription.msg_type, False)) is None:
                return
            yield taken[0]
