"""The simulator, the follower and the coordinator together, each a process."""

import contextlib
import math
import signal
from collections import defaultdict

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from lsrp_msgs.msg import FleetState, Release, RobotReport
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from lsrp_planner.sim.proximity import Proximity
from support.fleet_floors import FLEET, two_rooms
from support.fleet_ros import change, write_site
from support.ros import Probe, new_namespace, start_node, wait_until

TRIPS = {
    "a": ((4.0, 4.0, 0.0), (12.0, 4.0)),
    "b": ((12.0, 4.0, 3.0), (4.0, 4.0)),
    "c": ((4.0, 2.0, 0.0), (12.0, 6.0)),
    "d": ((12.0, 2.0, 0.0), (4.0, 6.0)),
}


def test_the_fleet_arrives_untouched_though_the_coordinator_is_killed_twice(tmp_path):
    files, namespace = write_site(tmp_path, two_rooms(), FLEET, TRIPS), new_namespace()
    robots = {"goals_file": files["goals_file"], "use_sim_time": True}
    coordinator = files | robots | {"state_file": tmp_path / "state.json"}
    instants = defaultdict(dict)

    def note(odometry):
        stamp, place = odometry.header.stamp, odometry.pose.pose.position
        instants[stamp.sec, stamp.nanosec][odometry.child_frame_id[0]] = place.x, place.y

    with contextlib.ExitStack() as stack:
        probe = stack.enter_context(Probe(namespace))
        for name in TRIPS:
            probe.node.create_subscription(Odometry, f"{name}/odom", note, qos.QUEUED)
        stack.enter_context(start_node("simulator", namespace, robots | {"speed_up": 3}))
        stack.enter_context(start_node("follower", namespace, robots))
        node = stack.enter_context(start_node("coordinator", namespace, coordinator))
        states = probe.listen(FleetState, "fleet_state", qos.LATCHED)
        reports = probe.listen(RobotReport, "robot_reports")
        wait_until(lambda: states and states[-1].ready)
        assert probe.call(ChangeFleet, "change_fleet", change({"c": (14.0, 7.0)})).status == 0
        for _ in range(2):
            heard = len(reports)
            wait_until(lambda since=heard: any(len(r.x) > 3 for r in reports[since:]), "a release")
            node.stop(signal.SIGKILL)
            killed = states[-1].started
            node = stack.enter_context(start_node("coordinator", namespace, coordinator))
            wait_until(lambda old=killed: states[-1].started != old and states[-1].ready)
        wait_until(lambda: all(r.arrived and r.activity == r.IDLE for r in states[-1].robots))

    whole = [places for _, places in sorted(instants.items()) if len(places) == len(TRIPS)]
    gaps = Proximity(two_rooms(), [0.25] * len(TRIPS))
    for places in whole:
        gaps.observe(list(places.values()))
    assert len(whole) > 200
    assert min(gaps.between_robots, gaps.to_walls) > 0
    for name, goal in ({name: trip[1] for name, trip in TRIPS.items()} | {"c": (14, 7)}).items():
        assert math.dist(whole[-1][name], goal) < 0.05


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_the_follower_drives_its_release_and_stops_when_odometry_does(kind):
    namespace, parameters = new_namespace(), {"robot": "a", "stamped": kind is TwistStamped}
    with start_node("follower", namespace, parameters) as node, Probe(namespace) as probe:
        commands = probe.listen(kind, "a/cmd_vel")
        reports = probe.listen(RobotReport, "robot_reports")
        odometry, releases = (
            probe.publisher(Odometry, "a/odom"),
            probe.publisher(Release, "a/release"),
        )

        def speed():
            return getattr(commands[-1], "twist", commands[-1]).linear.x if commands else 0

        def keep_sending(release):
            odometry.publish(Odometry())
            releases.publish(release)

        hail, uneven = Release(name="a", epoch=3), Release(name="a", epoch=3, x=[0.0, 1.0])
        wait_until(lambda: keep_sending(hail) or (reports and reports[-1].epoch == 3))
        wait_until(lambda: keep_sending(uneven) or "differ in length" in node.log)
        assert speed() == 0
        ahead = Release(
            name="a", epoch=3, x=[0.0, 2.0], y=[0.0] * 2, yaw=[0.0] * 2, duration=[0.0, 4.0]
        )
        wait_until(lambda: keep_sending(ahead) or speed() == 0.5)
        wait_until(lambda: speed() == 0)
        assert "no odometry" in node.log


@pytest.mark.parametrize(
    ("executable", "parameters", "complaint"),
    [
        ("follower", {}, "Set either robot or goals_file"),
        ("simulator", {}, "Set goals_file"),
        ("coordinator", {"state_file": __file__}, "is not a state file"),
        ("coordinator", {"look_ahead": -1.0}, "look_ahead must be"),
    ],
)
def test_a_node_that_cannot_start_says_why(executable, parameters, complaint):
    with start_node(executable, new_namespace(), parameters) as node:
        node.wait_for_log(complaint)
        assert node.process.wait() == 1
