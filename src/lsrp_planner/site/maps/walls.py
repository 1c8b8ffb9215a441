"""The cells that a robot may not touch: walls, unknown space, keep-out zones and masks."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.fleet import Zone
from lsrp_planner.site.geometry import SLACK, Segment, cells_across, span_in_row
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap

_KEEPOUT_THRESHOLD = 50


def find_walls(
    occupancy: OccupancyMap, rules: MapRules, mask: OccupancyMap | None, zones: tuple[Zone, ...]
) -> Flags:
    """`walls[y, x]`. A cell that a zone or a mask's cell covers in part is a wall."""
    frame, cells = MapFrame.of(occupancy), occupancy.cells
    if not rules.unknown_is_free:  # Read as unsigned, an unknown cell is above every threshold.
        cells = cells.view(cells.dtype.str.replace("i", "u"))
    walls = np.ascontiguousarray(cells >= rules.occupied_threshold)
    if mask is not None:
        corners = frame.to_cells(MapFrame.of(mask).to_metres([[0, 0], [1, 0], [0, 1]]))
        corners[1:] -= corners[0]
        _stamp_mask(np.ascontiguousarray(mask.cells >= _KEEPOUT_THRESHOLD), corners, walls)
    for zone in zones:
        polygon = frame.to_cells(zone.polygon)
        _stamp_polygon(polygon, np.zeros(walls.shape[1] + 1, np.bool_), walls)
    return walls


@kernel
def _stamp_mask(blocked: Flags, axes: Reals, walls: Flags) -> None:
    """`axes` holds the mask's origin and the steps along its rows and columns, in map cells."""
    half_x = (abs(axes[1, 0]) + abs(axes[2, 0])) / 2 - 1e-3
    half_y = (abs(axes[1, 1]) + abs(axes[2, 1])) / 2 - 1e-3
    for row in range(blocked.shape[0]):
        for column in range(blocked.shape[1]):
            if blocked[row, column]:
                x = axes[0, 0] + (column + 0.5) * axes[1, 0] + (row + 0.5) * axes[2, 0]
                y = axes[0, 1] + (column + 0.5) * axes[1, 1] + (row + 0.5) * axes[2, 1]
                bottom, top = cells_across(y - half_y, y + half_y, walls.shape[0])
                for line in range(bottom, top):
                    _stamp_span(walls, line, x - half_x, x + half_x)


@kernel
def _stamp_polygon(polygon: Reals, crossings: Flags, walls: Flags) -> None:
    """Row by row: the cells that a side passes through, and those whose centre is inside."""
    bottom, top = cells_across(min(polygon[:, 1]), max(polygon[:, 1]), walls.shape[0])
    left, right = cells_across(min(polygon[:, 0]), max(polygon[:, 0]), walls.shape[1])
    for row in range(bottom, top):
        for k in range(len(polygon)):
            side = Segment(polygon[k - 1, 0], polygon[k - 1, 1], polygon[k, 0], polygon[k, 1])
            if min(side.ay, side.by) < row + 1 - SLACK and max(side.ay, side.by) > row + SLACK:
                low, high = span_in_row(side, row + SLACK, row + 1 - SLACK)
                _stamp_span(walls, row, low, high)
            if (side.ay <= row + 0.5) != (side.by <= row + 0.5):
                x = span_in_row(side, row + 0.5, row + 0.5)[0]
                crossings[math.ceil(min(max(x - 0.5, left), right))] ^= True
        inside = False
        for column in range(left, right):
            inside ^= crossings[column]
            walls[row, column] |= inside
            crossings[column] = False


@inline_kernel
def _stamp_span(walls: Flags, row: int, low: float, high: float) -> None:
    left, right = cells_across(low, high, walls.shape[1])
    for column in range(left, right):
        walls[row, column] = True
