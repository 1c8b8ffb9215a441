"""Links vertices whose regions touch, wherever the roadmap has no short way between them yet.

This is what takes a roadmap through doors and slanted passages: if a disc can get from one region
to the next, so can a robot on the roadmap.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.site.geometry import between, length_of
from lsrp_planner.site.maps.clearance import Clearance, is_clear
from lsrp_planner.site.roadmap.builder import NO_VERTEX, RoadmapBuilder, add_vertex, connect
from lsrp_planner.site.roadmap.regions import NO_ROOM, Regions, neighbour

_MOST_BORDERS = 16

# A bridge is built where the roadmap's way is longer than the direct one by these factors.
_STRAIGHT_DETOUR, _BENT_DETOUR = 1.5, 3.0


class Borders(NamedTuple):
    """Per vertex, the higher-numbered ones that its region borders, and the widest step across."""

    size: Ids
    other: Ids
    from_corner: Ids
    to_corner: Ids


class Scratch(NamedTuple):
    seen: Ids
    seen_at: Reals
    path: Reals
    bends: Ids


def add_bridges(builder: RoadmapBuilder, clearance: Clearance, regions: Regions) -> None:
    count = int(builder.size[0])
    borders = Borders(ids(count), *np.zeros((3, count, _MOST_BORDERS), np.int32))
    _find_borders(regions, borders)
    one, slot = np.nonzero(np.arange(_MOST_BORDERS) < borders.size[:, None])
    steps = np.column_stack([borders.from_corner[one, slot], borders.to_corner[one, slot]])
    longest = 4 * int(builder.radius) + 16
    scratch = Scratch(ids(96), np.zeros(96), np.zeros((longest, 2)), ids(longest))
    wanted = np.zeros(len(steps), np.bool_)
    _mark_detours(builder, regions, steps, scratch, wanted)
    steps = steps[wanted]
    ends = builder.xy[regions.vertex[steps]]
    shortest_first = np.argsort(np.hypot(*(ends[:, 0] - ends[:, 1]).T), kind="stable")
    _build(builder, clearance, regions, steps[shortest_first], scratch)


@kernel
def _find_borders(regions: Regions, borders: Borders) -> None:
    vertex, steps, width = regions.vertex, regions.steps, regions.width
    for corner in range(len(vertex)):
        if steps[corner] == NO_ROOM:
            continue
        own = vertex[corner]
        above = corner + width
        if own == vertex[corner + 1] == vertex[above - 1] == vertex[above] == vertex[above + 1]:
            continue
        for way in range(4):
            other = neighbour(regions, corner, way)
            if steps[other] != NO_ROOM and vertex[other] != own:
                low, high = (corner, other) if own < vertex[other] else (other, corner)
                _note_border(regions, borders, low, high)


@inline_kernel
def _note_border(regions: Regions, borders: Borders, corner: int, across: int) -> None:
    one, other, slot = regions.vertex[corner], regions.vertex[across], 0
    while slot < borders.size[one] and borders.other[one, slot] != other:
        slot += 1
    if slot == _MOST_BORDERS:
        return
    if (
        slot == borders.size[one]
        or regions.room[corner] > regions.room[borders.from_corner[one, slot]]
    ):
        borders.size[one], borders.other[one, slot] = max(slot + 1, borders.size[one]), other
        borders.from_corner[one, slot], borders.to_corner[one, slot] = corner, across


@kernel
def _mark_detours(
    builder: RoadmapBuilder, regions: Regions, steps: Ids, scratch: Scratch, wanted: Flags
) -> None:
    for k in range(len(steps)):
        one, other = regions.vertex[steps[k, 0]] + 0, regions.vertex[steps[k, 1]] + 0
        wanted[k] = not _has_way(builder, scratch, one, other, _STRAIGHT_DETOUR)


@kernel
def _build(
    builder: RoadmapBuilder, clearance: Clearance, regions: Regions, steps: Ids, scratch: Scratch
) -> None:
    """Build the bridges. All straight ones come first, since they seldom add vertices."""
    for bent in range(2):
        for k in range(len(steps)):
            one, other = regions.vertex[steps[k, 0]] + 0, regions.vertex[steps[k, 1]] + 0
            detour = _BENT_DETOUR if bent else _STRAIGHT_DETOUR
            if _has_way(builder, scratch, one, other, detour):
                continue
            if bent:
                size = _trace(builder, regions, scratch.path, steps[k, 0] + 0, steps[k, 1] + 0)
                _add_bent_bridge(builder, clearance, scratch, size, one, other)
            elif is_clear(clearance, between(builder.xy, one, other), builder.radius):
                connect(builder, one, other)


@shared_kernel
def _has_way(
    builder: RoadmapBuilder, scratch: Scratch, start: int, end: int, detour: float
) -> bool:
    """Whether the roadmap joins two vertices in at most `detour` times their distance."""
    longest = detour * length_of(between(builder.xy, start, end))
    scratch.seen[0], scratch.seen_at[0] = start, 0.0
    done, size = 0, 1
    while done < size:
        vertex, driven = scratch.seen[done], scratch.seen_at[done]
        done += 1
        for other in builder.links[vertex, : builder.degree[vertex]]:
            so_far = driven + length_of(between(builder.xy, vertex, other))
            fresh = so_far + length_of(between(builder.xy, other, end)) <= longest
            if fresh and other == end:
                return True
            for k in range(size if fresh else 0):
                fresh = fresh and (scratch.seen[k] != other or scratch.seen_at[k] > so_far + 1e-6)
            if fresh and size < len(scratch.seen):
                scratch.seen[size], scratch.seen_at[size] = other, so_far
                size += 1
    return False


@inline_kernel
def _trace(builder: RoadmapBuilder, regions: Regions, path: Reals, corner: int, across: int) -> int:
    """Write the way from one vertex over the border to the other, keeping clear of walls."""
    middle = regions.steps[corner] + 1
    for start, place, direction in ((corner, middle, -1), (across, middle + 1, 1)):
        here, vertex = start, regions.vertex[start]
        for _ in range(regions.steps[start] + 1):
            path[place, 0], path[place, 1] = here % regions.width, here // regions.width
            here, place = _step_home(regions, here), place + direction
        path[place, 0], path[place, 1] = builder.xy[vertex, 0], builder.xy[vertex, 1]
    return int(middle + regions.steps[across] + 3)


@inline_kernel
def _step_home(regions: Regions, corner: int) -> int:
    best = corner
    for way in range(8):
        other = neighbour(regions, corner, way)
        nearer = 0 <= regions.steps[other] < regions.steps[corner]
        if nearer and regions.vertex[other] == regions.vertex[corner]:
            best = other if best == corner or regions.room[other] > regions.room[best] else best
    return best


@inline_kernel
def _add_bent_bridge(
    builder: RoadmapBuilder, clearance: Clearance, scratch: Scratch, size: int, one: int, other: int
) -> None:
    """Straighten the traced path, and add its bends as vertices."""
    path, here, bends = scratch.path, 0, 0
    while here < size - 1:
        there = size - 1
        while there > here and not is_clear(clearance, between(path, here, there), builder.radius):
            there -= 1
        if there == here:
            return
        if there < size - 1:
            there = _roomiest_bend(builder, clearance, path, here, there, size - 1)
        scratch.bends[bends], bends, here = there, bends + 1, there
    for k in range(bends):
        bend = scratch.bends[k]
        vertex = other if k == bends - 1 else add_vertex(builder, path[bend, 0], path[bend, 1])
        if vertex == NO_VERTEX:
            return
        connect(builder, one, vertex)
        one = vertex


@inline_kernel
def _roomiest_bend(
    builder: RoadmapBuilder, clearance: Clearance, path: Reals, here: int, farthest: int, end: int
) -> int:
    """The middle of the points that see both `here` and `end`; without any, the `farthest`."""
    nearest = farthest
    while nearest > here + 1 and is_clear(clearance, between(path, nearest, end), builder.radius):
        nearest -= 1
    middle = (nearest + farthest + 1) // 2
    return middle if is_clear(clearance, between(path, here, middle), builder.radius) else farthest
