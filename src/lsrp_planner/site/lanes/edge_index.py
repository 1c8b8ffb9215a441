"""Which edges of a roadmap a point is on, or beside."""

from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Ids, Reals, Times
from lsrp_planner.site.durations import LOCALISATION_NOISE
from lsrp_planner.site.lanes.cutting import numbered

NONE = -1
EXACT = 1e-6
"""Metres within which a point is a vertex."""


class Beside(NamedTuple):
    """Rows of a `point` and an `edge`; and for each point its `gap` to the nearest, or infinity."""

    point: Times
    edge: Times
    gap: Reals


class EdgeIndex:
    """`edges` are sorted pairs of rows of `xy`, in metres. No edge beyond `reach` is found."""

    def __init__(self, xy: Reals, edges: Ids, reach: float) -> None:
        self._xy, self._edges, self._reach = xy, edges, reach
        self._codes = self._code(*edges.T)
        self._vertices = on_demand.cKDTree(xy, balanced_tree=False)
        lengths = np.hypot(*(xy[edges[:, 1]] - xy[edges[:, 0]]).T)
        self._spacing = max(2.0, float(lengths.sum()) / (4 * len(edges) + 1_000_000))
        counts = (lengths / self._spacing).astype(np.int64) + 1
        self._edge_of, step = numbered(counts)
        tail, head = xy[edges[self._edge_of].T]
        marks = tail + ((step + 0.5) / counts[self._edge_of])[:, None] * (head - tail)
        self._marks = on_demand.cKDTree(marks, balanced_tree=False)

    def vertex_at(self, points: Reals, within: float = EXACT) -> Times:
        """The nearest to each point, or `NONE`."""
        gap, vertex = self._vertices.query(points, distance_upper_bound=within)
        return np.where(gap <= within, vertex, NONE)

    def edge_between(self, tail: Ids | Times, head: Ids | Times) -> Times:
        codes = self._code(tail, head)
        if not len(self._codes):
            return np.full(len(codes), NONE)
        edge = np.minimum(np.searchsorted(self._codes, codes), len(self._codes) - 1)
        return np.where((self._codes[edge] == codes) & (np.minimum(tail, head) >= 0), edge, NONE)

    def beside(self, points: Reals) -> Beside:
        """The edges nearest to each point, and for a point that is off them, those almost as near.

        A point on a vertex has only that vertex's edges, whatever else passes there.
        """
        radius = self._reach + self._spacing / 2 + EXACT
        pairs = on_demand.cKDTree(points).sparse_distance_matrix(
            self._marks, radius, output_type="ndarray"
        )
        codes = np.unique(pairs["i"] * np.int64(len(self._edges)) + self._edge_of[pairs["j"]])
        point, edge = np.divmod(codes, max(len(self._edges), 1))
        tail, head = self._xy[self._edges[edge].T]
        way, offset = head - tail, points[point] - tail
        share = ((offset * way).sum(axis=1) / (way * way).sum(axis=1)).clip(0, 1)
        gaps, least = np.hypot(*(offset - share[:, None] * way).T), np.full(len(points), np.inf)
        np.minimum.at(least, point, gaps)
        least[least > self._reach + EXACT] = np.inf
        doubt = np.minimum(3 * least, LOCALISATION_NOISE) + EXACT
        vertex = self.vertex_at(points)[point, None]
        kept = (gaps <= (least + doubt)[point]) & (least[point] < np.inf)
        kept &= ((vertex == NONE) | (self._edges[edge] == vertex)).any(axis=1)
        return Beside(point[kept], edge[kept], least)

    def edges_along(self, moves: Reals) -> tuple[Times, Times]:
        """Rows of a move and an edge, where both ends of the move are beside it and in order."""
        exact = self.edge_between(self.vertex_at(moves[:, :2]), self.vertex_at(moves[:, 2:]))
        whole, others = np.flatnonzero(exact != NONE), np.flatnonzero(exact == NONE)
        if not len(others):
            return whole, exact
        count = max(len(self._edges), 1)
        starts, ends = self.beside(moves[others, :2]), self.beside(moves[others, 2:])
        both = np.intersect1d(starts.point * count + starts.edge, ends.point * count + ends.edge)
        move, edge = others[both // count], both % count
        tail, head = self._xy[self._edges[edge].T]
        forward = ((moves[move, 2:] - moves[move, :2]) * (head - tail)).sum(axis=1) > -1e-9
        return np.append(whole, move[forward]), np.append(exact[whole], edge[forward])

    def _code(self, tail: Ids | Times, head: Ids | Times) -> Times:
        return np.asarray(tail.astype(np.int64) * len(self._xy) + head)
