"""How far places are from the walls, in cells. All that lies outside the map is wall.

The field is kept at the corners of cells. There the nearest point of a wall is a corner too, so a
distance transform is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.site.geometry import SLACK, Segment, length_of, point_gap2, segment_at

_EXACT_STRETCH = 8.0
"""Cells. Near walls, a segment is tested exactly in pieces of this length."""


class Clearance(NamedTuple):
    """`room[y, x]` is the distance from the corner `(x, y)` to the nearest of the `walls`."""

    room: NDArray[np.float32]
    walls: Flags


def measure_clearance(walls: Flags, subdivision: int) -> Clearance:
    """The field over cells that are `subdivision` times smaller than those of `walls`."""
    if subdivision > 1:
        walls = walls.repeat(subdivision, 0).repeat(subdivision, 1)
    free = np.zeros((walls.shape[0] + 1, walls.shape[1] + 1), np.bool_)
    across = walls[:, 1:] | walls[:, :-1]
    free[1:-1, 1:-1] = ~(across[1:] | across[:-1])
    nearest = on_demand.distance_transform_edt(free, return_distances=False, return_indices=True)
    room = np.empty(free.shape, np.float32)
    _distances_to(np.asarray(nearest, np.int32), room)
    return Clearance(room, walls)


def rooms_at(clearance: Clearance, points: Reals, enough: Reals) -> Reals:
    """The exact clearance of each point, or its `enough` if it has more."""
    rooms = np.array(enough, np.float64)
    _rooms_at(clearance, np.ascontiguousarray(points), rooms)
    return rooms


def clear_segments(clearance: Clearance, segments: Reals, radii: Reals) -> Flags:
    clear = np.zeros(len(radii), np.bool_)
    _clear_segments(clearance, segments, radii, clear)
    return clear


def nearest_fit(clearance: Clearance, point: Reals, radius: float) -> Reals | None:
    """The corner nearest to `point`, within some radii of it, that has room for the disc."""
    reach = math.ceil(12 * radius)
    left, bottom = np.maximum(point.astype(int) - reach, 0)
    window = clearance.room[bottom : bottom + 2 * reach + 2, left : left + 2 * reach + 2]
    places = np.argwhere(window >= radius + 0.2)[:, ::-1] + np.array([left, bottom], np.float64)
    return places[np.hypot(*(places - point).T).argmin()] if len(places) else None


@inline_kernel
def room_near(clearance: Clearance, x: float, y: float) -> float:
    """The clearance of the corner nearest to a point; 0 outside the map."""
    rows, columns = clearance.walls.shape
    if not (0 <= x <= columns and 0 <= y <= rows):
        return 0.0
    return float(clearance.room[int(y + 0.5), int(x + 0.5)])


@shared_kernel
def is_clear(clearance: Clearance, segment: Segment, radius: float) -> bool:
    """Whether a disc can slide along `segment`. Near walls, exact tests replace the field."""
    length, along = length_of(segment), 0.0
    dx = (segment.bx - segment.ax) / max(length, 1e-12)
    dy = (segment.by - segment.ay) / max(length, 1e-12)
    while True:
        x, y = segment.ax + along * dx, segment.ay + along * dy
        room = room_near(clearance, x, y)
        doubt = length_of(Segment(x, y, math.floor(x + 0.5) + 0.0, math.floor(y + 0.5) + 0.0))
        if room + doubt < radius - 1e-3:
            return False
        step = room - doubt - radius - 1e-3
        if step < 0.5:
            step = min(_EXACT_STRETCH, length - along)
            stretch = Segment(x, y, x + step * dx, y + step * dy)
            if exact_room(clearance, stretch, radius) < radius - SLACK:
                return False
        along += step
        if along >= length - 1e-12:
            return True


@shared_kernel
def exact_room(clearance: Clearance, segment: Segment, enough: float) -> float:
    """The least distance from a short segment to a wall, up to `enough`."""
    rows, columns = clearance.walls.shape
    left, right = min(segment.ax, segment.bx), max(segment.ax, segment.bx)
    bottom, top = min(segment.ay, segment.by), max(segment.ay, segment.by)
    reach = max(0.0, min(enough, left, bottom, columns - right, rows - top))
    least = reach * reach
    for y in range(max(0, int(bottom - reach)), min(rows, int(top + reach) + 1)):
        for x in range(max(0, int(left - reach)), min(columns, int(right + reach) + 1)):
            if clearance.walls[y, x]:
                gap_x, gap_y = max(x - right, left - x - 1, 0.0), max(y - top, bottom - y - 1, 0.0)
                if gap_x * gap_x + gap_y * gap_y < least:
                    least = min(least, _cell_gap2(segment, float(x), float(y)))
    return math.sqrt(least)


@inline_kernel
def _cell_gap2(segment: Segment, x: float, y: float) -> float:
    """The squared distance to a cell. One that the segment may cross counts as touched."""
    if point_gap2(segment, x + 0.5, y + 0.5) < 0.5:
        return 0.0
    least = math.inf
    for corner in range(4):
        least = min(least, point_gap2(segment, x + corner % 2, y + corner // 2))
    for px, py in ((segment.ax, segment.ay), (segment.bx, segment.by)):
        gap_x, gap_y = max(x - px, px - x - 1, 0.0), max(y - py, py - y - 1, 0.0)
        least = min(least, gap_x * gap_x + gap_y * gap_y)
    return least


@kernel
def _distances_to(nearest: Ids, room: NDArray[np.float32]) -> None:
    for y in range(room.shape[0]):
        for x in range(room.shape[1]):
            dy, dx = float(nearest[0, y, x] - y), float(nearest[1, y, x] - x)
            room[y, x] = math.sqrt(dx * dx + dy * dy)


@kernel
def _rooms_at(clearance: Clearance, points: Reals, rooms: Reals) -> None:
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        near = room_near(clearance, x, y)
        if near < rooms[k] + 1:
            rooms[k] = exact_room(clearance, Segment(x, y, x, y), min(rooms[k], near + 1))


@kernel
def _clear_segments(clearance: Clearance, segments: Reals, radii: Reals, clear: Flags) -> None:
    for k in range(len(radii)):
        clear[k] = is_clear(clearance, segment_at(segments, k), radii[k])
