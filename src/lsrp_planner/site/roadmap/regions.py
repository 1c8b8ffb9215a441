"""Assigns the free space to the vertices, and adds vertices until all of it is near one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.geometry import SLACK
from lsrp_planner.site.maps.clearance import Clearance
from lsrp_planner.site.roadmap.builder import NO_VERTEX, RoadmapBuilder, add_vertex

NO_ROOM = -1
_UNREACHED = 2**15 - 1


class Regions(NamedTuple):
    """Per corner of the map, row after row.

    Attributes:
        vertex: The nearest vertex by way of free space.
        steps: How many straight or diagonal steps that takes; `NO_ROOM` if the disc does not fit.
        diagonal_room: The clearance that both ends of a diagonal step need.
    """

    vertex: Ids
    steps: NDArray[np.int16]
    room: NDArray[np.float32]
    width: int
    diagonal_room: float


def cover_free_space(builder: RoadmapBuilder, clearance: Clearance) -> Regions:
    """Assign the corners to vertices, and add vertices where corners are left uncovered.

    The roomiest such places come first, which puts new vertices along the middle of a passage.
    """
    room = clearance.room.reshape(-1)
    steps = np.where(room >= builder.radius - SLACK, np.int16(_UNREACHED), np.int16(NO_ROOM))
    diagonal_room = math.sqrt(builder.radius**2 + 0.5)
    regions = Regions(
        np.zeros(len(room), np.int32), steps, room, clearance.room.shape[1], diagonal_room
    )
    queue = np.empty(len(room), np.int32)
    _flood_from_all(builder, regions, queue)
    uncovered = np.flatnonzero(steps == _UNREACHED)
    _cover(builder, regions, queue, uncovered[np.argsort(-room[uncovered], kind="stable")])
    return regions


@inline_kernel
def neighbour(regions: Regions, corner: int, way: int) -> int:
    """The corner one step away in one of eight ways, or `corner` itself if that step is unsafe."""
    width = regions.width
    other = corner + (1, width, width + 1, width - 1, -1, -width, -width - 1, 1 - width)[way]
    if way & 2 and min(regions.room[corner], regions.room[other]) < regions.diagonal_room:
        return corner
    return other


@kernel
def _flood_from_all(builder: RoadmapBuilder, regions: Regions, queue: Ids) -> None:
    size = 0
    for vertex in range(builder.size[0]):
        corner = int(builder.xy[vertex, 1] + 0.5) * regions.width + int(builder.xy[vertex, 0] + 0.5)
        for way in range(-1, 8):
            seed = corner if way < 0 else neighbour(regions, corner, way)
            if regions.steps[seed] == _UNREACHED:
                regions.vertex[seed], regions.steps[seed], queue[size] = vertex, 0, seed
                size += 1
                break
    _flood(builder, regions, queue, size)


@kernel
def _cover(
    builder: RoadmapBuilder, regions: Regions, queue: Ids, corners: NDArray[np.intp]
) -> None:
    for corner in corners:
        if regions.steps[corner] == _UNREACHED:
            vertex = add_vertex(
                builder, float(corner % regions.width), float(corner // regions.width)
            )
            if vertex == NO_VERTEX:
                return
            regions.vertex[corner], regions.steps[corner], queue[0] = vertex, 0, corner
            _flood(builder, regions, queue, 1)


@inline_kernel
def _flood(builder: RoadmapBuilder, regions: Regions, queue: Ids, size: int) -> None:
    """Breadth first from the corners in `queue`, for less than a pitch."""
    reach, done, width = min(math.ceil(2 * builder.radius - SLACK), _UNREACHED), 0, regions.width
    while done < size:
        corner = int(queue[done])
        done += 1
        steps = regions.steps[corner] + 1
        if steps >= reach:
            return
        for row in range(-1, 2):
            for column in range(-1, 2):
                other = corner + row * width + column
                if regions.steps[other] > steps:
                    room = min(regions.room[corner], regions.room[other])
                    if row * column == 0 or room >= regions.diagonal_room:
                        regions.vertex[other], regions.steps[other] = regions.vertex[corner], steps
                        queue[size] = other
                        size += 1
