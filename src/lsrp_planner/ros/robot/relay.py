"""Carries any driver's messages to and from the coordinator's topics."""

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Header

from lsrp_msgs import msg
from lsrp_planner.drivers.interface import Driver, ToRobot
from lsrp_planner.protocol.messages import Release, Report
from lsrp_planner.ros.common.pose_messages import frame_of
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator.messages import release_from_message
from lsrp_planner.ros.robot.fleet_topics import FleetTopics, take

_log = logging.getLogger("lsrp_planner")
_SUBSCRIBING = 0.02
"""Seconds of each turn spent on subscribing. A whole fleet at once would hold up all reports."""


class DriverRelay:
    """Serves each robot that the driver reports. Call `deliver` and `collect` alternately.

    Attributes:
        frame: The frame of the robots' poses, if they have one.
        other_frame: The frame of the last release that was ignored for being in the wrong one.
    """

    def __init__(
        self,
        topics: FleetTopics,
        driver: Driver,
        warn: Callable[[str], None] = _log.warning,
    ) -> None:
        self.frame = self.other_frame = ""
        self._topics, self._driver, self._warn = topics, driver, warn
        self._robots: dict[str, tuple[Any, deque[ToRobot]]] = {}
        self._routes: dict[str, Any] = {}

    def serve(self, name: str) -> None:
        """Subscribe for a robot. If that is done before its first report, no release is missed."""
        self._robots[name] = self._poll(name, "release"), self._topics.inbox(name)

    def deliver(self, now: float) -> None:
        """Hand the driver all that has come for its robots."""
        messages: list[ToRobot] = []
        for name, (releases, inbox) in self._robots.items():
            if release := self._take_release(name, releases):
                messages.append(release)
            if inbox:
                messages += inbox
                inbox.clear()
        self._driver.send(messages, now)

    def collect(self, now: float, header: Header) -> None:
        """Publish the driver's messages. `header` has the frame and stamp of its poses."""
        all_news, self.frame = self._driver.receive(now), frame_of(header)
        subscribing_ends = time.monotonic() + _SUBSCRIBING
        for news in all_news:
            is_new = isinstance(news, Report) and news.name not in self._robots
            if is_new and time.monotonic() < subscribing_ends:
                self.serve(news.name)
        for news in all_news:
            self._topics.publish(news, header)

    def route_of(self, name: str) -> Release | None:
        """The robot's coming route, if a new one has arrived. The first call subscribes."""
        if name not in self._routes:
            self._routes[name] = self._poll(name, "route")
        return self._take_release(name, self._routes[name])

    def _poll(self, name: str, topic: str) -> Any:
        return self._topics.poll(msg.Release, f"{robot_namespace(name)}/{topic}")

    def _take_release(self, name: str, subscription: Any) -> Release | None:
        message = take(subscription)
        if message is None or message.name != name:
            return None
        frame = frame_of(message.header)
        if frame and self.frame and frame != self.frame:
            self.other_frame = frame
            self._warn(
                f"A release for {name} is ignored: it is in frame {frame!r}, "
                f"and the robot's pose is in {self.frame!r}."
            )
            return None
        try:
            return release_from_message(message)
        except ValueError:
            self._warn(f"A release for {name} is ignored: its arrays differ in length.")
            return None
