"""Connects an on-board driver to the coordinator, and logs why its robot cannot join yet."""

import math
from collections.abc import Callable, Sequence

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.on_board import WATCH_PERIOD, OnBoardDriver
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common.pose_messages import frame_of
from lsrp_planner.ros.common.runner import wall_timer
from lsrp_planner.ros.robot.fleet_topics import FleetTopics
from lsrp_planner.ros.robot.relay import DriverRelay

_EXPLAIN_PERIOD = 5.0
"""Seconds between the log lines that say what a robot is still waiting for."""


class RobotLink:
    """Exchanges messages with the coordinator once for each pose.

    Args:
        lack: Says what is missing while there is no pose, as in "has no pose".
        frame_advice: What to do if the poses are not in the map's frame.
    """

    def __init__(
        self, topics: FleetTopics, driver: OnBoardDriver, lack: Callable[[], str], frame_advice: str
    ) -> None:
        self._topics, self._driver, self._name = topics, driver, driver.permit.name
        self._lack, self._frame_advice = lack, frame_advice
        self._relay = DriverRelay(topics, driver, driver.warn)
        self._relay.serve(self._name)
        self._header = Header()
        self._listened_to = self._stopping = False
        topics.unhailed.add(self._name)

    def step(self, pose: Pose, header: Header, stamp: float) -> None:
        if not self._stopping:
            self._header = header
            self._relay.deliver(stamp)
            self._driver.step(pose, stamp)
            self._relay.collect(stamp, header)

    def stop(self) -> None:
        self._stopping = True
        self._driver.halt()

    def watch(self) -> None:
        if (now := self._driver.watch(self._lack())) is not None:
            self._relay.deliver(now)
            self._relay.collect(now, self._header)

    def explain(self) -> None:
        """Log why the robot has not been in contact with the coordinator, if it has not."""
        driver = self._driver
        if driver.stamp == -math.inf:
            driver.warn(f"{self._name} {self._lack()}.")
        elif not driver.is_ready:
            driver.warn(f"{self._name} joins the fleet once it stands still.")
        elif driver.permit.epoch:
            self._topics.note_hailed(self._name)
        elif warning := self._why_unanswered():
            driver.warn(warning)

    def _why_unanswered(self) -> str:
        name, reports, frame = self._name, self._topics.reports, self._relay.frame
        state = self._topics.coordinator_state()
        map_frame = self._relay.other_frame or (frame_of(state.header) if state else "")
        had_time, self._listened_to = self._listened_to, reports.get_subscription_count() > 0
        if not self._listened_to:
            return (
                f"No coordinator listens to {name} on {reports.topic_name}. "
                "It may still be starting. If not, start it, or set fleet_namespace to its "
                "namespace."
            )
        if map_frame and frame not in ("", map_frame):
            return (
                f"The coordinator ignores {name}, whose pose is in frame {frame!r}. "
                f"The map is in {map_frame!r}: {self._frame_advice}."
            )
        if not had_time:
            return ""
        if not map_frame:
            reason = f" {state.message}" if state else ""
            return f"{name} waits for the coordinator, which is still starting.{reason}"
        return f"The coordinator does not answer {name}. See the coordinator's log."


def look_after(node: Node, links: Sequence[RobotLink]) -> None:
    """Start the timers that these robots share."""

    def watch() -> None:
        for link in links:
            link.watch()

    def explain() -> None:
        for link in links:
            link.explain()

    node.create_timer(WATCH_PERIOD, watch)
    wall_timer(node, _EXPLAIN_PERIOD, explain)
