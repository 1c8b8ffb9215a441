"""The node `lsrp_nav2_adapter`: drives a Nav2 robot along its releases, through `follow_path`."""

import logging
import math

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.nav2.pilot import Pilot
from lsrp_planner.formats import load_fleet
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.runner import run, wall_timer
from lsrp_planner.ros.nav2_adapter.follow_path import FollowPathClient
from lsrp_planner.ros.robot.link import EXPLAIN_PERIOD, POSE_TIMEOUT, FleetTopics, Link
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
        self._link = link = Link(topics, name, given["profile"])
        plugins = {plugin: given[plugin] for plugin in _PLUGINS}
        self._controller = FollowPathClient(self, plugins, given["speed_limit_topic"])
        margin = fleet.margin_of(profile)
        self._pilot = Pilot(link.permit, profile, margin, self._controller, link.warn)
        self._tf = TfPose(self, "", (given["map_frame"], given["base_frame"]), self._step)
        self._stamp, self._missed, self._stopping = -math.inf, 0, False
        self.create_timer(POSE_TIMEOUT / 4, self._watch)
        wall_timer(self, EXPLAIN_PERIOD, self._explain)
        _log.info(f"Driving {name} through Nav2.")

    def stop(self) -> None:
        self._stopping = True
        self._pilot.halt()
        self._controller.limit(1.0)

    def _step(self, pose: Pose, header: Header) -> None:
        if self._stopping:
            return
        stamp = seconds_of(header)
        period, self._stamp, self._missed = min(max(stamp - self._stamp, 0.0), 0.25), stamp, 0
        self._controller.header = header
        if self._pilot.ready:
            self._link.locate(pose, header)
        self._pilot.step(pose, period)
        self._link.report(header, stamp)

    def _watch(self) -> None:
        """Stop a robot that no longer knows where it is. It falls silent too."""
        self._missed += 1
        if self._missed > 4 and len(self._link.permit.waypoints) > 1:
            if self._missed == 5:
                _log.warning(f"{self._without_pose()}, and is stopped.")
            self._pilot.halt()

    def _explain(self) -> None:
        if self._stamp == -math.inf:
            self._link.warn(f"{self._without_pose()}.")
        elif self._pilot.ready:
            self._link.explain_silence("set map_frame")
        else:
            self._link.warn(f"{self._link.permit.name} joins the fleet once it stands still.")

    def _without_pose(self) -> str:
        return f"{self._link.permit.name} has no pose ({self._tf.trouble})"


def main() -> int:
    return run(AdapterNode)
