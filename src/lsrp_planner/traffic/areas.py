"""Tests whether a robot is in a polygon, or would drive into it."""

from collections.abc import Sequence
from itertools import pairwise

from lsrp_planner.protocol.segments import Point, between_segments


class Area:
    def __init__(self, polygon: Sequence[Point]) -> None:
        self._sides = list(pairwise([*polygon, polygon[0]]))
        xs, ys = [corner[0] for corner in polygon], [corner[1] for corner in polygon]
        self._box = min(xs), min(ys), max(xs), max(ys)

    def is_touched(self, path: Sequence[Point], radius: float) -> bool:
        """Whether a disc touches the area as it moves along `path`, which may be a single point."""
        left, bottom, right, top = self._box
        xs, ys = [point[0] for point in path], [point[1] for point in path]
        if max(left - max(xs), min(xs) - right, bottom - max(ys), min(ys) - top) >= radius:
            return False
        return self._contains(path[0]) or any(
            between_segments(a, b, c, d) < radius
            for a, b in pairwise([*path, path[-1]])
            for c, d in self._sides
        )

    def _contains(self, point: Point) -> bool:
        """A ray from a point inside crosses an odd number of sides."""
        x, y, crossings = point[0], point[1], 0
        for a, b in self._sides:
            if (a[1] > y) != (b[1] > y):
                crossings += x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1])
        return crossings % 2 == 1
