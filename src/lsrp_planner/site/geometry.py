"""Distances between points and segments, and a grid of buckets to find what is nearby."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, group_by
from lsrp_planner.compiled.kernel import inline_kernel

SLACK = 1e-5
"""Cells by which a distance may fall short, so that rounding never rejects an exact fit."""


class Segment(NamedTuple):
    """From `(ax, ay)` to `(bx, by)`; a point, if they are equal."""

    ax: float
    ay: float
    bx: float
    by: float


class Buckets(NamedTuple):
    """Points by the square that they lie in, row by row: `item[first[b]:first[b + 1]]`."""

    first: Ids
    item: Ids
    size: float
    columns: int
    rows: int


def bucketed(points: Reals, size: float) -> Buckets:
    """For points in cell coordinates. The squares grow where there would be few points to each."""
    extent = np.maximum(points.max(axis=0, initial=0), 0) + 1
    size = max(size, math.sqrt(extent.prod() / (4 * len(points) + 1)))
    columns, rows = (extent // size + 1).astype(int).tolist()
    column, row = (np.maximum(points, 0) / size).astype(np.int32).T
    first, item = group_by(row * columns + column, columns * rows)
    return Buckets(first, item, float(size), columns, rows)


@inline_kernel
def bucket_rows(buckets: Buckets, segment: Segment, reach: float) -> tuple[int, int]:
    """The range of rows that hold all points within `reach` of `segment`."""
    low, high = min(segment.ay, segment.by) - reach, max(segment.ay, segment.by) + reach
    return _index(low, buckets.size, buckets.rows), _index(high, buckets.size, buckets.rows) + 1


@inline_kernel
def bucket_items(buckets: Buckets, segment: Segment, reach: float, row: int) -> tuple[int, int]:
    """The range of `buckets.item` that holds those of them in `row`."""
    low = _index(min(segment.ax, segment.bx) - reach, buckets.size, buckets.columns)
    high = _index(max(segment.ax, segment.bx) + reach, buckets.size, buckets.columns)
    start = row * buckets.columns
    return int(buckets.first[start + low]), int(buckets.first[start + high + 1])


@inline_kernel
def _index(coordinate: float, size: float, count: int) -> int:
    return min(max(int(coordinate / size), 0), count - 1)


@inline_kernel
def segment_at(rows: Reals, row: int) -> Segment:
    return Segment(rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3])


@inline_kernel
def between(points: Reals, one: int, other: int) -> Segment:
    return Segment(points[one, 0], points[one, 1], points[other, 0], points[other, 1])


@inline_kernel
def length_of(segment: Segment) -> float:
    dx, dy = segment.bx - segment.ax, segment.by - segment.ay
    return math.sqrt(dx * dx + dy * dy)


@inline_kernel
def point_gap2(segment: Segment, x: float, y: float) -> float:
    """The squared distance from a point to `segment`."""
    dx, dy = segment.bx - segment.ax, segment.by - segment.ay
    px, py = x - segment.ax, y - segment.ay
    share = min(max((px * dx + py * dy) / max(dx * dx + dy * dy, 1e-30), 0.0), 1.0)
    px, py = px - share * dx, py - share * dy
    return px * px + py * py


@inline_kernel
def segment_gap2(one: Segment, other: Segment) -> float:
    """The squared distance between two segments."""
    if _straddles(one, other) and _straddles(other, one):
        return 0.0
    to_one = min(point_gap2(one, other.ax, other.ay), point_gap2(one, other.bx, other.by))
    return min(to_one, point_gap2(other, one.ax, one.ay), point_gap2(other, one.bx, one.by))


@inline_kernel
def _straddles(line: Segment, other: Segment) -> bool:
    """Whether the ends of `other` lie clearly on opposite sides of `line`."""
    dx, dy = line.bx - line.ax, line.by - line.ay
    first = dx * (other.ay - line.ay) - dy * (other.ax - line.ax)
    second = dx * (other.by - line.ay) - dy * (other.bx - line.ax)
    return min(first, second) < -1e-9 and max(first, second) > 1e-9


@inline_kernel
def span_in_row(segment: Segment, low: float, high: float) -> tuple[float, float]:
    """The least and greatest x of the part of `segment` with y from `low` to `high`."""
    rise = segment.by - segment.ay
    if rise == 0:
        return min(segment.ax, segment.bx), max(segment.ax, segment.bx)
    run = segment.bx - segment.ax
    one = segment.ax + run * min(max((low - segment.ay) / rise, 0.0), 1.0)
    other = segment.ax + run * min(max((high - segment.ay) / rise, 0.0), 1.0)
    return min(one, other), max(one, other)


@inline_kernel
def cells_across(low: float, high: float, count: int) -> tuple[int, int]:
    """The range of the `count` cells whose inside meets the interval from `low` to `high`."""
    first = int(min(max(low + SLACK, 0.0), count))
    return first, math.ceil(min(max(high - SLACK, 0.0), count))
