"""The simulator, the follower and the coordinator together, each a process."""

import contextlib
import math
import signal
from collections import defaultdict
from itertools import pairwise

import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry

from lsrp_msgs.msg import FleetState, RobotReport
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.robot.tf_topics import seconds_of
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.fleet import Fleet
from support.fleet_floors import FLEET, two_rooms
from support.fleet_ros import change, write_site
from support.releases import AMR
from support.ros import ROOT, Probe, new_namespace, start_node, wait_until

DEFAULTS = ROOT / "config" / "fleet.yaml"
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


def test_a_simulated_robot_has_its_profiles_acceleration(tmp_path):
    fleet, namespace = Fleet(profiles={"default": AMR}), new_namespace()
    files = write_site(tmp_path, two_rooms(), fleet, {"a": TRIPS["a"]})
    with start_node("simulator", namespace, files | {"speed_up": 3}), Probe(namespace) as probe:
        heard, commands = probe.listen(Odometry, "a/odom"), probe.publisher(Twist, "a/cmd_vel")
        wait_until(lambda: heard)
        command = Twist(linear=Vector3(x=1.2))
        wait_until(lambda: commands.publish(command) or heard[-1].twist.twist.linear.x == 1.2)
    states = [(seconds_of(o.header), o.twist.twist.linear.x) for o in heard]
    gains = [(v - u) / (t - s) for (s, u), (t, v) in pairwise(states)]
    assert max(gains) == pytest.approx(AMR.acceleration)


@pytest.mark.parametrize(
    ("executable", "parameters", "complaint"),
    [
        ("follower", {}, "Set either robot or goals_file"),
        ("follower", {"robot": "a", "fleet_namespace": "a b"}, "must be a ROS namespace"),
        ("follower", {"robot": "a", "profile": "x", "fleet_file": DEFAULTS}, "no profile 'x'"),
        ("simulator", {}, "Set goals_file"),
        ("coordinator", {"state_file": __file__}, "is not a state file"),
        ("coordinator", {"look_ahead": -1.0}, "look_ahead must be"),
    ],
)
def test_a_node_that_cannot_start_says_why(executable, parameters, complaint):
    with start_node(executable, new_namespace(), parameters) as node:
        node.wait_for_log(complaint)
        assert node.process.wait() == 1
