"""How close moves come to the walls, measured on the map's own cells."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, group_by
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.verify.strokes import Stroke, to_point2, to_stroke2

_BLOCK = 8
_HALF_DIAGONAL = 0.71
"""Of a cell, rounded up."""
_BAND = 64
"""How many rows are handled together. Arrays of a large map's whole size are slow to allocate."""


class WallOutline(NamedTuple):
    """The wall cells beside free ones, by blocks of cells: `cell[first[b]:first[b + 1]]`."""

    walls: Flags
    cell: Reals
    first: Ids
    columns: int
    rows: int


def outline_of(walls: Flags) -> WallOutline:
    found = [_beside_free(walls, bottom) for bottom in range(0, len(walls), _BAND)]
    y, x = np.divmod(np.concatenate(found), walls.shape[1])
    rows, columns = (size // _BLOCK + 1 for size in walls.shape)
    first, order = group_by((y // _BLOCK * columns + x // _BLOCK).astype(np.int32), rows * columns)
    return WallOutline(
        walls, np.column_stack([x, y])[order].astype(np.float64), first, columns, rows
    )


def _beside_free(walls: Flags, bottom: int) -> Times:
    """The wall cells with a free neighbour in one band of rows, by their numbers in the map."""
    below = min(bottom, 1)
    band = walls[bottom - below : bottom + _BAND + 1]
    free, beside_free = ~band, np.zeros_like(band)
    beside_free[1:] |= free[:-1]
    beside_free[:-1] |= free[1:]
    beside_free[:, 1:] |= free[:, :-1]
    beside_free[:, :-1] |= free[:, 1:]
    cells = np.flatnonzero((beside_free & band)[below : below + _BAND])
    return np.asarray(cells + bottom * walls.shape[1])


def wall_gaps(outline: WallOutline, frame: MapFrame, moves: Reals, enough: Reals) -> Reals:
    """For rows of `x, y, x, y`: the metres to the nearest wall, or `enough` if that is less."""
    gaps = enough / frame.cell
    _measure(outline, frame.to_cells(moves), gaps)
    return np.asarray(gaps * frame.cell)


@kernel
def _measure(outline: WallOutline, moves: Reals, gaps: Reals) -> None:
    height, width = outline.walls.shape
    for k in range(len(moves)):
        x, y = moves[k, 0], moves[k, 1]
        left, right = min(x, moves[k, 2]), max(x, moves[k, 2])
        bottom, top = min(y, moves[k, 3]), max(y, moves[k, 3])
        gap = min(gaps[k], left, bottom, width - right, height - top)
        if not gap > 0 or outline.walls[int(y), int(x)]:
            gaps[k] = 0
            continue
        stroke = Stroke(x, y, moves[k, 2] - x, moves[k, 3] - y)
        low, high = int(max(left - gap - 1, 0.0)) // _BLOCK, int(right + gap) // _BLOCK + 1
        for row in range(int(max(bottom - gap - 1, 0.0)) // _BLOCK, int(top + gap) // _BLOCK + 1):
            start = row * outline.columns
            for cell in range(outline.first[start + low], outline.first[start + high]):
                gap = _nearer(stroke, outline.cell[cell, 0], outline.cell[cell, 1], gap)
        gaps[k] = gap


@inline_kernel
def _nearer(stroke: Stroke, x: float, y: float, gap: float) -> float:
    """The distance from `stroke` to the cell at `(x, y)`, if that is below `gap`."""
    if to_point2(stroke, x + 0.5, y + 0.5) >= (gap + _HALF_DIAGONAL) ** 2:
        return gap
    least = gap * gap
    for side in range(2):
        least = min(least, to_stroke2(stroke, Stroke(x, y + side, 1.0, 0.0)))
        least = min(least, to_stroke2(stroke, Stroke(x + side, y, 0.0, 1.0)))
    return math.sqrt(least)
