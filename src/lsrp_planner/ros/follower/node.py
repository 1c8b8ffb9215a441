"""The node `lsrp_follower`: drives differential-drive robots along their releases."""

import logging
import math
from dataclasses import fields

from nav_msgs.msg import Odometry
from rclpy.node import Node

from lsrp_msgs.msg import Release, RobotReport
from lsrp_planner.execution.robots.protocol import Permit
from lsrp_planner.formats import load_goals
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.names import robot_namespace
from lsrp_planner.ros.common.runner import run
from lsrp_planner.ros.coordinator.messages import (
    pose_from_message,
    release_from_message,
    report_to_message,
)
from lsrp_planner.ros.follower.velocity import STAMPED, velocity_to_message, velocity_type
from lsrp_planner.sim.steering import DriveLimits, Steering, Velocity
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")
_REPORT_PERIOD = 0.25
_ODOMETRY_TIMEOUT = 0.5


def _limit(name: str, meaning: str) -> Parameter:
    return Parameter(name, getattr(DriveLimits, name), meaning, (0.01, 100), read_only=True)


PARAMETERS = (
    Parameter("robot", "", "The name of the robot to drive.", read_only=True),
    Parameter("profile", "", "Its profile, if the fleet file does not list it.", read_only=True),
    Parameter("goals_file", "", "Drive every robot in this file instead.", read_only=True),
    STAMPED,
    _limit("max_speed", "Metres per second."),
    _limit("max_turn_speed", "Radians per second."),
    _limit("acceleration", "Metres per second squared, also for braking."),
    _limit("turn_acceleration", "Radians per second squared."),
)


class FollowerNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_follower")
        given = Parameters(self, PARAMETERS)
        if bool(given["robot"]) == bool(given["goals_file"]):
            raise RefusalError(Status.INVALID_REQUEST, "Set either robot or goals_file.")
        profiles = {given["robot"]: given["profile"]}
        if given["goals_file"]:
            profiles = {
                robot.name: robot.profile for robot in load_goals(given["goals_file"]).robots
            }
        self.stamped = given["stamped"]
        self.limits = DriveLimits(
            **{field.name: given[field.name] for field in fields(DriveLimits)}
        )
        self.reports = self.create_publisher(RobotReport, "robot_reports", qos.QUEUED)
        self.stopping = False
        self._drivers = [_Driver(self, name, profile) for name, profile in profiles.items()]
        self.create_timer(_ODOMETRY_TIMEOUT / 4, self._watch)
        _log.info(f"Driving {', '.join(profiles)}.")

    def stop(self) -> None:
        self.stopping = True
        for driver in self._drivers:
            driver.halt()

    def _watch(self) -> None:
        for driver in self._drivers:
            driver.watch()


class _Driver:
    """One robot. Each odometry message is answered with one velocity."""

    def __init__(self, node: FollowerNode, name: str, profile: str) -> None:
        self._node = node
        self._steering = Steering(Permit(name, Pose(0.0, 0.0), profile), node.limits)
        self._pose: Pose | None = None
        self._velocity = Velocity()
        self._base_frame = ""
        self._stamp = self._reported_at = -math.inf
        self._reported = (0, 0)
        self._missed = 0
        prefix, events = robot_namespace(name), qos.NO_SUBSCRIPTION_EVENTS
        self._commands = node.create_publisher(
            velocity_type(node.stamped),
            f"{prefix}/cmd_vel",
            qos.LATEST,
            event_callbacks=qos.NO_PUBLISHER_EVENTS,
        )
        subscribe = node.create_subscription
        subscribe(Release, f"{prefix}/release", self._accept, qos.LATEST, event_callbacks=events)
        subscribe(Odometry, f"{prefix}/odom", self._steer, qos.BEST_EFFORT, event_callbacks=events)

    def halt(self) -> None:
        self._command(self._steering.halt())

    def watch(self) -> None:
        """Stop a robot that no longer knows where it is. It falls silent too."""
        self._missed += 1
        if self._missed > 4 and self._velocity != Velocity():
            _log.warning(f"{self._steering.permit.name} has no odometry, and is stopped.")
            self.halt()

    def _accept(self, message: Release) -> None:
        permit = self._steering.permit
        try:
            if self._pose is not None and message.name == permit.name:
                permit.accept(release_from_message(message), self._pose)
        except ValueError:
            _log.warning(f"A release for {permit.name} is ignored: its arrays differ in length.")

    def _steer(self, odometry: Odometry) -> None:
        pose = pose_from_message(odometry.pose.pose)
        if self._node.stopping or not math.isfinite(pose.x + pose.y + (pose.yaw or 0.0)):
            return
        permit = self._steering.permit
        if permit.epoch == 0:
            permit = self._steering.permit = Permit(permit.name, pose, permit.profile)
        given = odometry.header.stamp
        stamp = given.sec + given.nanosec / 1e9 or self._node.get_clock().now().nanoseconds / 1e9
        period = min(max(stamp - self._stamp, 0.01), 0.25)
        self._pose, self._stamp, self._missed = pose, stamp, 0
        self._base_frame = odometry.child_frame_id
        velocity = self._steering.command(pose, period)
        progress = permit.epoch, permit.reached
        if progress != self._reported or not 0 <= stamp - self._reported_at < _REPORT_PERIOD:
            self._reported, self._reported_at = progress, stamp
            self._node.reports.publish(report_to_message(permit.report(pose), odometry.header))
        self._command(velocity)

    def _command(self, velocity: Velocity) -> None:
        self._velocity, now = velocity, self._node.get_clock().now().to_msg()
        self._commands.publish(
            velocity_to_message(velocity, self._node.stamped, now, self._base_frame)
        )


def main() -> int:
    return run(FollowerNode)
