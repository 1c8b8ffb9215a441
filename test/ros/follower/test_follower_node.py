"""The follower as a process, with the test for its robot and its coordinator."""

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from lsrp_msgs.msg import Release, RobotReport
from support.ros import Probe, new_namespace, start_node, wait_until

HAIL = Release(name="a", epoch=3)
AHEAD = Release(name="a", epoch=3, x=[0.0, 2.0], y=[0.0] * 2, yaw=[0.0] * 2, duration=[0.0, 4.0])


class Counterpart:
    """A robot that never moves, whose topics are under `own`, and the coordinator."""

    def __init__(self, probe, own="a", odom="odom", kind=Twist, frame=""):
        self.commands = probe.listen(kind, f"{own}/cmd_vel")
        self.reports = probe.listen(RobotReport, "robot_reports")
        self._odometry = probe.publisher(Odometry, f"{own}/{odom}")
        self._releases = probe.publisher(Release, "a/release")
        self._frame = frame

    @property
    def speed(self):
        commands = self.commands
        return getattr(commands[-1], "twist", commands[-1]).linear.x if commands else 0

    @property
    def epoch(self):
        return self.reports[-1].epoch if self.reports else 0

    def send(self, release, until):
        def done():
            self._odometry.publish(Odometry(header=Header(frame_id=self._frame)))
            self._releases.publish(release)
            return until()

        wait_until(done)

    def set_off(self, speed=0.5):
        self.send(HAIL, lambda: self.epoch == 3)
        self.send(AHEAD, lambda: self.speed == speed)


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_it_drives_its_release_and_stops_when_odometry_does(kind):
    namespace, parameters = new_namespace(), {"robot": "a", "stamped": kind is TwistStamped}
    with start_node("follower", namespace, parameters) as node, Probe(namespace) as probe:
        other = Counterpart(probe, kind=kind)
        other.send(HAIL, lambda: other.epoch == 3)
        other.send(Release(name="a", epoch=3, x=[0.0, 1.0]), lambda: "differ in length" in node.log)
        assert other.speed == 0
        other.set_off()
        wait_until(lambda: other.speed == 0)
        assert "no odometry" in node.log


@pytest.mark.parametrize(
    ("own", "odom", "arguments"),
    [
        ("a", "odom", []),
        ("a", "global", ["-r", "odom:=global"]),
        ("a", "global", ["-r", "a/odom:=global"]),
        ("robot_7", "odom", ["-p", "fleet_namespace:={}"]),
    ],
)
def test_it_works_in_the_robots_namespace(own, odom, arguments):
    namespace = new_namespace()
    arguments = [word.format(namespace) for word in arguments]
    node = start_node("follower", f"{namespace}/{own}", {"robot": "a"}, arguments)
    with node, Probe(namespace) as probe:
        Counterpart(probe, own, odom).set_off()


def test_in_a_namespace_with_no_coordinator_it_says_what_it_lacks():
    namespace = new_namespace()
    with start_node("follower", namespace, {"robot": "a"}) as node, Probe(namespace) as probe:
        node.wait_for_log(f"a has no odometry on {namespace}/a/odom")
        odometry = probe.publisher(Odometry, "a/odom")
        lack = f"No coordinator listens to a on {namespace}/robot_reports"
        wait_until(lambda: odometry.publish(Odometry()) or lack in node.log, lack)
        assert "fleet_namespace" in node.log


def test_a_coordinator_that_has_no_map_yet_is_named_as_the_cause():
    namespace = new_namespace()
    with (
        start_node("coordinator", namespace),
        start_node("follower", namespace, {"robot": "a"}) as node,
        Probe(namespace) as probe,
    ):
        odometry, pose = (
            probe.publisher(Odometry, "a/odom"),
            Odometry(header=Header(frame_id="map")),
        )
        cause = "a waits for the coordinator, which is still starting. "
        wait_until(lambda: odometry.publish(pose) or cause in node.log, cause, patience=900)
        assert "map" in node.log.partition(cause)[2]
        assert "pose_source" not in node.log


def test_with_wheel_odometry_it_takes_no_release_and_says_why():
    namespace = new_namespace()
    with start_node("follower", namespace, {"robot": "a"}) as node, Probe(namespace) as probe:
        other = Counterpart(probe, frame="odom")
        hail = Release(header=Header(frame_id="map"), name="a", epoch=3)
        other.send(hail, lambda: "set pose_source to tf" in node.log)
        assert "it is in frame 'map', and the robot's pose is in 'odom'" in node.log
        assert other.epoch == 0


def test_it_keeps_the_fleet_files_speed_and_obeys_a_recall(tmp_path):
    namespace, fleet = new_namespace(), tmp_path / "fleet.yaml"
    fleet.write_text("profiles: {default: {radius: 0.3, speed: 0.25, acceleration: 2}}")
    node = start_node("follower", namespace, {"robot": "a", "fleet_file": fleet})
    with node, Probe(namespace) as probe:
        other = Counterpart(probe)
        other.set_off(0.25)
        recalls = probe.publisher(Release, "recalls")
        other.send(AHEAD, lambda: recalls.publish(HAIL) or other.epoch == 4)
        assert (other.speed, len(other.reports[-1].x)) == (0, 1)
        assert max(command.linear.x for command in other.commands) == 0.25
        assert "planned with 2, and the parameter acceleration is 1.5" in node.log
