"""Finds where lanes meet so sharply that a robot which stands on one blocks the other.

On a one-way lane that is a trap. A robot that stands just before such a corner cannot back out, and
the robot on the corner cannot get past it, so neither ever moves again.
"""

from functools import cached_property

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.site.durations import LOCALISATION_NOISE
from lsrp_planner.site.lanes.cutting import Pieces

_ROUNDING = 1e-3
"""The share of a length that counts as nothing, since vertices lie exactly a pitch apart."""


class Corners:
    """The places on one-way lanes that another lane passes nearer than `need` metres."""

    def __init__(self, pieces: Pieces, need: float) -> None:
        self._pieces, self._need = pieces, need * (1 - _ROUNDING)
        self._tail, head = pieces.xy[pieces.ends.T]
        self._way = head - self._tail
        self._middles = on_demand.cKDTree(self._tail + self._way / 2)
        self._range = need + np.hypot(*self._way.T).max(initial=0) / 2

    @cached_property
    def vertices(self) -> Flags:
        """For each vertex, whether it is in a corner."""
        return self.contain(self._pieces.xy)

    def contain(self, points: Reals) -> Flags:
        """For each point, whether it is in a corner. A node that joins lanes never is."""
        pairs = on_demand.cKDTree(points).sparse_distance_matrix(
            self._middles, self._range, output_type="ndarray"
        )
        point, piece = pairs["i"], pairs["j"]
        way, offset = self._way[piece], points[point] - self._tail[piece]
        share = (offset * way).sum(axis=1) / (way * way).sum(axis=1)
        gap = np.hypot(*(offset - share.clip(0, 1)[:, None] * way).T)
        under = gap <= LOCALISATION_NOISE
        # A lane that comes nearest at one of its nodes only leads to the point or away from it.
        ends_at_node = self._pieces.ends[piece, 1] < self._pieces.first_inner
        last_share = np.where(ends_at_node, 1 - _ROUNDING, 1 + _ROUNDING)
        passes = ~under & (gap < self._need) & (share > _ROUNDING) & (share <= last_share)
        point_and_lane = np.column_stack([point, self._pieces.lane[piece]])
        lanes_under = np.bincount(np.unique(point_and_lane[under], axis=0)[:, 0], None, len(points))
        return np.asarray((lanes_under == 1) & np.isin(np.arange(len(points)), point[passes]))
