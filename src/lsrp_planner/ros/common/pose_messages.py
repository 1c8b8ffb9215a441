"""Poses and paths to and from messages."""

import math
from collections.abc import Iterable

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from std_msgs.msg import Header


def yaw_of(rotation: Quaternion) -> float:
    return yaw_of_parts(rotation.x, rotation.y, rotation.z, rotation.w)


def yaw_of_parts(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion of any length. All zeros give 0, and a non-finite part NaN."""
    if not 0.5 < x * x + y * y + z * z + w * w < 2.0:
        parts = x, y, z, w
        if not all(map(math.isfinite, parts)):
            return math.nan
        scale = max(map(abs, parts)) or 1.0
        x, y, z, w = (part / scale for part in parts)
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def pose_to_message(x: float, y: float, yaw: float | None = None) -> Pose:
    half = (yaw or 0.0) / 2 if math.isfinite(yaw or 0.0) else math.nan
    rotation = Quaternion(z=math.sin(half), w=math.cos(half))
    return Pose(position=Point(x=float(x), y=float(y)), orientation=rotation)


def path_to_message(
    header: Header, x: Iterable[float], y: Iterable[float], yaw: Iterable[float]
) -> Path:
    """Build a path. This takes several objects a waypoint, so do it only if it is published."""
    poses = map(pose_to_message, x, y, yaw)
    return Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])


def frame_of(header: Header) -> str:
    """The header's frame, without the leading slash that ROS 1 bridges leave on it."""
    return str(header.frame_id).removeprefix("/")
