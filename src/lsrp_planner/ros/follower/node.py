"""The node `lsrp_follower`: drives differential-drive robots along their releases."""

import logging
import math

from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.follower.driver import FollowerDriver
from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.formats import load_fleet, load_goals
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import DriveLimits
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.runner import run
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator.messages import pose_from_message
from lsrp_planner.ros.follower.velocity import STAMPED, velocity_to_message, velocity_type
from lsrp_planner.ros.robot.fleet_topics import FleetTopics
from lsrp_planner.ros.robot.link import RobotLink, look_after
from lsrp_planner.ros.robot.parameters import FRAMES, PROFILE, ROBOT, fleet_namespace, profile_in
from lsrp_planner.ros.robot.tf_topics import TfPose, seconds_of
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")
_LIMITS = {
    "max_speed": "Metres per second.",
    "max_turn_speed": "Radians per second.",
    "acceleration": "Metres per second squared, also for braking.",
    "turn_acceleration": "Radians per second squared.",
}

PARAMETERS = (
    ROBOT,
    PROFILE,
    Parameter("goals_file", "", "Drive every robot in this file instead.", read_only=True),
    Parameter(
        "fleet_file",
        "",
        "The coordinator's fleet file, whose limits and margin the robot then keeps.",
        read_only=True,
    ),
    Parameter(
        "fleet_namespace",
        "",
        "The coordinator's namespace, if the node runs in one of the robot's own.",
        read_only=True,
    ),
    Parameter(
        "pose_source", "odom", "Where the pose comes from.", choices=("odom", "tf"), read_only=True
    ),
    *FRAMES,
    STAMPED,
    *(
        Parameter(name, getattr(DriveLimits, name), meaning, (0.01, 100), read_only=True)
        for name, meaning in _LIMITS.items()
    ),
)


class FollowerNode(Node):
    """Drives one robot, or all of a goals file.

    Attributes:
        on_robot: It runs in the namespace of its one robot, and not in the coordinator's.
    """

    def __init__(self) -> None:
        super().__init__("lsrp_follower")
        self.given = given = Parameters(self, PARAMETERS)
        if bool(given["robot"]) == bool(given["goals_file"]):
            raise RefusalError(Status.INVALID_REQUEST, "Set either robot or goals_file.")
        profiles = {given["robot"]: given["profile"]}
        if given["goals_file"]:
            profiles = {
                robot.name: robot.profile for robot in load_goals(given["goals_file"]).robots
            }
        own = self.get_namespace()
        above, _, last = own.rpartition("/")
        named = given["robot"] and last == robot_namespace(given["robot"])
        namespace = fleet_namespace(given["fleet_namespace"], above if named else own)
        self.on_robot = bool(given["robot"]) and namespace != own
        self.topics = FleetTopics(self, namespace)
        fleet = load_fleet(given["fleet_file"]) if given["fleet_file"] else None
        self._links = [_Robot(self, fleet, *robot).link for robot in profiles.items()]
        look_after(self, self._links)
        _log.info(f"Driving {', '.join(profiles)}.")

    def stop(self) -> None:
        for link in self._links:
            link.stop()


class _Robot:
    """One robot's own topics: poses in, and velocities out."""

    def __init__(self, node: FollowerNode, fleet: Fleet | None, name: str, profile: str) -> None:
        self._node, given = node, node.given
        self._stamped, self._base_frame = given["stamped"], given["base_frame"]
        driver = FollowerDriver(name, profile, self._limits(fleet, name, profile), self._command)
        advice = "set map_frame" if given["pose_source"] == "tf" else "set pose_source to tf"
        self.link = RobotLink(node.topics, driver, self._lack, advice)
        prefix = f"{robot_namespace(name)}/"
        own = "" if node.on_robot else prefix
        self._commands = node.create_publisher(
            velocity_type(self._stamped),
            node.topics.name(f"{prefix}cmd_vel", f"{own}cmd_vel"),
            qos.LATEST,
            event_callbacks=qos.NO_PUBLISHER_EVENTS,
        )
        self._tf: TfPose | None = None
        if given["pose_source"] == "tf":
            frames = given["map_frame"], self._base_frame
            self._tf = TfPose(node, "" if given["robot"] else prefix, frames, self._steer)
        else:
            odometry = node.create_subscription(
                Odometry,
                node.topics.name(f"{prefix}odom", f"{own}odom"),
                self._hear,
                qos.BEST_EFFORT,
                event_callbacks=qos.NO_SUBSCRIPTION_EVENTS,
            )
            self._no_odometry = f"has no odometry on {odometry.topic_name}"

    def _lack(self) -> str:
        return f"has no pose ({self._tf.trouble})" if self._tf else self._no_odometry

    def _limits(self, fleet: Fleet | None, name: str, profile: str) -> DriveLimits:
        limits = DriveLimits(**{limit: self._node.given[limit] for limit in _LIMITS})
        if fleet is None:
            return limits
        kind = profile_in(fleet, name, profile)
        planned = kind.speed, kind.turn_speed, kind.acceleration
        for limit, value in zip(_LIMITS, planned, strict=False):
            if value and value > getattr(limits, limit):
                _log.warning(
                    f"{name} will be late: its routes are planned with {value:g}, "
                    f"and the parameter {limit} is {getattr(limits, limit):g}."
                )
        return limits.within(kind, fleet.margin_of(kind))

    def _hear(self, odometry: Odometry) -> None:
        pose = pose_from_message(odometry.pose.pose)
        if math.isfinite(pose.x + pose.y + (pose.yaw or 0.0)):
            self._base_frame = odometry.child_frame_id
            self._steer(pose, odometry.header)

    def _steer(self, pose: Pose, header: Header) -> None:
        stamp = seconds_of(header) or self._node.get_clock().now().nanoseconds / 1e9
        self.link.step(pose, header, stamp)

    def _command(self, velocity: Velocity) -> None:
        now = self._node.get_clock().now().to_msg()
        self._commands.publish(velocity_to_message(velocity, self._stamped, now, self._base_frame))


def main() -> int:
    return run(FollowerNode)
