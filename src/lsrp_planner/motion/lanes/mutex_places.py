"""Which places are in mutex groups, as the move table's kernels look it up.

A stand holds the groups of its place, and a move those of both its ends.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel

PLACE = np.dtype(
    (np.record, [("x", "f8"), ("y", "f8"), ("extent", "f8"), ("kind", "i4"), ("group", "i4")]),
    align=True,
)
"""For robots of one `kind`, the place `x, y` is in `group`, all of which lies within `extent`."""

Places = NDArray[Any]
"""An array of `PLACE`, sorted by x and then by y."""


@inline_kernel
def _first_at(places: Places, x: float, y: float) -> int:
    low, high = 0, len(places)
    while low < high:
        middle = (low + high) // 2
        if places[middle].x < x or (places[middle].x == x and places[middle].y < y):
            low = middle + 1
        else:
            high = middle
    return low


@inline_kernel
def _is_at(places: Places, at: int, x: float, y: float) -> bool:
    return bool(at < len(places) and places[at].x == x and places[at].y == y)


@shared_kernel
def extent_at(places: Places, x: float, y: float) -> float:
    """How far away another robot can be in one of the groups of this place."""
    at, extent = _first_at(places, x, y), 0.0
    while _is_at(places, at, x, y):
        at, extent = at + 1, max(extent, places[at].extent)
    return extent


@shared_kernel
def _is_in(places: Places, kind: int, group: int, x: float, y: float) -> bool:
    at = _first_at(places, x, y)
    while _is_at(places, at, x, y):
        if places[at].kind == kind and places[at].group == group:
            return True
        at += 1
    return False


@shared_kernel
def group_held_from(
    places: Places, rows: Places, robots: Places, number: int, robot: int, x: float, y: float
) -> float:
    """When row `number` begins to hold a group of this place; infinity if it never does.

    Two robots that find themselves in one group do not keep each other from leaving it.
    """
    row, own = rows[number], robots[robot]
    other, at, begin = robots[row.robot], _first_at(places, x, y), math.inf
    mine, theirs, free = rows[own.first], rows[other.first], other.first + other.fixed
    kind, their_kind = own.kind + 0, other.kind + 0
    while _is_at(places, at, x, y):
        group = places[at].group + 0
        inside = own.first <= own.last and _is_in(places, kind, group, mine.x, mine.y)
        inside = inside and _is_in(places, their_kind, group, theirs.x, theirs.y)
        if places[at].kind == kind and not inside:
            if _is_in(places, their_kind, group, row.x, row.y):
                return -math.inf if number <= free else float(row.arrive)
            if _is_in(places, their_kind, group, row.to_x, row.to_y):
                begin = -math.inf if number < free else float(row.claim)
        at += 1
    return begin
