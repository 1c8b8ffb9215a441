"""The space that robots hold, and a check of each move against it that trusts no plan."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from lsrp_planner.protocol.segments import Point, between_segments, to_segment
from lsrp_planner.traffic.handover import SLACK

Box = tuple[float, float, float, float]


_ROUNDING = 2e-4
_CELL = 2.0
_MOST_CELLS = 400
_EVERYWHERE = (1 << 62, 0)


def _are_within(gap: float, a: Point, b: Point, c: Point, d: Point) -> bool:
    """`between_segments(a, b, c, d) < gap`, which two ends alone mostly settle."""
    return math.hypot(b[0] - c[0], b[1] - c[1]) < gap or between_segments(a, b, c, d) < gap


class _Holding(NamedTuple):
    radius: float
    margin: float
    path: tuple[Point, ...]
    standing: tuple[Point, ...]
    box: Box
    cells: tuple[tuple[int, int], ...]


class Guard:
    """Each robot's released moves and standing place, in a spatial hash."""

    def __init__(self) -> None:
        self._holdings: dict[str, _Holding] = {}
        self._cells: dict[tuple[int, int], dict[str, None]] = {}

    def hold(
        self, name: str, radius: float, margin: float, path: Sequence[Point], *strays: Point
    ) -> None:
        """Give `name` the space along `path`, and round `strays`, in place of what it had."""
        standing = (path[-1], *strays)
        box = _box([*path, *standing], radius + margin)
        cells = _cells(box)
        if name not in self._holdings or self._holdings[name].cells != cells:
            self.drop(name)
            for cell in cells:
                self._cells.setdefault(cell, {})[name] = None
        self._holdings[name] = _Holding(radius, margin, tuple(path), standing, box, cells)

    def drop(self, name: str) -> None:
        holding = self._holdings.pop(name, None)
        for cell in holding.cells if holding else ():
            del self._cells[cell][name]
            if not self._cells[cell]:
                del self._cells[cell]

    def blocker(self, name: str, a: Point, b: Point, home: Point | None) -> str | None:
        """A robot whose space the move of `name` from `a` to `b` would enter.

        Robots that stand closer than their margins may drive apart, and come back `home`, the
        place that they stood on. They never come closer than they were.
        """
        own = self._holdings[name]
        for other in self._near(_box((a, b), own.radius + own.margin)):
            if self.blocks(other, name, a, b, home):
                return other
        return None

    def blocks(self, other: str, name: str, a: Point, b: Point, home: Point | None) -> bool:
        """Whether that move would enter the space of `other`."""
        if other == name or other not in self._holdings:
            return False
        return self._enters(self._holdings[other], self._holdings[name], a, b, home)

    def _near(self, box: Box) -> Iterator[str]:
        cells = _cells(box)
        names: dict[str, object] = dict(self._holdings) if cells == (_EVERYWHERE,) else {}
        for cell in (*cells, _EVERYWHERE):
            names.update(self._cells.get(cell, ()))
        left, bottom, right, top = box
        for name in names:
            x0, y0, x1, y1 = self._holdings[name].box
            if min(right - x0, x1 - left, top - y0, y1 - bottom) > SLACK:
                yield name

    def _enters(
        self, other: _Holding, own: _Holding, a: Point, b: Point, home: Point | None
    ) -> bool:
        touching = own.radius + other.radius
        apart = touching + own.margin + other.margin - SLACK
        if any(_are_within(apart, a, b, c, d) for c, d in pairwise(other.path)):
            return True
        for place in other.standing:
            gap = min(math.dist(place[:2], mine[:2]) for mine in (a, home or a))
            least = min(apart, max(gap - _ROUNDING, min(gap, touching) - 1e-6))
            if to_segment(place, a, b) < least:
                return True
        return False


def _box(points: Sequence[Point], reach: float) -> Box:
    xs, ys = [p[0] for p in points], [p[1] for p in points]
    return min(xs) - reach, min(ys) - reach, max(xs) + reach, max(ys) + reach


def _cells(box: Box) -> tuple[tuple[int, int], ...]:
    x0, y0, x1, y1 = (int(value // _CELL) for value in box)
    if (x1 - x0 + 1) * (y1 - y0 + 1) > _MOST_CELLS:
        return (_EVERYWHERE,)
    return tuple(product(range(x0, x1 + 1), range(y0, y1 + 1)))
