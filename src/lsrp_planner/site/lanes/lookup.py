"""From the waypoints of a plan back to the nodes and lanes of the graph."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from lsrp_planner import on_demand
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.lanes.headings import facing_the_wrong_way

_SAME_PLACE = 0.005


class LaneLookup:
    def __init__(self, graph: LaneGraph) -> None:
        self._graph, self._tree = graph, on_demand.cKDTree(graph.xy)
        self._wrong_way = facing_the_wrong_way(graph)
        self._leaving: dict[int, list[int]] = defaultdict(list)
        for number, lane in enumerate(graph.lanes):
            self._leaving[lane.start].append(number)

    def node_at(self, x: float, y: float) -> int | None:
        gap, node = self._tree.query((x, y))
        return int(node) if gap <= _SAME_PLACE else None

    def lane_along(self, points: ArrayLike) -> int | None:
        """The lane that fits these waypoints best. They run from one node to the next."""
        graph, line = self._graph, np.asarray(points, np.float64)
        starts, ends = self._tree.query_ball_point(line[[0, -1]], _SAME_PLACE)
        joining = [
            n for s in starts for n in self._leaving.get(s, ()) if graph.lanes[n].end in ends
        ]

        def merit(number: int) -> tuple[float, float, bool, float, float]:
            lane = graph.lanes[number]
            middles = graph.line(lane).mean(axis=0), line.mean(axis=0)
            miss = float(np.hypot(*(middles[0] - middles[1])))
            off_nodes = float(np.abs(graph.xy[[lane.start, lane.end]] - line[[0, -1]]).sum())
            wrong_way = bool(self._wrong_way[number])
            return round(off_nodes, 6), round(miss, 2), wrong_way, lane.penalty, -lane.speed_limit

        return min(joining, key=merit, default=None)
