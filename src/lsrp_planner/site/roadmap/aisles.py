"""Tracks along both walls of aisles in which two robots could pass, but not on the lattice."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Flags
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.geometry import (
    Buckets,
    Segment,
    between,
    bucket_items,
    bucket_rows,
    bucketed,
    length_of,
    point_gap2,
)
from lsrp_planner.site.maps.clearance import Clearance, is_clear, room_near
from lsrp_planner.site.roadmap.builder import UNDER_TWO_PITCHES, RoadmapBuilder, add_vertex, connect

_FROM_WALL = 0.5
"""The extra cells that a track keeps from the wall, so that its edges clear a jagged one."""


def add_tracks(builder: RoadmapBuilder, clearance: Clearance) -> None:
    lattice = bucketed(builder.xy[: builder.size[0]], 2 * builder.radius)
    first = int(builder.size[0])
    _add_tracks(builder, clearance, lattice, np.zeros(clearance.room.shape, np.bool_))
    _link_tracks(
        builder, clearance, bucketed(builder.xy[first : builder.size[0]], 4 * builder.radius), first
    )


@kernel
def _add_tracks(
    builder: RoadmapBuilder, clearance: Clearance, lattice: Buckets, served: Flags
) -> None:
    room, level = clearance.room, builder.radius + _FROM_WALL
    for y in range(room.shape[0]):
        for x in range(room.shape[1]):
            if level <= room[y, x] < level + 1 and not served[y, x]:
                _consider(builder, clearance, lattice, served, x, y)


@kernel
def _link_tracks(
    builder: RoadmapBuilder, clearance: Clearance, tracks: Buckets, first_vertex: int
) -> None:
    """Link each vertex to the next one along the same wall."""
    reach = UNDER_TWO_PITCHES * builder.radius
    for vertex in range(first_vertex, first_vertex + len(tracks.item)):
        here = between(builder.xy, vertex, vertex)
        bottom, top = bucket_rows(tracks, here, reach)
        for row in range(bottom, top):
            first, end = bucket_items(tracks, here, reach, row)
            for place in range(first, end):
                other = first_vertex + tracks.item[place]
                link = between(builder.xy, vertex, other)
                middle = room_near(clearance, (link.ax + link.bx) / 2, (link.ay + link.by) / 2)
                along_wall = (
                    other > vertex and length_of(link) < reach and middle < builder.radius + 2
                )
                if along_wall and is_clear(clearance, link, builder.radius):
                    connect(builder, vertex, other)


@inline_kernel
def _consider(
    builder: RoadmapBuilder, clearance: Clearance, lattice: Buckets, served: Flags, x: int, y: int
) -> None:
    pitch, level = 2 * builder.radius, builder.radius + _FROM_WALL
    nx, ny = _away_from_wall(clearance, x, y)
    excess = clearance.room[y, x] - level
    px, py = x - nx * excess, y - ny * excess
    width = _aisle_width(clearance, builder.radius, px, py, nx, ny)
    if not pitch + _FROM_WALL <= width < 2 * pitch:
        _serve(served, x, y, 1.5, 0.0, 0.0)
    elif _lattice_has_track(builder, clearance, lattice, px, py, width - pitch):
        _serve(served, x, y, 0.25 * pitch, 0.0, 0.0)
    elif is_clear(clearance, Segment(px, py, px, py), builder.radius):
        add_vertex(builder, px, py)
        _serve(served, x, y, pitch + 0.5, nx, ny)


@inline_kernel
def _away_from_wall(clearance: Clearance, x: int, y: int) -> tuple[float, float]:
    dx = room_near(clearance, x + 2.0, y + 0.0) - room_near(clearance, x - 2.0, y + 0.0)
    dy = room_near(clearance, x + 0.0, y + 2.0) - room_near(clearance, x + 0.0, y - 2.0)
    length = max(math.sqrt(dx * dx + dy * dy), 1e-9)
    return dx / length, dy / length


@inline_kernel
def _aisle_width(
    clearance: Clearance, radius: float, x: float, y: float, nx: float, ny: float
) -> float:
    """How far a disc can go across from `(x, y)`; 0 unless the walls run on along one side."""
    pitch = 2 * radius
    width = 0.0
    while width < 2 * pitch:
        spare = room_near(clearance, x + nx * (width + 1), y + ny * (width + 1)) - radius
        if spare < 0:
            width += max(0.0, 1 + spare)
            break
        width += max(1.0, spare)
    for side in (-1.0, 1.0):
        runs_on = True
        for along in (0.5 * side * pitch, side * pitch):
            near = room_near(clearance, x - ny * along, y + nx * along)
            far = room_near(clearance, x - ny * along + nx * width, y + nx * along + ny * width)
            runs_on &= abs(near + far - 2 * radius) < 2 and abs(near - radius) < 0.25 * pitch
        middle = room_near(
            clearance,
            x - ny * side * pitch + nx * width / 2,
            y + nx * side * pitch + ny * width / 2,
        )
        if runs_on and middle > radius + width / 2 - 1.5:
            return width
    return 0.0


@inline_kernel
def _lattice_has_track(
    builder: RoadmapBuilder,
    clearance: Clearance,
    lattice: Buckets,
    x: float,
    y: float,
    slack: float,
) -> bool:
    """Whether a lattice edge runs along the wall here, near enough to leave room for a second."""
    here, reach, found = Segment(x, y, x, y), 2.5 * builder.radius, False
    bottom, top = bucket_rows(lattice, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(lattice, here, reach, row)
        for vertex in lattice.item[first:end]:
            room = room_near(clearance, builder.xy[vertex, 0], builder.xy[vertex, 1])
            for other in builder.links[vertex, : builder.degree[vertex]]:
                other_room = room_near(clearance, builder.xy[other, 0], builder.xy[other, 1])
                level, edge = abs(room - other_room) < 1, between(builder.xy, vertex, other)
                if level and point_gap2(edge, x, y) <= (slack + 0.5) ** 2:
                    found = True
    return found


@inline_kernel
def _serve(served: Flags, x: int, y: int, reach: float, nx: float, ny: float) -> None:
    """Mark the corners within `reach`, but not those across the aisle, in the direction `n`."""
    size = int(reach)
    for row in range(max(0, y - size), min(served.shape[0], y + size + 1)):
        for column in range(max(0, x - size), min(served.shape[1], x + size + 1)):
            dx, dy = column - x, row - y
            if dx * dx + dy * dy <= reach * reach and dx * nx + dy * ny < 0.7 * reach:
                served[row, column] = True
