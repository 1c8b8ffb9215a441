"""The node `lsrp_nav2_adapter`: drives a Nav2 robot along its releases, through `follow_path`."""

import logging

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.nav2.driver import Nav2Driver
from lsrp_planner.formats import load_fleet
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.runner import run
from lsrp_planner.ros.nav2_adapter.follow_path import FollowPathClient
from lsrp_planner.ros.robot.fleet_topics import FleetTopics
from lsrp_planner.ros.robot.link import RobotLink, look_after
from lsrp_planner.ros.robot.parameters import FRAMES, PROFILE, ROBOT, fleet_namespace, profile_in
from lsrp_planner.ros.robot.tf_topics import TfPose, seconds_of
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")
_PLUGINS = {"controller_id": "controller", "goal_checker_id": "goal checker"}

PARAMETERS = (
    ROBOT,
    PROFILE,
    Parameter(
        "fleet_file",
        "",
        "The coordinator's fleet file, for the robot's limits and margin.",
        read_only=True,
    ),
    Parameter(
        "fleet_namespace",
        "",
        "The coordinator's namespace. Empty is the one above the node's own.",
        read_only=True,
    ),
    *FRAMES,
    *(
        Parameter(name, "", f"Nav2's {kind}. Empty will do if it has only one.", read_only=True)
        for name, kind in _PLUGINS.items()
    ),
    Parameter(
        "speed_limit_topic",
        "speed_limit",
        "Where Nav2's controller takes speed limits. Empty sends none.",
        read_only=True,
    ),
)


class AdapterNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_nav2_adapter")
        given = Parameters(self, PARAMETERS)
        if not (given["robot"] and given["fleet_file"]):
            raise RefusalError(Status.INVALID_REQUEST, "Set robot and fleet_file.")
        name, fleet = given["robot"], load_fleet(given["fleet_file"])
        profile = profile_in(fleet, name, given["profile"])
        above = self.get_namespace().rpartition("/")[0]
        topics = FleetTopics(self, fleet_namespace(given["fleet_namespace"], above))
        plugins = {plugin: given[plugin] for plugin in _PLUGINS}
        self._controller = FollowPathClient(self, plugins, given["speed_limit_topic"])
        margin = fleet.margin_of(profile)
        driver = Nav2Driver(name, given["profile"], profile, margin, self._controller)
        tf = TfPose(self, "", (given["map_frame"], given["base_frame"]), self._step)
        self._link = RobotLink(
            topics, driver, lambda: f"has no pose ({tf.trouble})", "set map_frame"
        )
        look_after(self, [self._link])
        _log.info(f"Driving {name} through Nav2.")

    def stop(self) -> None:
        self._link.stop()
        self._controller.limit(1.0)

    def _step(self, pose: Pose, header: Header) -> None:
        self._controller.header = header
        self._link.step(pose, header, seconds_of(header))


def main() -> int:
    return run(AdapterNode)
