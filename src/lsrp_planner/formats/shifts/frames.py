"""A clip: some seconds of frames, each with every robot's pose and state."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.formats.shifts.totals import CAUSES, STAYS, checked
from lsrp_planner.formats.shifts.waits import shortened
from lsrp_planner.traffic.goals import RobotState

X, Y, YAW, ACTIVITY, CAUSE, WAITING_FOR, MESSAGE = COLUMNS = range(7)
PER_UNIT = 100
"""Poses are kept in hundredths of a metre and of a radian."""

_CAUSE_NUMBERS = {cause: number for number, cause in enumerate(CAUSES + STAYS)} | {"": -1}


class Frame(NamedTuple):
    """`time` is in seconds into the shift. Every robot has a pose."""

    time: float
    robots: Sequence[RobotState]
    causes: Sequence[str]


class Clip(NamedTuple):
    """`values[column, robot, frame]`, with -1 for none.

    A robot without an `ACTIVITY` is absent. `CAUSE`, `WAITING_FOR` and `MESSAGE` are places in
    `CAUSES + STAYS`, `names` and `messages`.
    """

    times: Reals
    names: list[str]
    radii: list[float]
    messages: list[str]
    values: Ids


def clip_of(frames: Sequence[Frame]) -> Clip:
    radii = {robot.name: float(robot.radius) for frame in frames for robot in frame.robots}
    number = {name: k for k, name in enumerate(radii)}
    messages = {"": -1}
    values = np.full((len(COLUMNS), len(radii), len(frames)), -1, np.int32)
    for k, frame in enumerate(frames):
        rows = [
            (
                robot.pose.x * PER_UNIT,
                robot.pose.y * PER_UNIT,
                (robot.pose.yaw or 0.0) % (2 * np.pi) * PER_UNIT,
                int(robot.activity),
                _CAUSE_NUMBERS[cause],
                number.get(robot.waiting_for, -1),
                messages.setdefault(robot.message, len(messages) - 1),
            )
            for robot, cause in zip(frame.robots, frame.causes, strict=True)
            if robot.pose is not None
        ]
        if rows:
            values[:, [number[robot.name] for robot in frame.robots], k] = np.rint(rows).T
    times = np.array([frame.time for frame in frames])
    return Clip(times, list(radii), list(radii.values()), [*map(shortened, messages)][1:], values)


def clip_to_bytes(clip: Clip) -> bytes:
    """A line of JSON, then the changes from frame to frame, low bytes first: that packs well."""
    header = [clip.times.round(3).tolist(), clip.names, clip.radii, clip.messages]
    changes = np.diff(clip.values, prepend=np.int32(0)).astype("<i4")
    return json.dumps(header).encode() + b"\n" + changes.view(np.uint8).reshape(-1, 4).T.tobytes()


def clip_from_bytes(data: bytes) -> Clip:
    """Raises `ValueError` or `TypeError` if it is malformed."""
    header, _, body = data.partition(b"\n")
    times, names, radii, messages = json.loads(header)
    changes = np.frombuffer(body, np.uint8).reshape(4, -1).T.copy().view("<i4")
    values = changes.reshape(len(COLUMNS), len(names), len(times)).cumsum(axis=2, dtype=np.int32)
    counts = np.array([len(CAUSES + STAYS), len(names), len(messages)])[:, None, None]
    if not times or ((values[CAUSE:] < -1) | (values[CAUSE:] >= counts)).any():
        raise ValueError("a frame refers to something that is not there")
    return Clip(
        np.array(checked(times, "n" * len(times)), np.float64),
        checked(names, "t" * len(names)),
        checked(radii, "n" * len(names)),
        checked(messages, "t" * len(messages)),
        values,
    )
