"""Converts the coordinator's frequent messages straight to and from their bytes.

This is done by hand because a library builds a Python object for every nested message, and a large
fleet sends thousands of messages a second. These are the CPU times between our own types and bytes,
as multiples of this module's, on Python 3.11 with Kilted's rclpy and rosbags 0.11:

    Message                          This module   rclpy   rosbags
    Read a report of 8 waypoints            6 us     4.7       2.0
    Write a release of 8 waypoints          5 us     3.0       1.7
    Write a path of 8 poses                 5 us      23       5.5
    Write the state of 200 robots         670 us     8.1       2.4

rosbags would also bring five more dependencies. Released messages never change their fields, so the
layout is fixed, and the tests compare it with rclpy's. It is little-endian CDR, where each number
is aligned to its size, counted from after a 4-byte preamble.
"""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

from rclpy.serialization import deserialize_message

from lsrp_msgs.msg import RobotReport
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Release, Report, Waypoint
from lsrp_planner.ros.common.pose_messages import frame_of, yaw_of_parts
from lsrp_planner.ros.coordinator.messages import report_from_message
from lsrp_planner.traffic.goals import RobotState

_PREAMBLE = b"\0\1\0\0"
_COUNT = struct.Struct("<I")
_DOUBLE = struct.Struct("<d")
_POSE = struct.Struct("<7d")
_PROGRESS = struct.Struct("<Q7dQ")
_UNEVEN = "x, y and yaw differ in length"


class Heard(NamedTuple):
    """A report. If it has a `fault`, only its name can be believed."""

    report: Report
    frame: str
    fault: str = ""


def read_report(data: bytes) -> Heard:
    try:
        return _read_little_endian(data) if data[:2] == _PREAMBLE[:2] else _read_any(data)
    except (struct.error, RuntimeError):
        return _faulty("", "it is not a whole RobotReport")


def header(nanoseconds: int, frame: str) -> bytes:
    """A `std_msgs/Header`, for the functions below."""
    out = bytearray(_PREAMBLE + struct.pack("<iI", *divmod(nanoseconds, 10**9)))
    _add_text(out, frame)
    return bytes(out[4:])


def release(content: Release, head: bytes) -> bytes:
    out = bytearray(_PREAMBLE + head)
    _add_text(out, content.name)
    _add(out, 8, struct.pack("<2Q", content.epoch, content.first))
    count = len(content.waypoints)
    for column in zip(*content.waypoints, strict=True) if count else [()] * 4:
        out += _COUNT.pack(count)
        if count:
            _add(out, 8, struct.pack(f"<{count}d", *column))
    return bytes(out)


def path(waypoints: Sequence[Waypoint], head: bytes) -> bytes:
    out = bytearray(_PREAMBLE + head)
    _add(out, 4, _COUNT.pack(len(waypoints)))
    for x, y, yaw, _ in waypoints:
        out += head
        _add(out, 8, _pose(x, y, yaw))
    return bytes(out)


def robot_state(state: RobotState, head: bytes) -> bytes:
    out = bytearray(_PREAMBLE)
    _add_state(out, state, head)
    return bytes(out)


def fleet_state(
    started: int, ready: bool, message: str, robots: Sequence[RobotState], head: bytes
) -> bytes:
    out = bytearray(_PREAMBLE + head)
    _add(out, 8, struct.pack("<Q?", started, ready))
    _add_text(out, message)
    _add(out, 4, _COUNT.pack(len(robots)))
    for state in robots:
        _add_state(out, state, head)
    return bytes(out)


def _read_little_endian(data: bytes) -> Heard:
    frame, at = _text(data, 12)
    name, at = _text(data, at)
    profile, at = _text(data, at)
    at += (4 - at) % 8
    epoch, x, y, _, qx, qy, qz, qw, reached = _PROGRESS.unpack_from(data, at)
    xs, at = _doubles(data, at + _PROGRESS.size)
    ys, at = _doubles(data, at)
    yaws, at = _doubles(data, at)
    if not len(xs) == len(ys) == len(yaws):
        return _faulty(name, _UNEVEN)
    pose, waypoints = Pose(x, y, yaw_of_parts(qx, qy, qz, qw)), tuple(map(Waypoint, xs, ys, yaws))
    return Heard(Report(name, epoch, reached, pose, waypoints, profile), frame.removeprefix("/"))


def _read_any(data: bytes) -> Heard:
    """Read a report in any other encoding, such as big-endian, with rclpy."""
    message = deserialize_message(data, RobotReport)
    try:
        return Heard(report_from_message(message), frame_of(message.header))
    except ValueError:
        return _faulty(message.name, _UNEVEN)


def _faulty(name: str, fault: str) -> Heard:
    return Heard(Report(name, 0, 0, Pose(math.nan, math.nan), ()), "", fault)


def _text(data: bytes, at: int) -> tuple[str, int]:
    at += -at % 4
    end = at + 4 + _COUNT.unpack_from(data, at)[0]
    return data[at + 4 : end].partition(b"\0")[0].decode(errors="replace"), end


def _doubles(data: bytes, at: int) -> tuple[tuple[float, ...], int]:
    count, at = _COUNT.unpack_from(data, at)[0], at + 4
    at += (4 - at) % 8 if count else 0
    return struct.unpack_from(f"<{count}d", data, at), at + 8 * count


def _add(out: bytearray, alignment: int, data: bytes) -> None:
    out += bytes((4 - len(out)) % alignment) + data


def _add_text(out: bytearray, text: str) -> None:
    data = text.encode(errors="replace").partition(b"\0")[0]
    out += bytes(-len(out) % 4) + _COUNT.pack(len(data) + 1) + data + b"\0"


def _pose(x: float, y: float, yaw: float | None = None) -> bytes:
    half = (yaw or 0.0) / 2 if math.isfinite(yaw or 0.0) else math.nan
    return _POSE.pack(x, y, 0.0, 0.0, 0.0, math.sin(half), math.cos(half))


def _add_state(out: bytearray, state: RobotState, head: bytes) -> None:
    duty = state.duty
    out += head
    _add_text(out, state.name)
    out.append(state.activity)
    _add_text(out, state.message)
    _add(out, 8, _pose(*state.pose or (0.0, 0.0)) + _DOUBLE.pack(state.radius))
    _add_text(out, state.waiting_for)
    _add_text(out, duty.request_id)
    out.append(duty.goal is not None)
    _add(out, 8, _pose(*duty.goal or (0.0, 0.0)))
    out.append(bool(duty.arrived))
    _add(out, 8, _DOUBLE.pack(-1.0 if math.isnan(state.time_to_goal) else state.time_to_goal))
