"""The packed bytes, against rclpy's own. Texts of all lengths put each field at any offset."""

import math
import random
import struct
from dataclasses import replace

import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from lsrp_msgs import msg
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.messages import Release, Report, Waypoint
from lsrp_planner.ros.common.pose_messages import path_to_message, pose_to_message
from lsrp_planner.ros.coordinator import wire
from lsrp_planner.ros.coordinator.inbox import newest
from lsrp_planner.ros.coordinator.messages import (
    release_to_message,
    report_from_message,
    report_to_message,
)
from lsrp_planner.traffic.goals import Activity, Duty, RobotState

REPORT = Report("a", 7, 3, Pose(1.0, 2.0, 0.0), (Waypoint(1.0, 2.0, 0.5),))


def text(rng):
    return "".join(rng.choices("ab_ö車", k=rng.randrange(12)))


def pose(rng):
    return Pose(rng.uniform(-99, 99), rng.randrange(99), rng.choice([None, rng.uniform(-4, 4)]))


def waypoints(rng):
    count = rng.choice([0, 1, 2, 3, 40])
    return tuple(Waypoint(*(rng.uniform(-9, 9) for _ in range(4))) for _ in range(count))


def headers(rng):
    stamp, frame = Time(sec=rng.randrange(2**31), nanosec=rng.randrange(10**9)), text(rng)
    return Header(stamp=stamp, frame_id=frame), wire.header(
        stamp.sec * 10**9 + stamp.nanosec, frame
    )


def states(rng, header):
    duty = Duty(
        goal=rng.choice([None, pose(rng)]), request_id=text(rng), arrived=rng.random() < 0.5
    )
    place, seconds = rng.choice([None, pose(rng)]), rng.choice([math.nan, rng.random()])
    activity = rng.choice(list(Activity))
    state = RobotState(text(rng), activity, text(rng), duty, place, 0.3, text(rng), seconds)
    return state, msg.RobotState(
        header=header,
        name=state.name,
        activity=int(activity),
        message=state.message,
        pose=pose_to_message(*place or (0, 0)),
        radius=0.3,
        waiting_for=state.waiting_for,
        request_id=duty.request_id,
        has_goal=duty.goal is not None,
        goal=pose_to_message(*duty.goal or (0, 0)),
        arrived=duty.arrived,
        time_to_goal=-1.0 if math.isnan(seconds) else seconds,
    )


def packed(report, frame=""):
    return serialize_message(report_to_message(report, Header(frame_id=frame)))


def test_rclpy_reads_what_is_packed():
    rng = random.Random(0)
    for _ in range(300):
        (header, head), points = headers(rng), waypoints(rng)
        release = Release(text(rng), rng.getrandbits(64), rng.getrandbits(64), points)
        robots, started = (
            [states(rng, header) for _ in range(rng.randrange(4))],
            rng.getrandbits(64),
        )
        fleet = msg.FleetState(header=header, started=started, ready=True, message=text(rng))
        fleet.robots = [message for _, message in robots]
        pairs = [
            (wire.release(release, head), release_to_message(release, header)),
            (
                wire.path(points, head),
                path_to_message(header, *([point[k] for point in points] for k in range(3))),
            ),
            (wire.fleet_state(started, True, fleet.message, [s for s, _ in robots], head), fleet),
            *((wire.robot_state(state, head), message) for state, message in robots),
        ]
        for data, message in pairs:
            assert deserialize_message(data, type(message)) == message


def test_a_report_is_read_as_rclpy_reads_it():
    rng = random.Random(0)
    for _ in range(300):
        numbers = rng.getrandbits(64), rng.getrandbits(64)
        report = Report(text(rng), *numbers, pose(rng), waypoints(rng), text(rng))
        frame = text(rng)
        message = report_to_message(report, Header(frame_id=rng.choice(["", "/"]) + frame))
        message.pose.orientation.x = rng.choice([0.0, 0.3, 1e200])
        assert wire.read_report(serialize_message(message)) == (
            report_from_message(message),
            frame,
            "",
        )


def test_a_big_endian_report_is_read_too():
    texts = struct.pack(">2II4sI4sI4s", 0, 0, 4, b"map", 2, b"a", 1, b"")
    numbers = struct.pack(">Q7dQ", 7, 1, 2, 0, 0, 0, 0, 1, 3)
    arrays = struct.pack(">I4xdI4xdI4xd", 1, 1.0, 1, 2.0, 1, 0.5)
    assert wire.read_report(bytes(4) + texts + numbers + arrays) == (REPORT, "map", "")


def test_a_cut_or_uneven_report_is_a_fault():
    whole = packed(REPORT)
    assert all(wire.read_report(whole[:size]).fault for size in range(4, len(whole) - 8))
    uneven = wire.read_report(serialize_message(msg.RobotReport(name="a", x=[1.0])))
    assert (uneven.report.name, uneven.fault) == ("a", "x, y and yaw differ in length")


def test_a_damaged_report_never_raises():
    rng, whole, faults = random.Random(0), packed(REPORT, "map"), 0
    for _ in range(3000):
        data = bytearray(whole)
        data[rng.randrange(4, len(data))] = rng.choice([0, 1, 128, 255])
        faults += bool(wire.read_report(bytes(data)).fault)
    assert 0 < faults < 3000


@pytest.mark.parametrize(("name", "sent"), [("a\0b", "a"), ("a\ud800", "a?")])
def test_text_that_ros_cannot_carry_does_not_spoil_a_message(name, sent):
    state = replace(states(random.Random(0), Header())[0], waiting_for=name)
    data = wire.robot_state(state, wire.header(0, ""))
    assert deserialize_message(data, msg.RobotState).waiting_for == sent


def test_of_a_backlog_each_robots_furthest_report_under_each_epoch_is_heard():
    further, other = REPORT._replace(reached=4), REPORT._replace(name="b")
    moved, restarted = (
        further._replace(pose=Pose(1.5, 2.0, 0.0)),
        REPORT._replace(epoch=0, reached=0),
    )
    backlog = [REPORT, further, other, moved, REPORT, restarted]
    assert [heard.report for heard in newest(map(packed, backlog))] == [other, moved, restarted]
    elsewhere = newest([packed(REPORT, "map"), packed(further, "odom")])
    assert [heard.frame for heard in elsewhere] == ["map", "odom"]


def test_reports_of_two_robots_with_one_name_are_both_heard():
    twin = REPORT._replace(
        reached=0, pose=Pose(7.0, 3.0, 0.0), waypoints=(Waypoint(7.0, 3.0, 0.0),)
    )
    assert [heard.report for heard in newest(map(packed, [twin, REPORT, twin]))] == [REPORT, twin]
