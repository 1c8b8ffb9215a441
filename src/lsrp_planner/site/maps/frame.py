"""Between metres in the map's frame and the cell coordinates of a grid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel
from lsrp_planner.site.geometry import Segment
from lsrp_planner.site.maps.occupancy import OccupancyMap


class CellTransform(NamedTuple):
    """A `MapFrame` as kernels read it: its origin, and cells per metre along its turned axes."""

    x: float
    y: float
    cos: float
    sin: float


@dataclass(frozen=True)
class MapFrame:
    """Cell (0, 0) spans the coordinates from 0 to 1, and is `cell` metres wide."""

    x: float
    y: float
    yaw: float
    cell: float

    @classmethod
    def of(cls, occupancy: OccupancyMap, subdivision: int = 1) -> "MapFrame":
        x, y, yaw = map(float, occupancy.origin)
        return cls(x, y, yaw, float(occupancy.resolution) / subdivision)

    def transform(self) -> CellTransform:
        cos, sin = math.cos(self.yaw) / self.cell, math.sin(self.yaw) / self.cell
        return CellTransform(self.x, self.y, cos, sin)

    def to_cells(self, points: ArrayLike) -> Reals:
        """Rows of `x, y` pairs, one or more to a row."""
        array = np.asarray(points, np.float64)
        pairs = array.reshape(-1, 2) - (self.x, self.y)
        return _rotated(pairs, -self.yaw, 1 / self.cell).reshape(array.shape)

    def to_metres(self, points: ArrayLike) -> Reals:
        array = np.asarray(points, np.float64)
        pairs = _rotated(array.reshape(-1, 2), self.yaw, self.cell)
        pairs += (self.x, self.y)
        return pairs.reshape(array.shape)


@inline_kernel
def in_cells(frame: CellTransform, move: Segment) -> Segment:
    ax, ay, bx, by = move.ax - frame.x, move.ay - frame.y, move.bx - frame.x, move.by - frame.y
    cos, sin = frame.cos, frame.sin
    return Segment(
        cos * ax + sin * ay, cos * ay - sin * ax, cos * bx + sin * by, cos * by - sin * bx
    )


def _rotated(pairs: Reals, angle: float, scale: float) -> Reals:
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)
    x, y = pairs.T
    return np.column_stack([cos * x - sin * y, sin * x + cos * y])
