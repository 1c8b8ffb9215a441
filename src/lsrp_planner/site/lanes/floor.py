"""The map of a site that has none: an empty floor round its lanes."""

import math

import numpy as np

from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import RefusalError, Status

_COARSE, _FINE = (0.25, 250_000), (0.05, 16_000_000)
"""The least cell in metres, and the most cells. Only keep-out areas need fine ones."""

_LARGEST_CELL = 5.0


def blank_floor(fleet: Fleet) -> OccupancyMap:
    """An empty map that covers the fleet's lanes. It is refused if a profile has no lanes."""
    if fleet.needs_map():
        named = {**fleet.robots, **fleet.profiles}
        name = next((name for name, p in named.items() if p.lanes is None), "the fleet")
        problem = f"There is no map, and {name} has no lanes. Give either."
        raise RefusalError(Status.INVALID_REQUEST, problem)
    graphs = [graph.for_any_load() for graph in fleet.lane_graphs()]
    curves = [np.array(lane.curve.points)[:, :2] for g in graphs for lane in g.lanes if lane.curve]
    points = np.concatenate([*(graph.xy for graph in graphs), *curves])
    reach = max(profile.radius + fleet.margin_of(profile) for profile in fleet.all_profiles())
    border = reach + max(graph.join_distance for graph in graphs)
    low, size = points.min(axis=0) - border, np.ptp(points, axis=0) + 2 * border
    least, most = _FINE if fleet.zones or fleet.keepout_mask else _COARSE
    cell = min(max(least, math.sqrt(size.prod() / most), size.max() / 10_000), _LARGEST_CELL)
    columns, rows = np.ceil(size / cell) + 4
    if columns * rows > _FINE[1]:
        problem = f"The lanes span {size[0]:.0f} by {size[1]:.0f} m. Give them in metres, or a fit."
        raise RefusalError(Status.TOO_LARGE, problem)
    x, y = (low - 2 * cell).tolist()
    cells = np.zeros((int(rows), int(columns)), np.int8)
    return OccupancyMap(cells, cell, (x, y, 0.0), lane_frame(fleet))


def lane_frame(fleet: Fleet) -> str:
    return next((graph.frame for graph in fleet.lane_graphs() if graph.frame), "map")
