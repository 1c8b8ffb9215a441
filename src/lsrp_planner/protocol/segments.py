"""Distances to the straight moves that a release is made of."""

import math
from collections.abc import Sequence
from itertools import pairwise

Point = Sequence[float]
"""Anything that begins with x and y."""


def to_segment(p: Point, a: Point, b: Point) -> float:
    """The distance from `p` to the straight move from `a` to `b`."""
    dx, dy, px, py = b[0] - a[0], b[1] - a[1], p[0] - a[0], p[1] - a[1]
    along, square = px * dx + py * dy, dx * dx + dy * dy
    share = 0.0 if along <= 0 else 1.0 if along >= square else along / square
    return math.hypot(px - share * dx, py - share * dy)


def to_path(p: Point, path: Sequence[Point]) -> float:
    return min(to_segment(p, a, b) for a, b in pairwise([*path, path[-1]]))


def between_segments(a: Point, b: Point, c: Point, d: Point) -> float:
    if _side(a, b, c) * _side(a, b, d) < -1e-12 and _side(c, d, a) * _side(c, d, b) < -1e-12:
        return 0.0
    return min(to_segment(a, c, d), to_segment(b, c, d), to_segment(c, a, b), to_segment(d, a, b))


def _side(a: Point, b: Point, p: Point) -> float:
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
