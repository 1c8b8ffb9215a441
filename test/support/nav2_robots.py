"""Stands in for Nav2 and a localiser on simulated robots. It runs as a process of its own.

It takes `<robot>/odom`, the true pose. It publishes `<robot>/tf` with odometry that starts at zero
and drifts, serves `<robot>/follow_path`, and answers on `<robot>/cmd_vel`. While the last message
on `<robot>/obstacle` is true, every goal is aborted. It prints SHIMMY when a robot stands at the
end of its path for a second, and the goal checker does not see it there.
"""

import json
import math
import random
import sys
from collections import deque
from dataclasses import asdict

from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from rclpy.time import Time
from std_msgs.msg import Bool

from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.ros.common.runner import run
from lsrp_planner.ros.coordinator.messages import pose_from_message
from lsrp_planner.ros.robot.tf_topics import interface, seconds_of
from support.nav2_interfaces import environment
from support.pure_pursuit import InvalidPathError, PurePursuit, Settings
from support.ros import ROOT, Process

INVALID_PATH, NO_VALID_CONTROL = 103, 106
SHIMMY = "The robot shimmies at its goal."
_LOCALISE_PERIOD = 0.2
_TF_MEMORY = 10.0


def start_nav2(namespace, robots, shape="jazzy"):
    """`robots` maps names to `Settings`, or to None for a robot that has TF but no Nav2."""
    given = {name: settings and asdict(settings) for name, settings in robots.items()}
    env = environment(shape)
    env["PYTHONPATH"] = f"{ROOT / 'test'}:{env['PYTHONPATH']}"
    command = [sys.executable, "-m", __name__, json.dumps(given)]
    return Process([*command, "--ros-args", "-r", f"__ns:={namespace}"], env)


def _then(a, b):
    cos, sin = math.cos(a.yaw), math.sin(a.yaw)
    return Pose(a.x + cos * b.x - sin * b.y, a.y + sin * b.x + cos * b.y, a.yaw + b.yaw)


def _inverse(a):
    return _then(Pose(0, 0, -a.yaw), Pose(-a.x, -a.y, 0))


class Localiser:
    """Wheels that count 3% too much and veer, and a correction that is dated ahead like AMCL's."""

    def __init__(self, node, name):
        self._message = interface("tf2_msgs.msg", "TFMessage")
        self._tf = node.create_publisher(self._message, f"{name}/tf", 100)
        static = node.create_publisher(self._message, f"{name}/tf_static", qos.LATCHED)
        static.publish(self._transform("base_footprint", "base_link", Pose(0, 0, 0), 0))
        self._rng, self._odometry, self._corrected = random.Random(name), Pose(0, 0, 0), -math.inf
        self._truth = self._correction = None
        self._history = deque(maxlen=round(_TF_MEMORY / _LOCALISE_PERIOD))

    def believe(self, truth, now):
        x, y, yaw = _then(_inverse(self._truth or truth), truth)
        step = Pose(1.03 * x, 1.03 * y, 1.02 * math.remainder(yaw, math.tau) + 0.02 * x)
        self._truth, self._odometry = truth, _then(self._odometry, step)
        if not 0 < now - self._corrected < _LOCALISE_PERIOD:
            noise = Pose(*(self._rng.uniform(-0.004, 0.004) for _ in range(3)))
            self._correction = _then(_then(truth, noise), _inverse(self._odometry))
            self._corrected = now
            self._history.append((now, self._correction))
            self._tf.publish(self._transform("map", "odom", self._correction, now + 1))
        self._tf.publish(self._transform("odom", "base_footprint", self._odometry, now))
        return _then(self._correction, self._odometry)

    def as_seen_now(self, pose, stamp):
        """Where the map now has the spot of the odometry's frame at which `pose` was at `stamp`.

        A stamp of zero, or one that TF has forgotten, gets the latest transform.
        """
        known = [correction for time, correction in self._history if time <= stamp]
        if not (stamp and known):
            return pose
        return _then(self._correction, _then(_inverse(known[-1]), pose))

    def _transform(self, parent, child, pose, seconds):
        message, pose = TransformStamped(child_frame_id=child), pose_to_message(*pose)
        message.header.frame_id = parent
        message.header.stamp = Time(nanoseconds=round(seconds * 1e9)).to_msg()
        message.transform.translation.x = pose.position.x
        message.transform.translation.y = pose.position.y
        message.transform.rotation = pose.orientation
        return self._message(transforms=[message])


class ControllerServer:
    """A new goal replaces the running one, which ends as aborted with an empty result."""

    def __init__(self, node, name, settings, localiser):
        self._localiser = localiser
        self._action = interface("nav2_msgs.action", "FollowPath")
        self._pursuit, self._goal, self._ends, self._blocked = (
            PurePursuit(settings),
            None,
            {},
            False,
        )
        self._commands = node.create_publisher(Twist, f"{name}/cmd_vel", qos.LATEST)
        limit = interface("nav2_msgs.msg", "SpeedLimit")
        node.create_subscription(limit, f"{name}/speed_limit", self._limit, 10)
        node.create_subscription(Bool, f"{name}/obstacle", self._block, 10)
        ActionServer(
            node,
            self._action,
            f"{name}/follow_path",
            self._execute,
            handle_accepted_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def control(self, pose, period):
        if self._goal and self._goal.is_cancel_requested:
            self._end("canceled")
        elif self._goal and self._blocked:
            self._end("abort", NO_VALID_CONTROL)
        twist, goal = Twist(), None
        if self._goal:
            end = self._goal.request.path.poses[-1]
            goal = self._localiser.as_seen_now(pose_from_message(end.pose), seconds_of(end.header))
        if self._pursuit.shimmies * period > 1:
            self._pursuit.shimmies = 0
            print(SHIMMY, flush=True)
        try:
            twist.linear.x, twist.angular.z = map(float, self._pursuit.command(pose, period, goal))
        except InvalidPathError:
            self._end("abort", INVALID_PATH)
        if self._goal and self._pursuit.path is None:
            self._end("succeed")
        elif self._goal:
            self._goal.publish_feedback(self._action.Feedback())
        self._commands.publish(twist)

    def _limit(self, message):
        assert message.percentage
        self._pursuit.percent = message.speed_limit

    def _block(self, message):
        self._blocked = message.data

    def _accept(self, goal):
        assert goal.request.path.header.frame_id == "map"
        if self._goal:
            self._end("abort")
        self._goal, self._ends[id(goal)] = goal, Future()
        self._pursuit.follow(pose_from_message(pose.pose) for pose in goal.request.path.poses)
        goal.execute()

    def _end(self, how, code=0):
        self._ends[id(self._goal)].set_result((how, code))
        self._goal = self._pursuit.path = None

    async def _execute(self, goal):
        how, code = await self._ends[id(goal)]
        del self._ends[id(goal)]
        result = self._action.Result()
        if hasattr(result, "error_code"):
            result.error_code = code
        getattr(goal, how)()
        return result


class Robot:
    def __init__(self, node, name, settings):
        self._localiser, self._now = Localiser(node, name), 0.0
        self._server = settings and ControllerServer(
            node, name, Settings(**settings), self._localiser
        )
        node.create_subscription(Odometry, f"{name}/odom", self._hear, qos.BEST_EFFORT)

    def _hear(self, odometry):
        now = seconds_of(odometry.header)
        pose = self._localiser.believe(pose_from_message(odometry.pose.pose), now)
        if self._server:
            self._server.control(pose, min(max(now - self._now, 0.0), 0.25))
        self._now = now


def _node():
    node = Node("nav2_robots")
    node.robots = [Robot(node, *robot) for robot in json.loads(sys.argv[1]).items()]
    return node


if __name__ == "__main__":
    sys.exit(run(_node))
