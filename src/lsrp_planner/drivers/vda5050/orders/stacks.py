"""Stacks: nodes of a layout that lie in one place, and the zero-length edges that join them."""

from collections import defaultdict, deque
from math import remainder, tau

from lsrp_planner.site.lanes.graph import Lane, LaneGraph
from lsrp_planner.site.lanes.stacks import places_of

_SAME_YAW = 0.001
"""Radians. A goal that names a node has exactly that node's heading."""


class Stacks:
    """A plan has one waypoint for all nodes that are joined, so only a heading tells them apart."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph = graph
        self._place = places_of(graph.xy)[1].tolist()
        self._nodes: dict[int, list[int]] = defaultdict(list)
        self._joins: dict[int, list[Lane]] = defaultdict(list)
        self._between: dict[tuple[float, ...], list[Lane]] = defaultdict(list)
        for node, place in enumerate(self._place):
            self._nodes[place].append(node)
        for lane in graph.lanes:
            if self._place[lane.start] == self._place[lane.end] and lane.curve is None:
                self._joins[lane.start].append(lane)
            else:
                self._between[self._ends(lane)].append(lane)

    def beside(self, node: int) -> list[int]:
        """All nodes in the same place as this one, including itself."""
        return self._nodes[self._place[node]]

    def alike(self, lane: Lane) -> list[Lane]:
        """The lane, and then the others that give the same waypoints."""
        shape = lane.backward, lane.curve
        others = self._between.get(self._ends(lane), ())
        return [lane, *(o for o in others if o is not lane and (o.backward, o.curve) == shape)]

    def ways_from(self, start: int) -> dict[int, list[Lane]]:
        """For each node that joining edges lead to from `start`, the fewest edges that do so."""
        ways: dict[int, list[Lane]] = {start: []}
        queue = deque([start])
        while queue:
            for lane in self._joins.get(queue.popleft(), ()):
                if lane.end not in ways:
                    ways[lane.end] = [*ways[lane.start], lane]
                    queue.append(lane.end)
        return ways

    def has_heading(self, node: int, yaw: float) -> bool:
        own = self._graph.nodes[node].yaw
        return own is not None and abs(remainder(own - yaw, tau)) <= _SAME_YAW

    def _ends(self, lane: Lane) -> tuple[float, ...]:
        return tuple(self._graph.xy[[lane.start, lane.end]].ravel().tolist())
