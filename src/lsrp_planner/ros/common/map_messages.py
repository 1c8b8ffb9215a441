"""Maps and masks to and from `OccupancyGrid`."""

import array
import functools
import logging
import math

import numpy as np
from geometry_msgs.msg import Pose
from nav_msgs.msg import OccupancyGrid

from lsrp_planner import limits
from lsrp_planner.ros.common.pose_messages import frame_of, pose_to_message, yaw_of
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import RefusalError, Status

_MOST_TILT = 0.01
"""The tangent of half the angle by which a grid may be tilted, which allows about one degree."""

_log = logging.getLogger("lsrp_planner")


def map_from_message(message: OccupancyGrid) -> OccupancyMap:
    """Raises `RefusalError` for a malformed grid. The cells share the message's memory."""
    width, height = message.info.width, message.info.height
    if width * height > limits.MAP_CELLS:
        problem = f"The grid is {width} x {height}, over the limit of {limits.MAP_CELLS:,} cells."
        raise RefusalError(Status.TOO_LARGE, f"{problem} Crop it, or use coarser cells.")
    if not width * height:
        raise _malformed(f"is {width} x {height} cells, which is empty")
    if len(message.data) != width * height:
        raise _malformed(f"is {width} x {height} cells, but its data has {len(message.data)}")
    resolution = float(str(np.float32(message.info.resolution)))  # 0.05, not 0.0500000007
    if not 0 < resolution < math.inf:
        raise _malformed(f"has resolution {resolution}; it must be metres per cell, above 0")
    cells = np.frombuffer(message.data, np.int8).reshape(height, width)
    origin = _origin(message.info.origin)
    return OccupancyMap(cells, resolution, origin, frame_of(message.header) or "map")


def map_to_message(occupancy: OccupancyMap) -> OccupancyGrid:
    message = OccupancyGrid(data=array.array("b", occupancy.cells.tobytes()))
    message.header.frame_id = occupancy.frame
    message.info.height, message.info.width = occupancy.cells.shape
    message.info.resolution = float(occupancy.resolution)
    message.info.origin = pose_to_message(*occupancy.origin)
    return message


def same_grid(one: OccupancyGrid, other: OccupancyGrid) -> bool:
    """Whether the two differ in nothing but their stamps."""
    first, second = (
        (m.header.frame_id, m.info.width, m.info.height, m.info.resolution, m.info.origin)
        for m in (one, other)
    )
    return first == second and np.array_equal(one.data, other.data)


def _origin(pose: Pose) -> tuple[float, float, float]:
    x, y, rotation = pose.position.x, pose.position.y, pose.orientation
    yaw = yaw_of(rotation)
    if not (abs(x) <= limits.COORDINATE and abs(y) <= limits.COORDINATE) or math.isnan(yaw):
        wanted = f"numbers within {limits.COORDINATE:g} m of the frame's origin"
        raise _malformed(f"has its origin at ({x}, {y}) with yaw {yaw}; these must be {wanted}")
    tilt, upright = math.hypot(rotation.x, rotation.y), math.hypot(rotation.z, rotation.w)
    if tilt > _MOST_TILT * upright:
        raise _malformed("is tilted; its origin may turn about the z axis only")
    if not upright:
        _warn_of_zero_quaternion()
    return x, y, yaw


@functools.cache
def _warn_of_zero_quaternion() -> None:
    """Warn only once, since a mapper that sends such a grid sends it with every update."""
    _log.warning("The grid's origin has an all-zero quaternion, which is read as yaw 0.")


def _malformed(problem: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, f"The grid {problem}. Fix its publisher.")
