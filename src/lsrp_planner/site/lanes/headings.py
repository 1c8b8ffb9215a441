"""The choice between a forward and a reverse lane that lead from the same node to the same node.

A roadmap edge follows one lane. It takes the one that spares vehicles the most forbidden turns.
"""

import math
from collections import defaultdict, deque

import numpy as np

from lsrp_planner.compiled.arrays import Flags
from lsrp_planner.site.lanes.graph import Lane, LaneGraph

_Way = tuple[int, int]


def facing_the_wrong_way(graph: LaneGraph) -> Flags:
    """For each lane, whether one between the same nodes with the opposite facing is preferred."""
    if not graph.has_backward_lanes:
        return np.zeros(len(graph.lanes), np.bool_)
    preferred = _Chooser(graph).preferred()
    return np.array(
        [preferred.get((x.start, x.end), x.backward) != x.backward for x in graph.lanes]
    )


class _Chooser:
    """Chooses facings, spreading out from the ways that have only one, so that neighbours agree."""

    def __init__(self, graph: LaneGraph) -> None:
        self._graph = graph
        self._offers: dict[_Way, dict[bool, Lane]] = defaultdict(dict)
        self._touching: dict[int, list[_Way]] = defaultdict(list)
        for lane in sorted(graph.lanes, key=lambda one: (one.penalty, -one.speed_limit)):
            self._offers[lane.start, lane.end].setdefault(lane.backward, lane)
        for way in self._offers:
            for node in way:
                self._touching[node].append(way)
        self._chosen = {
            way: next(iter(offer.values()))
            for way, offer in self._offers.items()
            if len(offer) == 1
        }

    def preferred(self) -> dict[_Way, bool]:
        """Whether to reverse, for each way that has both facings."""
        undecided = [way for way in self._offers if way not in self._chosen]
        self._spread([node for way in self._chosen for node in way])
        for way in undecided:
            if way not in self._chosen:
                self._spread([way[0]])
        return {way: self._chosen[way].backward for way in undecided}

    def _spread(self, nodes: list[int]) -> None:
        queue = deque(nodes)
        while queue:
            for way in self._touching[queue.popleft()]:
                if way not in self._chosen:
                    self._chosen[way] = min(self._offers[way].values(), key=self._drawbacks)
                    queue.extend(way)

    def _drawbacks(self, lane: Lane) -> tuple[int, int, float, float, bool]:
        """Forbidden turns count most, then turns to a node's heading, and then the lane's cost."""
        before = (
            self._chosen.get(way) for way in self._touching[lane.start] if way[1] == lane.start
        )
        after = (self._chosen.get(way) for way in self._touching[lane.end] if way[0] == lane.end)
        forbidden = sum(self._is_forbidden(other, lane) for other in before if other)
        forbidden += sum(self._is_forbidden(lane, other) for other in after if other)
        yaws = self._graph.nodes[lane.start].yaw, self._graph.nodes[lane.end].yaw
        against = sum(
            yaw is not None and _are_opposed(yaw, facing)
            for yaw, facing in zip(yaws, self._facings(lane), strict=True)
        )
        return forbidden, against, lane.penalty, -lane.speed_limit, lane.backward

    def _is_forbidden(self, arriving: Lane, leaving: Lane) -> bool:
        """Whether the step from one to the other takes a half turn that they do not both allow."""
        rules = {arriving.turn_at_end, leaving.turn_at_start}
        if "NONE" not in rules and rules != {"CW", "CCW"}:
            return False
        return _are_opposed(self._facings(arriving)[1], self._facings(leaving)[0])

    def _facings(self, lane: Lane) -> tuple[float, float]:
        """A vehicle's heading at the lane's start and at its end."""
        steps = np.diff(self._graph.line(lane), axis=0)[[0, -1]]
        first, last = np.arctan2(steps[:, 1], steps[:, 0]) + math.pi * lane.backward
        return float(first), float(last)


def _are_opposed(one: float, other: float) -> bool:
    """A right angle is as far from one facing as from the other, and so decides nothing."""
    return abs(math.remainder(one - other, math.tau)) > 0.75 * math.pi
