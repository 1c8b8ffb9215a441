"""The space that each robot holds, and a check of each move against it, independent of plans."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from lsrp_planner.protocol.segments import Point, between_segments, to_path, to_segment
from lsrp_planner.traffic.handover import SLACK

Box = tuple[float, float, float, float]

_ROUNDING, _EXACT = 2e-4, 1e-6
"""Metres by which a robot may seem to approach another as it leaves, through rounding.

The first applies while they are within each other's margins, and the second while they touch.
"""

_CELL = 2.0
"""Metres.

This is about a release's length, so that a robot's space covers few cells of the hash.
"""

_MOST_CELLS = 400
"""A space that spans more cells, as with a distant stray, is checked against every move."""

_EVERYWHERE = (1 << 62, 0)


class Space(NamedTuple):
    """What one robot holds.

    Attributes:
        path: Its released moves. It will stand at their end.
        strays: Other places at which it may be.
        drift: Where it stands, if that is outside its margin. Only its bare disc is held there.
        groups: The mutex groups of all these places. `inside` has those of where it is now.
    """

    radius: float
    margin: float
    path: tuple[Point, ...]
    strays: tuple[Point, ...] = ()
    drift: Point | None = None
    groups: frozenset[int] = frozenset()
    inside: frozenset[int] = frozenset()


class Move(NamedTuple):
    """A move from `a` to `b`, where `b` is in the mutex `groups`.

    `home` is `b` if the robot was last placed there, and otherwise None.
    """

    a: Point
    b: Point
    home: Point | None = None
    groups: frozenset[int] = frozenset()


class _Holding(NamedTuple):
    space: Space
    box: Box
    cells: tuple[tuple[int, int], ...]


class Guard:
    """Each robot's released moves and standing place, in a spatial hash, and its mutex groups.

    Attributes:
        blocking_by_drift: The robots that have blocked another's move only because of their drift.
    """

    def __init__(self) -> None:
        self.blocking_by_drift: set[str] = set()
        self._holdings: dict[str, _Holding] = {}
        self._cells: dict[tuple[int, int], dict[str, None]] = {}
        self._holders: defaultdict[int, dict[str, None]] = defaultdict(dict)

    def hold(self, name: str, space: Space) -> None:
        """Give `name` that space, in place of what it had."""
        drift = () if space.drift is None else (space.drift,)
        box = _box([*space.path, *space.strays, *drift], space.radius + space.margin)
        cells, old = _cells(box), self._holdings.get(name)
        if old is None or old.cells != cells or old.space.groups != space.groups:
            self.drop(name)
            for cell in cells:
                self._cells.setdefault(cell, {})[name] = None
            for group in space.groups:
                self._holders[group][name] = None
        if not drift:
            self.blocking_by_drift.discard(name)
        self._holdings[name] = _Holding(space, box, cells)

    def drop(self, name: str) -> None:
        if (holding := self._holdings.pop(name, None)) is None:
            return
        self.blocking_by_drift.discard(name)
        for group in holding.space.groups:
            del self._holders[group][name]
        for cell in holding.cells:
            del self._cells[cell][name]
            if not self._cells[cell]:
                del self._cells[cell]

    def blocker(self, name: str, move: Move, suspect: str = "") -> str | None:
        """A robot whose space or mutex group the move would enter. `suspect` is tried first.

        Robots that stand closer than their margins may drive apart, and return to their `home`.
        They never come closer than they were. Two robots that find themselves in one group may both
        leave it.
        """
        own = self._holdings[name].space
        for group in move.groups - own.groups:
            for other in self._holders[group]:
                return other
        if suspect != name and suspect in self._holdings and self._enters(suspect, own, move):
            return suspect
        for other in self._near(_box(move[:2], own.radius + own.margin)):
            if other != name and self._enters(other, own, move):
                return other
        return None

    def released_across(self, name: str) -> Iterator[str]:
        """The robots whose released moves would hit `name`, or enter its mutex group."""
        if (holding := self._holdings.get(name)) is None:
            return
        own = holding.space
        places = (own.path[0], own.path[-1], *own.strays)
        for other in self._near(holding.box):
            theirs = self._holdings[other].space
            touching = own.radius + theirs.radius
            if other != name and any(leads_into(theirs.path, place, touching) for place in places):
                yield other
        for group in own.inside:
            for other in self._holders[group]:
                if group not in self._holdings[other].space.inside:
                    yield other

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

    def _enters(self, name: str, own: Space, move: Move) -> bool:
        other, (a, b, home, _) = self._holdings[name].space, move
        touching = own.radius + other.radius
        apart = touching + own.margin + other.margin - SLACK
        if any(_are_within(apart, a, b, c, d) for c, d in pairwise(other.path)):
            return True
        for place in (other.path[-1], *other.strays):
            gap = min(math.dist(place[:2], mine[:2]) for mine in (a, home or a))
            least = min(apart, max(gap - _ROUNDING, min(gap, touching) - _EXACT))
            if to_segment(place, a, b) < least:
                return True
        if other.drift is not None and leads_into((a, b), other.drift, touching):
            self.blocking_by_drift.add(name)
            return True
        return False


def leads_into(path: Sequence[Point], place: Point, touching: float) -> bool:
    """Whether a path comes nearer to a place than `touching`, and nearer than at its start."""
    return to_path(place, path) < min(touching, math.dist(place[:2], path[0][:2])) - SLACK


def _are_within(gap: float, a: Point, b: Point, c: Point, d: Point) -> bool:
    """`between_segments(a, b, c, d) < gap`, with a quick test of two ends first."""
    return math.hypot(b[0] - c[0], b[1] - c[1]) < gap or between_segments(a, b, c, d) < gap


def _box(points: Sequence[Point], reach: float) -> Box:
    xs, ys = [p[0] for p in points], [p[1] for p in points]
    return min(xs) - reach, min(ys) - reach, max(xs) + reach, max(ys) + reach


def _cells(box: Box) -> tuple[tuple[int, int], ...]:
    left, bottom, right, top = box
    x0, y0, x1, y1 = (
        int(left // _CELL),
        int(bottom // _CELL),
        int(right // _CELL),
        int(top // _CELL),
    )
    if (x1 - x0 + 1) * (y1 - y0 + 1) > _MOST_CELLS:
        return (_EVERYWHERE,)
    return tuple(product(range(x0, x1 + 1), range(y0, y1 + 1)))
