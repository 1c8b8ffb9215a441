"""A robot's pose from the topics `tf` and `tf_static`."""

import importlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from std_msgs.msg import Header

from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import frame_of
from lsrp_planner.ros.robot.transforms import Frames, NoPoseError, Transform
from lsrp_planner.status import RefusalError, Status

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def interface(module: str, name: str) -> Any:
    """Import a message type from a package that only some robots have."""
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError):
        package = module.partition(".")[0]
        message = (
            f"This needs the ROS package {package}. Install ros-$ROS_DISTRO-"
            f"{package.replace('_', '-')}, and source the ROS that the robot runs."
        )
        raise RefusalError(Status.INVALID_REQUEST, message) from None


def seconds_of(header: Header) -> float:
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


class TfPose:
    """Calls `on_pose` for each new transform of the robot's base.

    Attributes:
        trouble: Why there is no pose, when there is none.
    """

    def __init__(
        self,
        node: Node,
        prefix: str,
        frames: tuple[str, str],
        on_pose: Callable[[Pose, Header], None],
    ) -> None:
        kind, events = interface("tf2_msgs.msg", "TFMessage"), qos.NO_SUBSCRIPTION_EVENTS
        self._map, self._base = (frame.removeprefix("/") for frame in frames)
        self._frames, self._on_pose, self._stamp = Frames(), on_pose, math.nan
        subscribe = partial(node.create_subscription, kind, event_callbacks=events)
        self._topic = subscribe(f"{prefix}tf", partial(self._hear, False), _MOVING).topic_name
        subscribe(f"{prefix}tf_static", partial(self._hear, True), _STATIC)
        self.trouble = f"nothing comes on {self._topic}"

    def _hear(self, static: bool, message: Any) -> None:
        for given in message.transforms:
            at, turn = given.transform.translation, given.transform.rotation
            transform = Transform((at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w))
            parent, child = frame_of(given.header), given.child_frame_id.removeprefix("/")
            self._frames.put(parent, child, transform, None if static else seconds_of(given.header))
        try:
            pose, stamp = self._frames.pose(self._map, self._base)
        except NoPoseError as error:
            self.trouble = f"on {self._topic}, {error}"
            return
        self.trouble = f"no new transform of {self._base!r} comes on {self._topic}"
        if stamp != self._stamp:
            self._stamp, time = stamp, Time(nanoseconds=max(round(stamp * 1e9), 0))
            self._on_pose(pose, Header(stamp=time.to_msg(), frame_id=self._map))
