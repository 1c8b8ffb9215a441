"""The adapter as a process, with simulated robots behind a `follow_path` server."""

import contextlib
import importlib.util
import math
import shutil
import signal

import pytest
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool, Header

from lsrp_msgs.msg import Release, RobotCondition, RobotReport
from lsrp_planner.protocol import messages as protocol
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import release_to_message
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import two_rooms
from support.fleet_ros import write_site
from support.nav2_interfaces import SHAPES, environment
from support.nav2_robots import SHIMMY, start_nav2
from support.pure_pursuit import shipped
from support.releases import curve, timed
from support.ros import Probe, Process, new_namespace, start_node, wait_until

PROFILE = Profile(radius=0.25, speed=0.8, turn_speed=1.3, acceleration=0.8)
FLEET = Fleet(safety_margin=0.1, profiles={"default": PROFILE})
START = (2.0, 2.0, 0.0)
BEND = timed(curve([0, 0, 0.2, 0.2, 0.2, 0.2, 0, 0], start=START), profile=PROFILE)


class Site(contextlib.ExitStack):
    """The robot `a`, with the test as its coordinator."""

    def __init__(self, folder, shape="jazzy"):
        super().__init__()
        self.namespace, self.shape = new_namespace(), shape
        self.files = write_site(folder, two_rooms(), FLEET, {"a": (START, (5, 5))})

    def simulate(self, robots):
        self.probe = self.enter_context(Probe(self.namespace))
        self.nav2 = self.enter_context(start_nav2(self.namespace, robots, self.shape))
        self.enter_context(start_node("simulator", self.namespace, self.files | {"speed_up": 3}))
        self.odometry = self.probe.listen(Odometry, "a/odom")

    def start(self, executable="nav2_adapter", **parameters):
        parameters |= {"robot": "a", "fleet_file": self.files["fleet_file"], "use_sim_time": True}
        own, env = f"{self.namespace}/a", environment(self.shape)
        return self.enter_context(start_node(executable, own, parameters, env=env))

    def hail(self):
        self.reports = self.probe.listen(RobotReport, "robot_reports")
        self._releases = self.probe.publisher(Release, "a/release", qos.LATEST)
        self.release([], lambda report: report.epoch == 1)

    def release(self, waypoints, until):
        report = wait_until(lambda: self.reports)[-1]
        if waypoints and not report.reached:
            waypoints = [protocol.Waypoint(report.x[0], report.y[0], 0.0), *waypoints[1:]]
        release = protocol.Release("a", 1, 0, tuple(waypoints))
        message = release_to_message(release, Header(frame_id="map"))
        wait_until(lambda: self._releases.publish(message) or until(self.reports[-1]))

    @property
    def places(self):
        return [(o.pose.pose.position.x, o.pose.pose.position.y) for o in self.odometry]

    @property
    def speed(self):
        return self.odometry[-1].twist.twist.linear.x


@pytest.mark.parametrize("shape", SHAPES)
def test_a_growing_release_is_driven_past_an_obstacle_and_back(tmp_path, shape):
    route = [*BEND, BEND[-2]._replace(yaw=BEND[-1].yaw - math.pi)]
    with Site(tmp_path, shape) as site:
        site.simulate({"a": shipped(PROFILE)})
        adapter, obstacle = site.start(), site.probe.publisher(Bool, "a/obstacle")
        conditions = site.probe.listen(RobotCondition, "robot_conditions")
        site.hail()
        site.release(route[:6], lambda report: report.reached >= 1)
        site.release(route[:7], lambda report: report.reached >= 2)
        assert "has ended the goal" not in adapter.log
        obstacle.publish(Bool(data=True))
        adapter.wait_for_log("has ended the goal" + " with error 106" * (shape != "humble"))
        cause = "CONTROLLER_FAILED" if shape == "humble" else "OBSTACLE"
        wait_until(lambda: any(c.cause == cause and c.can_drive for c in conditions), cause)
        obstacle.publish(Bool(data=False))
        site.release(route, lambda report: report.reached == len(route) - 1)
        wait_until(lambda: not conditions[-1].cause, "the end of the trouble")
        assert math.dist(site.places[-1], route[-1][:2]) < 0.06
        assert min(math.dist(place, route[-2][:2]) for place in site.places) < 0.06
        assert max(to_path(place, route) for place in site.places) < FLEET.safety_margin


def test_the_goal_does_not_drift_with_the_wheels(tmp_path):
    straight = timed([START[:2], (5.0, 2.0)], profile=PROFILE)
    with Site(tmp_path) as site:
        site.simulate({"a": shipped(PROFILE)})
        site.start()
        site.hail()
        site.release(straight, lambda report: report.reached == len(straight) - 1)
        assert SHIMMY not in site.nav2.log
        assert math.dist(site.places[-1], straight[-1][:2]) < 0.06


def test_a_recall_and_a_restart_each_stop_the_robot_before_it_says_that_it_holds_nothing(tmp_path):
    far = timed(curve([0] * 400, start=START), profile=PROFILE)
    with Site(tmp_path) as site:
        site.simulate({"a": shipped(PROFILE)})
        adapter = site.start()
        site.hail()
        site.release(far, lambda report: report.reached >= 1)
        recalls = site.probe.publisher(Release, "recalls")
        wait_until(
            lambda: recalls.publish(Release(name="a", epoch=1)) or len(site.reports[-1].x) == 1
        )
        assert (site.reports[-1].epoch, site.speed) == (2, 0)

        adapter.stop()
        adapter = site.start()
        wait_until(lambda: site.reports[-1].epoch == 0)
        site.release([], lambda report: report.epoch == 1)
        onward = [waypoint for waypoint in far if waypoint.x > site.places[-1][0]]
        site.release(onward, lambda report: report.reached >= 1)
        adapter.stop(signal.SIGKILL)
        site.start()
        wait_until(lambda: site.reports[-1].epoch == 0)
        assert site.speed == 0
        assert site.places[-1][0] < far[-1].x - 1


def test_it_says_what_it_lacks_and_drives_once_nav2_has_started(tmp_path):
    with Site(tmp_path) as site:
        site.simulate({"a": None})
        lost = site.start(base_frame="chassis")
        lost.wait_for_log("to 'chassis' (base_footprint, base_link, map, odom)")
        lost.stop()
        adapter = site.start()
        site.hail()
        site.release(BEND, lambda _: "No action server is at" in adapter.log)
        site.nav2.stop()
        site.enter_context(start_nav2(site.namespace, {"a": shipped(PROFILE)}))
        site.release(BEND, lambda report: report.reached >= 2)


def test_the_follower_takes_its_pose_from_tf_too(tmp_path):
    with Site(tmp_path) as site:
        site.simulate({"a": None})
        site.start("follower", pose_source="tf")
        site.hail()
        site.release(BEND, lambda report: report.reached == len(BEND) - 1)
        assert math.dist(site.places[-1], BEND[-1][:2]) < 0.05
        assert max(to_path(place, BEND) for place in site.places) < 0.05


@pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not installed",
)
def test_the_launch_file_connects_a_robot_or_ends_with_the_cause(tmp_path):
    with Site(tmp_path) as site:
        command = ["ros2", "launch", "lsrp_planner", "nav2_adapter.launch.py", "robot:=a"]
        with Process(command, environment("jazzy")) as launch:
            launch.wait_for_log("could not start. INVALID_REQUEST: Set robot and fleet_file")
        site.simulate({"a": shipped(PROFILE)})
        command += [f"namespace:={site.namespace}/a", f"fleet_file:={site.files['fleet_file']}"]
        site.enter_context(Process([*command, "use_sim_time:=true"], environment("jazzy")))
        site.hail()
        site.release(BEND[:3], lambda report: report.reached == 2)


@pytest.mark.skipif(bool(importlib.util.find_spec("nav2_msgs")), reason="Nav2 is installed")
def test_without_nav2_it_names_the_package(tmp_path):
    files = write_site(tmp_path, two_rooms(), FLEET, {"a": (START, (5, 5))})
    parameters = {"robot": "a", "fleet_file": files["fleet_file"]}
    with start_node("nav2_adapter", new_namespace(), parameters) as node:
        node.wait_for_log("needs the ROS package nav2_msgs")
        assert node.process.wait() == 1
