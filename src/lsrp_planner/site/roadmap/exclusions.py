"""Which vertices two robots may not hold at once.

A robot holds both ends of its edge. So wherever a vertex comes too close to another's edge, it is
enough that it excludes one end of that edge: the nearer.
"""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, collect
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.geometry import (
    SLACK,
    Buckets,
    Segment,
    between,
    bucket_items,
    bucket_rows,
    bucketed,
    length_of,
    point_gap2,
    segment_at,
    segment_gap2,
)
from lsrp_planner.site.roadmap.layer import RoadmapLayer


class Shapes(NamedTuple):
    """Vertices that belong to one robot each. Each stands for a disc swept along a segment.

    Attributes:
        at_start: The segment begins on the robot's start. Two of these need only stay as far
            apart as the two starts are, so that robots that stand too close can drive apart.
    """

    segments: Reals
    radius: Reals
    robot: Ids
    at_start: Flags


def between_layers(one: RoadmapLayer, other: RoadmapLayer) -> Ids:
    """Pairs of a vertex of `one` and a vertex of `other`, which may be the same layer."""
    forward = _against(_as_segments(one), np.full(len(one.xy), one.radius), other, close_too=True)
    if one is other:
        pairs = np.sort(forward[forward[:, 0] != forward[:, 1]], axis=1)
        unique = np.unique(pairs[:, 0].astype(np.int64) * len(one.xy) + pairs[:, 1])
        return np.column_stack(np.divmod(unique, max(len(one.xy), 1))).astype(np.int32)
    radii = np.full(len(other.xy), other.radius)
    return np.concatenate(
        [forward, _against(_as_segments(other), radii, one, close_too=False)[:, ::-1]]
    )


def shapes_against_layer(shapes: Shapes, layer: RoadmapLayer) -> Ids:
    """Pairs of a shape and a vertex."""
    return _against(shapes.segments, shapes.radius, layer, close_too=True)


def between_shapes(shapes: Shapes) -> Ids:
    """Pairs of shapes of different robots."""
    starts, ends = shapes.segments[:, :2], shapes.segments[:, 2:]
    reach = float((shapes.radius + np.hypot(*(ends - starts).T) / 2).max(initial=1))
    buckets = bucketed((starts + ends) / 2, reach)
    return collect(
        lambda out: _close_shapes(shapes, buckets, reach, out), 8 * len(starts), 2, np.int32
    )


def _as_segments(layer: RoadmapLayer) -> Reals:
    return np.hstack([layer.xy, layer.xy])


def _against(segments: Reals, radii: Reals, layer: RoadmapLayer, *, close_too: bool) -> Ids:
    guess = int(2 * ((radii / layer.radius + 1) ** 2).sum()) + 16
    return collect(
        lambda out: _close_vertices(segments, radii, layer, close_too, out),
        min(guess, 64 * len(radii) + 16),
        2,
        np.int32,
    )


@kernel
def _close_vertices(
    segments: Reals, radii: Reals, layer: RoadmapLayer, close_too: bool, out: Ids
) -> int:
    """List pairs of a shape and a vertex that must exclude each other. Returns their count.

    A vertex is listed if it is the nearer end of an edge that is too close to the shape. A vertex
    that is itself too close is listed only if `close_too`.
    """
    count = 0
    for shape in range(len(segments)):
        segment, need2 = segment_at(segments, shape), (radii[shape] + layer.radius - SLACK) ** 2
        reach2 = need2 + layer.longest_edge**2 / 4
        reach = math.sqrt(reach2)
        bottom, top = bucket_rows(layer.buckets, segment, reach)
        for row in range(bottom, top):
            first, end = bucket_items(layer.buckets, segment, reach, row)
            for place in range(first, end):
                vertex = layer.buckets.item[place]
                gap2 = point_gap2(segment, layer.xy[vertex, 0], layer.xy[vertex, 1])
                if gap2 >= reach2:
                    continue
                listed = (
                    close_too
                    if gap2 < need2
                    else _has_close_edge(layer, vertex, segment, gap2, need2)
                )
                if listed:
                    count = _emit(out, count, shape, vertex)
    return count


@inline_kernel
def _has_close_edge(
    layer: RoadmapLayer, vertex: int, segment: Segment, gap2: float, need2: float
) -> bool:
    for edge in range(layer.first_out[vertex], layer.first_out[vertex + 1]):
        line = between(layer.xy, vertex, layer.edges[edge, 1])
        if point_gap2(segment, line.bx, line.by) >= gap2 and segment_gap2(segment, line) < need2:
            return True
    return False


@kernel
def _close_shapes(shapes: Shapes, buckets: Buckets, reach: float, out: Ids) -> int:
    count = 0
    for one in range(len(shapes.robot)):
        segment = segment_at(shapes.segments, one)
        bottom, top = bucket_rows(buckets, segment, reach + shapes.radius[one])
        for row in range(bottom, top):
            first, end = bucket_items(buckets, segment, reach + shapes.radius[one], row)
            for other in buckets.item[first:end]:
                if other <= one or shapes.robot[other] == shapes.robot[one]:
                    continue
                theirs = segment_at(shapes.segments, other)
                need = shapes.radius[one] + shapes.radius[other]
                if shapes.at_start[one] and shapes.at_start[other]:
                    need = min(
                        need, length_of(Segment(segment.ax, segment.ay, theirs.ax, theirs.ay))
                    )
                if segment_gap2(segment, theirs) < max(need - SLACK, 0.0) ** 2:
                    count = _emit(out, count, one, other)
    return count


@inline_kernel
def _emit(out: Ids, count: int, one: int, other: int) -> int:
    if count < len(out):
        out[count, 0], out[count, 1] = one, other
    return count + 1
