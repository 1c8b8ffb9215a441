"""Measures how near robots come to each other and to walls, from their poses alone."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.spatial import cKDTree

from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap

_NEAREST_CELLS = 4
_WIDEST_GAP = 0.5
"""Metres. Wider gaps between robots are not measured."""


class Proximity:
    """The least gaps seen so far, in metres. Discs touch at 0.

    Attributes:
        pair: The numbers of the two robots that came nearest.
    """

    def __init__(self, occupancy: OccupancyMap, radii: Sequence[float]) -> None:
        self.between_robots = math.inf
        self.to_walls = math.inf
        self.pair = (0, 0)
        self._radii = np.array(radii)
        self.set_map(occupancy)

    def set_map(self, occupancy: OccupancyMap) -> None:
        cells = occupancy.cells
        floor = np.pad((cells >= 0) & (cells < MapRules().occupied_threshold), 1)
        faces = ~floor & ndimage.binary_dilation(floor, np.ones((3, 3), bool))
        self._occupancy = occupancy
        self._walls = cKDTree(np.argwhere(faces)[:, ::-1] - 0.5)

    def observe(self, places: ArrayLike) -> None:
        """Take in every robot's x and y at one instant."""
        xy, radii = np.asarray(places, float), self._radii
        pairs = cKDTree(xy).query_pairs(2 * radii.max() + _WIDEST_GAP, output_type="ndarray")
        if len(pairs):
            gaps = np.linalg.norm(xy[pairs[:, 0]] - xy[pairs[:, 1]], axis=1) - radii[pairs].sum(1)
            if gaps.min() < self.between_robots:
                self.between_robots, self.pair = float(gaps.min()), tuple(pairs[gaps.argmin()])
        *origin, yaw = self._occupancy.origin
        turn = np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
        cells = (xy - origin) @ turn / self._occupancy.resolution
        nearest = self._walls.data[self._walls.query(cells, _NEAREST_CELLS)[1]]
        outside = np.maximum(np.abs(nearest - cells[:, None]) - 0.5, 0)
        clearance = np.linalg.norm(outside, axis=2).min(axis=1) * self._occupancy.resolution
        self.to_walls = min(self.to_walls, float((clearance - radii).min()))
