"""A few straight barriers that the centre of a disc can never cross, in cells.

They follow the outline of the walls as inflated by the disc, a cell inside it. Each is shown to lie
where the disc does not fit, so no way round the barriers is longer than the way round the walls.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.geometry import Segment, between, length_of, point_gap2

Room = NDArray[np.float32]

_INSET = 1.0
"""Cells. Between corners, the true clearance may be up to 0.71 more than the field suggests."""

_SAG = 0.32
"""How far an outline may stray from its barrier, in radii. A quarter circle then needs only one."""

_LEAST_STEP = 0.05
_JITTER = 0.01


class Barriers(NamedTuple):
    """Closed rings of `corners`, and plugs in the gaps between rings that are just too narrow.

    Attributes:
        before, after: Each corner's neighbours in its ring.
        segments: Rows of `x, y, x, y`: the sides of the rings, and the plugs. A plug ends inside
            rings, so a shortest way bends at `corners` only.
    """

    corners: Reals
    before: Ids
    after: Ids
    segments: Reals


def find_barriers(room: Room, radius: float) -> Barriers:
    """`room` is the field of a `Clearance`."""
    level = radius - _INSET
    if level < 1:
        return Barriers(np.zeros((0, 2)), ids(0), ids(0), np.zeros((0, 4)))
    points, following = _outline(room, level)
    # With no three corners in line, no way slips through a ring at a corner.
    points += np.random.default_rng(0).uniform(-_JITTER, _JITTER, points.shape)
    after, sag = ids(len(points), -1), min(_SAG * level, level - 0.8)
    _simplify(room, points, following, radius, sag, np.zeros(len(points), np.bool_), after)
    kept = np.flatnonzero(after >= 0)
    kept = kept[after[after[kept]] != kept]  # A ring of one or two corners encloses nothing.
    corners, after = points[kept], np.searchsorted(kept, after[kept]).astype(np.int32)
    segments = np.vstack([np.hstack([corners, corners[after]]), _plugs(room, radius)])
    return Barriers(corners, np.argsort(after).astype(np.int32), after, segments)


def _outline(room: Room, level: float) -> tuple[Reals, Ids]:
    """Marching squares: where the field passes `level`, and the next such point round its ring."""
    width, field = room.shape[1], room.ravel()
    low, steps = field < level, np.array([1, width, -1, -width])
    found = []
    for axis, step in enumerate(steps[:2]):
        first = np.flatnonzero(low[:-step] != low[step:])
        found.append(np.where(low[first], 4 * first + axis, 4 * (first + step) + axis + 2))
    crossings = np.sort(np.concatenate(found))
    inner, way = np.divmod(crossings, 4)
    outer, left = inner + steps[way], steps[(way + 1) % 4]
    onward = np.select(
        [low[outer + left], low[inner + left]],
        [4 * (outer + left) + (way + 3) % 4, 4 * (inner + left) + way],
        4 * inner + (way + 1) % 4,
    )
    share = np.clip((level - field[inner]) / (field[outer] - field[inner]), 0, 1)[:, None]
    points = _places(inner, width) * (1 - share) + _places(outer, width) * share
    return points, np.searchsorted(crossings, onward).astype(np.int32)


def _plugs(room: Room, radius: float) -> Reals:
    """Lines from wall to wall, shorter than the disc is wide, where the rings leave a gap."""
    width, field = room.shape[1], room.ravel()
    tight = np.flatnonzero((field > max(radius - _INSET - 1, 0)) & (field < radius))
    ridge = np.zeros(len(tight), np.bool_)
    for step in (1, width):
        one, own, other = field[tight - step], field[tight], field[tight + step]
        ridge |= (own >= np.maximum(one, other)) & (2 * own - one - other > 0.5)
    if not ridge.any():
        return np.zeros((0, 4))
    near = _nearest_walls(room, tight[ridge], radius)
    places = _places(tight[ridge], width)
    beyond = places + 2 * (places - _places(near, width)) / field[tight[ridge], None]
    x, y = np.clip(np.rint(beyond), 0, np.array(room.shape[::-1]) - 1).astype(np.intp).T
    far = _nearest_walls(room, y * width + x, radius + 3)
    pairs = np.unique(np.minimum(near, far) * room.size + np.maximum(near, far))
    lines = np.hstack([_places(end, width) for end in np.divmod(pairs, room.size)])
    span = np.hypot(*(lines[:, :2] - lines[:, 2:]).T)
    return np.asarray(lines[(span < 2 * radius) & (span > 2 * (radius - _INSET - 1))])


def _nearest_walls(room: Room, corners: NDArray[np.intp], most: float) -> NDArray[np.intp]:
    """The nearest wall corner to each corner. Only the ring at the field's distance is searched."""
    field, reach = room.ravel(), math.ceil(most)
    squares, nearest = np.rint(field[corners].astype(np.float64) ** 2), corners.copy()
    dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    for square in np.unique(squares):
        own = np.flatnonzero(squares == square)
        ring = (dy * room.shape[1] + dx)[dx**2 + dy**2 == square]
        around = corners[own, None] + ring
        nearest[own] = around[np.arange(len(own)), field[around].argmin(axis=1)]
    return nearest


def _places(index: NDArray[np.intp], width: int) -> Reals:
    return np.column_stack(np.divmod(index, width)[::-1]).astype(np.float64)


@kernel
def _simplify(
    room: Room, points: Reals, following: Ids, radius: float, sag: float, seen: Flags, after: Ids
) -> None:
    """Douglas and Peucker's splitting, round each ring. `after` links the points that are kept."""
    for first in range(len(points)):
        if seen[first]:
            continue
        start, after[first] = first, first
        while not seen[start]:
            end = int(after[start])
            split = _split(room, points, following, start, end, radius, sag)
            if split >= 0:
                after[start], after[split] = split, end
                continue
            seen[start], start = True, int(following[start])
            while start != end:
                seen[start], start = True, int(following[start])


@inline_kernel
def _split(
    room: Room, points: Reals, following: Ids, start: int, end: int, radius: float, sag: float
) -> int:
    """The point to keep between two others, or -1 if one barrier will do. Walls are to the left."""
    chord, point = between(points, start, end), int(following[start])
    farthest, most, deepest, depth = -1, sag * sag, -1, -math.inf
    while point != end:
        x, y = points[point, 0], points[point, 1]
        gap = point_gap2(chord, x, y)
        left = (chord.bx - chord.ax) * (y - chord.ay) - (chord.by - chord.ay) * (x - chord.ax)
        if gap > most:
            farthest, most = point, gap
        if left > depth:
            deepest, depth = point, left
        point = int(following[point])
    if farthest >= 0 or deepest < 0 or _fits_nowhere(room, chord, radius):
        return farthest
    return deepest


@inline_kernel
def _fits_nowhere(room: Room, chord: Segment, radius: float) -> bool:
    """Whether all of `chord` is surely nearer to a wall than `radius`."""
    length, along = max(length_of(chord), 1e-9), 0.0
    while along <= length:
        x = chord.ax + (chord.bx - chord.ax) * along / length
        y = chord.ay + (chord.by - chord.ay) * along / length
        column, row = min(int(x), room.shape[1] - 2), min(int(y), room.shape[0] - 2)
        u, v = x - column, y - row
        below = (1 - u) * float(room[row, column]) + u * float(room[row, column + 1])
        above = (1 - u) * float(room[row + 1, column]) + u * float(room[row + 1, column + 1])
        # Clearance is at most a corner's plus the distance to it. This averages four such bounds.
        spare = radius - (1 - v) * below - v * above - math.sqrt(abs(u * (1 - u) + v * (1 - v)))
        if spare < _LEAST_STEP:
            return False
        along += spare
    return True
