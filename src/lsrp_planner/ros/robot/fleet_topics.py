"""The robots' side of the topics that the whole fleet shares."""

from collections import deque
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_msgs import msg
from lsrp_planner.drivers.interface import FromRobot, ToRobot
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Recall, Report
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.robot_messages import (
    action_request_from_message,
    action_result_to_message,
    condition_to_message,
)
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.coordinator.messages import report_to_message

_INBOX = 64
"""Messages that may wait for one robot. All are repeated, so the oldest can be dropped."""


class FleetTopics:
    """One node's shared topics. `namespace` is the coordinator's, and is absolute.

    Attributes:
        unhailed: The robots that have not heard from the coordinator yet. They may need
            `coordinator_state` to explain why they wait.
    """

    def __init__(self, node: Node, namespace: str, takes_actions: bool = False) -> None:
        self.node = node
        self.unhailed: set[str] = set()
        self._namespace = namespace.rstrip("/")
        self._inboxes: dict[str, deque[ToRobot]] = {}
        self._states: Any = None
        self._state: msg.FleetState | None = None
        self.reports = self._publisher(msg.RobotReport, "robot_reports")
        self._conditions = self._publisher(msg.RobotCondition, "robot_conditions")
        node.create_subscription(msg.Release, self.name("recalls"), self._recall, qos.QUEUED)
        if takes_actions:
            self._results = self._publisher(msg.ActionResult, "action_results")
            requests = self.name("action_requests")
            node.create_subscription(msg.ActionRequest, requests, self._request, qos.QUEUED)

    def name(self, topic: str, otherwise: str = "") -> str:
        """The name to use for a topic.

        That is `topic` itself if it is remapped. If not, it is `otherwise`, or by default `topic`
        in the coordinator's namespace.
        """
        resolve = self.node.resolve_topic_name
        if resolve(topic) != resolve(topic, only_expand=True):
            return topic
        return otherwise or f"{self._namespace}/{topic}"

    def inbox(self, robot: str) -> deque[ToRobot]:
        """The queue that receives the robot's recalls and action requests from now on."""
        return self._inboxes.setdefault(robot, deque(maxlen=_INBOX))

    def publish(self, news: FromRobot, header: Header) -> None:
        if isinstance(news, Report):
            self.reports.publish(report_to_message(news, header))
        elif isinstance(news, Condition):
            self._conditions.publish(condition_to_message(news))
        else:
            self._results.publish(action_result_to_message(news))

    def poll(self, kind: Any, topic: str, profile: Any = qos.LATEST) -> Any:
        """Make a subscription that is read with `take`.

        The executor would rebuild its whole wait set for each message.
        """
        how = {"callback_group": NeverExecuted(), "event_callbacks": qos.NO_SUBSCRIPTION_EVENTS}
        return self.node.create_subscription(kind, self.name(topic), lambda _: None, profile, **how)

    def coordinator_state(self) -> msg.FleetState | None:
        """The coordinator's latest state. The first call subscribes, so it finds none yet."""
        if self._states is None:
            self._states = self.poll(msg.FleetState, "fleet_state", qos.LATCHED)
        self._state = take(self._states) or self._state
        return self._state

    def note_hailed(self, robot: str) -> None:
        """Note that the coordinator has answered a robot.

        Once it has answered all, unsubscribe from `fleet_state`, which is large for a large fleet.
        """
        self.unhailed.discard(robot)
        if self._states is not None and not self.unhailed:
            self.node.destroy_subscription(self._states)
            self._states = self._state = None

    def _publisher(self, kind: Any, topic: str) -> Any:
        return self.node.create_publisher(kind, self.name(topic), qos.QUEUED)

    def _recall(self, message: msg.Release) -> None:
        if message.name in self._inboxes:
            self._inboxes[message.name].append(Recall(message.name, message.epoch))

    def _request(self, message: msg.ActionRequest) -> None:
        if message.name in self._inboxes:
            self._inboxes[message.name].append(action_request_from_message(message))


def take(subscription: Any, raw: bool = False) -> Any:
    """The next message of a subscription that is polled, or its bytes, or None."""
    with (handle := subscription.handle):
        taken = handle.take_message(subscription.msg_type, raw)
    return taken and taken[0]
