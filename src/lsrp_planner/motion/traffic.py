"""Prices on the edges that planned traffic uses, above all in the other direction.

A search finds what is quickest for its own robot. The price stands for what that robot would cost
those that are routed after it, and so busy aisles settle into one-way streets. After Chen, Harabor,
Li and Stuckey, "Traffic Flow Optimisation for Lifelong Multi-Agent Path Finding", AAAI 2024.
"""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals, Times
from lsrp_planner.motion.move_table import MoveTable
from lsrp_planner.motion.network import Edges, Graph

_DIRECTIONS = 8
_MOST_SQUARES = 50_000
_ONCOMING, _ANY = 3.0, 3.0
"""The share by which an edge costs more, for each robot to a square that comes so."""

_MOST_EXTRAPOLATION = 4


class _Priced(NamedTuple):
    plain: Graph
    out: Times
    into: Times
    survey: int
    graph: Graph


class Traffic:
    """How many robots are in each square of the floor, on average, going in each direction."""

    def __init__(self, table: MoveTable) -> None:
        self._table, sweeps = table, table.sweeps
        coarser = max(1.0, math.sqrt(sweeps.heads.size / _MOST_SQUARES))
        self._square, self._crowding = sweeps.square * coarser, 1 / coarser**2
        self._shape = [int(count / coarser) + 1 for count in sweeps.heads.shape]
        self._prices, self._surveys = np.zeros(0), 0
        self._priced: dict[int, _Priced] = {}

    def survey(self, fleet: int) -> None:
        """Count the routes in the table, as a sample of those of `fleet` robots."""
        robots = self._table.robots
        counts = np.maximum(robots["last"] - robots["first"], 0)
        live = np.arange(counts.sum()) + np.repeat(
            robots["first"] - counts.cumsum() + counts, counts
        )
        x, y, to_x, to_y, seconds = (
            self._table.rows[key][live] for key in ("x", "y", "to_x", "to_y", "seconds")
        )
        fleet = min(fleet, _MOST_EXTRAPOLATION * int(np.count_nonzero(counts)))
        shares = seconds * fleet * self._crowding / max(seconds.sum(), 1e-9)
        size = math.prod(self._shape) * _DIRECTIONS
        counted = np.bincount(self._slots(x, y, to_x, to_y), shares, size)
        crowd: Reals = np.pad(
            counted.astype(np.float64).reshape(*self._shape, -1), ((1, 1), (1, 1), (0, 0))
        )
        crowd = crowd[:-2] + 2 * crowd[1:-1] + crowd[2:]
        crowd = (crowd[:, :-2] + 2 * crowd[:, 1:-1] + crowd[:, 2:]) / 16
        prices = np.zeros_like(crowd)
        for turn in range(_DIRECTIONS):
            against = math.sin(math.pi * turn / _DIRECTIONS) ** 6
            prices += (_ANY + _ONCOMING * against) * np.roll(crowd, turn, axis=2)
        self._prices, self._surveys = prices.ravel(), self._surveys + 1

    def priced(self, graph: Graph) -> Graph:
        """With a `toll` on the edges out, which the seconds of the edges in include."""
        if not self._surveys:
            return graph
        if (known := self._priced.get(id(graph))) is None:
            (tail, head), (end, start) = _ends(graph, graph.out), _ends(graph, graph.into)
            known = _Priced(graph, self._slots(*tail, *head), self._slots(*start, *end), 0, graph)
        if known.survey != self._surveys:
            into = graph.into._replace(seconds=graph.into.seconds * (1 + self._prices[known.into]))
            priced = graph._replace(into=into, toll=graph.out.seconds * self._prices[known.out])
            known = self._priced[id(graph)] = known._replace(survey=self._surveys, graph=priced)
        return known.graph

    def _slots(self, x: Reals, y: Reals, to_x: Reals, to_y: Reals) -> Times:
        sweeps, (rows, columns) = self._table.sweeps, self._shape
        row = np.clip(((y + to_y) / 2 - sweeps.bottom) / self._square, 0, rows - 1)
        column = np.clip(((x + to_x) / 2 - sweeps.left) / self._square, 0, columns - 1)
        way = np.rint(np.arctan2(to_y - y, to_x - x) * (_DIRECTIONS / math.tau)).astype(np.int64)
        square = row.astype(np.int64) * columns + column.astype(np.int64)
        return square * _DIRECTIONS + way % _DIRECTIONS


def _ends(graph: Graph, edges: Edges) -> tuple[Reals, Reals]:
    """The x and y of each edge's own end, and of the other."""
    return np.repeat(graph.xy, np.diff(edges.first), axis=0).T, graph.xy[edges.other].T
