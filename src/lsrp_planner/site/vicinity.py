"""A quick sieve for the segments that may come close to some others."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel

_MOST_SQUARES = 1 << 20


class Raster(NamedTuple):
    """Squares of the floor, from the corner `(left, bottom)` on."""

    marked: Flags
    left: float
    bottom: float
    size: float


def in_vicinity(segments: Reals, reach: Reals, others: Reals, their_reach: Reals) -> Flags:
    """Flags all `segments` that are within both reaches of one of `others`, and a few more.

    Segments are rows of `x, y, x, y`, and each has a reach of its own, above 0.
    """
    near = np.zeros(len(segments), np.bool_)
    if len(others):
        x, y, most = others[:, ::2], others[:, 1::2], float(their_reach.max())
        width, height = float(np.ptp(x)) + 2 * most, float(np.ptp(y)) + 2 * most
        size = max(float(their_reach.mean()), max(width, height) / math.sqrt(_MOST_SQUARES))
        marked = np.zeros((int(height / size) + 1, int(width / size) + 1), np.bool_)
        raster = Raster(marked, float(x.min()) - most, float(y.min()) - most, size)
        _mark(raster, others, their_reach)
        _look_up(raster, segments, reach, near)
    return near


@kernel
def _mark(raster: Raster, segments: Reals, reach: Reals) -> None:
    for k in range(len(segments)):
        left, right, bottom, top = _squares(raster, segments, k, reach[k])
        for row in range(bottom, top):
            for column in range(left, right):
                raster.marked[row, column] = True


@kernel
def _look_up(raster: Raster, segments: Reals, reach: Reals, near: Flags) -> None:
    for k in range(len(segments)):
        left, right, bottom, top = _squares(raster, segments, k, reach[k])
        for row in range(bottom, top):
            for column in range(left, right):
                near[k] |= raster.marked[row, column]


@inline_kernel
def _squares(raster: Raster, segments: Reals, k: int, reach: float) -> tuple[int, int, int, int]:
    """The ranges of the columns and the rows that the segment's box meets."""
    rows, columns = raster.marked.shape
    ax, bx = segments[k, 0] - raster.left, segments[k, 2] - raster.left
    ay, by = segments[k, 1] - raster.bottom, segments[k, 3] - raster.bottom
    scale = 1 / raster.size
    return (
        int(max((min(ax, bx) - reach) * scale, 0.0)),
        int(min((max(ax, bx) + reach) * scale + 1, columns)),
        int(max((min(ay, by) - reach) * scale, 0.0)),
        int(min((max(ay, by) + reach) * scale + 1, rows)),
    )
