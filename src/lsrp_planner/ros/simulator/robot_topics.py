"""A simulator's side of the robots' topics: the clock and `odom` out, `cmd_vel` in."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.follower.velocity import velocity_from_message, velocity_type


class SimulatorTopics:
    """Publishes one instant at a time, and collects the answers.

    Attributes:
        velocities: Each robot's latest command.
        unanswered: The robots that have had no command since the last instant.
    """

    def __init__(
        self,
        node: Node,
        names: Iterable[str],
        frame: str,
        stamped: bool,
        on_command: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.velocities = dict.fromkeys(names, Velocity())
        self.unanswered = set(self.velocities)
        self._on_command = on_command
        self._clock = node.create_publisher(Clock, "/clock", qos.LATEST)
        self._odometry = {}
        for name in self.velocities:
            prefix = robot_namespace(name)
            message = Odometry(child_frame_id=f"{prefix}/base_link")
            message.header.frame_id = frame
            publisher = node.create_publisher(
                Odometry, f"{prefix}/odom", qos.LATEST, event_callbacks=qos.NO_PUBLISHER_EVENTS
            )
            self._odometry[name] = publisher, message
            node.create_subscription(
                velocity_type(stamped),
                f"{prefix}/cmd_vel",
                partial(self._hear, name),
                qos.LATEST,
                event_callbacks=qos.NO_SUBSCRIPTION_EVENTS,
            )

    def publish(
        self, seconds: float, poses: Mapping[str, Pose], moving: Mapping[str, Velocity]
    ) -> None:
        stamp = Time(nanoseconds=round(seconds * 1e9)).to_msg()
        self.unanswered = set(poses)
        self._clock.publish(Clock(clock=stamp))
        for name, pose in poses.items():
            publisher, message = self._odometry[name]
            message.header.stamp, message.pose.pose = stamp, pose_to_message(*pose)
            message.twist.twist.linear.x, message.twist.twist.angular.z = moving[name]
            publisher.publish(message)

    def _hear(self, name: str, message: Any) -> None:
        velocity = velocity_from_message(message)
        self.velocities[name] = velocity if math.isfinite(sum(velocity)) else Velocity()
        self.unanswered.discard(name)
        self._on_command(name)
