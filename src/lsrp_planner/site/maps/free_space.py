"""The walls and the clearance of a map, measured anew only where the walls have changed."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags
from lsrp_planner.site.maps.clearance import Clearance, measure_clearance

_LEAST_HORIZON, _RADII_TO_HORIZON = 64, 10
"""Building a roadmap and smoothing look at most a few radii away. The horizon lies well beyond."""

_TILE = 64
"""Changes that are within this many cells of each other are measured again together."""

_MOST_SHARE = 0.5
"""If more than this share of the map has to be measured again, it is quicker to do all of it."""


class FreeSpace(NamedTuple):
    """The walls for the profiles that share their keep-out zones."""

    walls: Flags
    clearance: Clearance


class Window(NamedTuple):
    """The cells from `left` up to `right`, and from `bottom` up to `top`."""

    left: int
    bottom: int
    right: int
    top: int

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.bottom, self.top), slice(self.left, self.right)

    def grown(self, by: int, shape: tuple[int, ...]) -> "Window":
        """The window with a border of `by` cells, clipped to a map of that `shape`."""
        low = max(self.left - by, 0), max(self.bottom - by, 0)
        return Window(*low, min(self.right + by, shape[1]), min(self.top + by, shape[0]))

    def scaled(self, factor: int) -> "Window":
        return Window(*(side * factor for side in self))


def horizon_for(largest_radius: float) -> int:
    """The most clearance that is recorded, in cells. A new wall changes nothing further away."""
    return max(_LEAST_HORIZON, math.ceil(_RADII_TO_HORIZON * largest_radius))


def free_space(
    walls: Flags, subdivision: int, horizon: int, earlier: FreeSpace | None
) -> FreeSpace:
    """Measure the clearance. An `earlier` space of the same size only makes that quicker."""
    if earlier is not None:
        windows = [window.scaled(subdivision) for window in changes_between(earlier.walls, walls)]
        if not windows:
            return earlier
        if is_worth_it(windows, 2 * horizon + 1, earlier.clearance.walls.shape):
            fine = walls.repeat(subdivision, 0).repeat(subdivision, 1) if subdivision > 1 else walls
            clearance = Clearance(earlier.clearance.room.copy(), fine)
            for window in windows:
                _measure_again(clearance, window, horizon)
            return FreeSpace(walls, clearance)
    clearance = measure_clearance(walls, subdivision)
    np.minimum(clearance.room, horizon, out=clearance.room)
    return FreeSpace(walls, clearance)


def changes_between(one: Flags, other: Flags) -> list[Window]:
    """Rectangles that together hold all the cells that differ."""
    windows, bands = [], (slice(k, k + _TILE) for k in range(0, len(one), _TILE))
    for bottom, top in _runs(np.concatenate([(one[b] != other[b]).any(axis=1) for b in bands])):
        changed = one[bottom:top] != other[bottom:top]
        for left, right in _runs(changed.any(axis=0)):
            rows = _runs(changed[:, left:right].any(axis=1))
            windows += [Window(left, bottom + low, right, bottom + high) for low, high in rows]
    return windows


def is_worth_it(windows: list[Window], border: int, shape: tuple[int, ...]) -> bool:
    """Whether redoing the windows, each with a border, is quicker than redoing the whole map."""
    grown = (window.grown(border, shape) for window in windows)
    area = sum((one.right - one.left) * (one.top - one.bottom) for one in grown)
    return len(windows) == 1 or area < _MOST_SHARE * shape[0] * shape[1]


def _runs(marked: Flags) -> list[tuple[int, int]]:
    places = np.flatnonzero(marked)
    runs = np.split(places, np.flatnonzero(np.diff(places) > _TILE) + 1) if len(places) else []
    return [(int(run[0]), int(run[-1]) + 1) for run in runs]


def _measure_again(clearance: Clearance, changed: Window, horizon: int) -> None:
    """The edge of the part that is measured counts as a wall, but it lies beyond the horizon."""
    inner, outer = (changed.grown(k * horizon + k, clearance.walls.shape) for k in (1, 2))
    room = measure_clearance(np.ascontiguousarray(clearance.walls[outer.cells]), 1).room
    rows = slice(inner.bottom - outer.bottom, inner.top - outer.bottom + 1)
    columns = slice(inner.left - outer.left, inner.right - outer.left + 1)
    corners = slice(inner.bottom, inner.top + 1), slice(inner.left, inner.right + 1)
    clearance.room[corners] = np.minimum(room[rows, columns], horizon)
