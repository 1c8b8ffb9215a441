"""The robots' side of the coordinator's topics: releases and recalls in, reports out."""

import logging
import math
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetState, Release, RobotReport
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Recall
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import frame_of
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator.messages import release_from_message, report_to_message

_log = logging.getLogger("lsrp_planner")
_REPORT_PERIOD = 0.25

POSE_TIMEOUT = 0.5
"""Seconds without a pose after which a robot is stopped."""

EXPLAIN_PERIOD = 5.0
"""Seconds after which a node says what it is still waiting for."""


class FleetTopics:
    """The topics that all robots share. `namespace` is the coordinator's, and is absolute."""

    def __init__(self, node: Node, namespace: str) -> None:
        self.node = node
        self.permits: dict[str, Permit] = {}
        self._namespace = namespace.rstrip("/")
        self._states: Any = None
        self._state: FleetState | None = None
        self.reports = node.create_publisher(RobotReport, self.name("robot_reports"), qos.QUEUED)
        node.create_subscription(Release, self.name("recalls"), self._recall, qos.QUEUED)

    def name(self, topic: str, otherwise: str = "") -> str:
        """`topic` if it is remapped; else `otherwise`, or `topic` beside the coordinator."""
        resolve = self.node.resolve_topic_name
        if resolve(topic) != resolve(topic, only_expand=True):
            return topic
        return otherwise or f"{self._namespace}/{topic}"

    def coordinator_state(self) -> FleetState | None:
        """The coordinator's latest state. The first call subscribes, so it finds none yet."""
        if self._states is None:
            self._states = self.node.create_subscription(
                FleetState,
                self.name("fleet_state"),
                lambda _: None,
                qos.LATCHED,
                callback_group=NeverExecuted(),
            )
        with (handle := self._states.handle):
            if taken := handle.take_message(FleetState, False):
                self._state = taken[0]
        return self._state

    def forget_state(self) -> None:
        """Unsubscribe once all robots have been hailed, since a large fleet's state is large."""
        if self._states is not None and all(permit.epoch for permit in self.permits.values()):
            self.node.destroy_subscription(self._states)
            self._states = self._state = None

    def _recall(self, message: Release) -> None:
        if permit := self.permits.get(message.name):
            permit.recall(Recall(message.name, message.epoch))


class Link:
    """Keeps one robot's permit up to date, and the coordinator told.

    Attributes:
        pose: The latest, if there has been one.
    """

    def __init__(self, fleet: FleetTopics, name: str, profile: str) -> None:
        self.permit = fleet.permits[name] = Permit(name, Pose(0.0, 0.0), profile)
        self.pose: Pose | None = None
        self._fleet = fleet
        self._frame = self._map_frame = ""
        self._reported, self._reported_at = (0, 0), -math.inf
        self._said: set[str] = set()
        self._listened_to = False
        fleet.node.create_subscription(
            Release,
            fleet.name(f"{robot_namespace(name)}/release"),
            self._accept,
            qos.LATEST,
            event_callbacks=qos.NO_SUBSCRIPTION_EVENTS,
        )

    def locate(self, pose: Pose, header: Header) -> None:
        self.pose, self._frame = pose, frame_of(header)
        if self.permit.epoch == 0:
            self.permit.give_up(pose)

    def report(self, header: Header, now: float) -> None:
        """Send a report if there is news, or one is due."""
        progress = self.permit.epoch, self.permit.reached
        due = progress != self._reported or not 0 <= now - self._reported_at < _REPORT_PERIOD
        if due and self.pose is not None:
            self._reported, self._reported_at = progress, now
            self._fleet.reports.publish(report_to_message(self.permit.report(self.pose), header))

    def explain_silence(self, frame_advice: str) -> None:
        """Say why a robot that knows where it is has not met the coordinator."""
        name, reports = self.permit.name, self._fleet.reports
        if self.permit.epoch:
            self._fleet.forget_state()
            return
        state = self._fleet.coordinator_state()
        map_frame = self._map_frame or (frame_of(state.header) if state else "")
        had_time, self._listened_to = self._listened_to, reports.get_subscription_count() > 0
        if not self._listened_to:
            self.warn(
                f"No coordinator listens to {name} on {reports.topic_name}. "
                "It may still be starting. If not, start it, or set fleet_namespace to its "
                "namespace."
            )
        elif map_frame and self._frame not in ("", map_frame):
            self.warn(
                f"The coordinator ignores {name}, whose pose is in frame {self._frame!r}. "
                f"The map is in {map_frame!r}: {frame_advice}."
            )
        elif had_time and not map_frame:
            reason = f" {state.message}" if state else ""
            self.warn(f"{name} waits for the coordinator, which is still starting.{reason}")
        elif had_time:
            self.warn(f"The coordinator does not answer {name}. See the coordinator's log.")

    def warn(self, warning: str) -> None:
        """Each warning is logged once."""
        if warning not in self._said and len(self._said) < 100:
            self._said.add(warning)
            _log.warning(warning)

    def _accept(self, message: Release) -> None:
        name, frame = self.permit.name, frame_of(message.header)
        if self.pose is None or message.name != name:
            return
        if frame and self._frame and frame != self._frame:
            self._map_frame = frame
            self.warn(
                f"A release for {name} is ignored: it is in frame {frame!r}, "
                f"and the robot's pose is in {self._frame!r}."
            )
            return
        try:
            self.permit.accept(release_from_message(message), self.pose)
        except ValueError:
            self.warn(f"A release for {name} is ignored: its arrays differ in length.")
