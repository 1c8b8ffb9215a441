"""Waypoints as the nodes and edges of the vehicle's own layout."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import remainder, tau

import numpy as np

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.site.lanes import graph as layout
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.lookup import LaneLookup
from lsrp_planner.vda5050.messages.order_steps import (
    Action,
    Edge,
    FreeSteps,
    OrderStep,
    Way,
    in_place,
    speed_along,
)

_SAME_YAW = 0.1
_Points = tuple[tuple[float, float], ...]


class LaneSteps(FreeSteps):
    """A step is a whole edge, so none is made of waypoints that end inside one.

    A vehicle turns by itself to enter an edge, so only a turn that ends the route is a step, and
    only once the vehicle stands there with another heading. A way that is no edge, as from where a
    cancelled order has left the vehicle, is sent as its waypoints state it, under a made-up id.
    """

    looks_ahead = True

    def __init__(self, graph: layout.LaneGraph, tolerance: float) -> None:
        self._graph, self._lookup = graph, LaneLookup(graph)
        self._tolerance = tolerance
        self._lane_along = functools.lru_cache(4096)(self._find_lane)

    def start(self, number: int, pose: Pose) -> OrderStep:
        node = self._node_near(pose.x, pose.y)
        if node is None:
            return super().start(number, pose)
        place = Pose(node.x, node.y)
        miss, actions = distance(pose, place), _actions(node.actions)
        return OrderStep(number=number, pose=place, id=node.id, miss=miss, actions=actions)

    def needless(self, way: Way) -> int:
        waypoints = way.waypoints
        for index, (here, there) in enumerate(pairwise(waypoints)):
            if in_place(here, there):
                if _ends_route(waypoints[index + 1 :]) and not _faces(way.yaw, there):
                    return index
            elif (
                distance(waypoints[0], there) > self._tolerance
                or self._node_at(here)
                or not self._node_at(there)
            ):
                return index
        return len(waypoints) - 1

    def after(self, way: Way) -> Iterator[OrderStep]:
        run = [way.waypoints[0]]
        if way.yaw is not None and _ends_route(way.waypoints):
            node = self._node_at(run[0])
            for number, turn in enumerate(way.waypoints[1:], way.number + 1):
                if not _faces(way.yaw, turn):
                    yield OrderStep(number=number, pose=Pose(*turn[:3]), id=node.id if node else "")
                    return
        for number, (here, there) in enumerate(pairwise(way.waypoints), way.number + 1):
            if not in_place(here, there):
                run.append(there)
                if node := self._node_at(there):
                    pose, actions = Pose(node.x, node.y, node.yaw), _actions(node.actions)
                    edge, run = self._edge(run), [there]
                    yield OrderStep(
                        number=number, pose=pose, id=node.id, actions=actions, edge=edge
                    )

    def _edge(self, run: Sequence[Waypoint]) -> Edge:
        points, speed = tuple((waypoint.x, waypoint.y) for waypoint in run), speed_along(run)
        lane = self._lane_along(points)
        if lane is None:
            return Edge(speed=speed, curve=_polyline(points) if len(points) > 2 else None)
        return Edge(
            id=lane.id,
            speed=min(speed or lane.speed_limit, lane.speed_limit),
            curve=lane.curve,
            backward=lane.backward,
            rotation_allowed=lane.rotation_allowed,
            actions=_actions(lane.actions),
        )

    def _find_lane(self, points: _Points) -> layout.Lane | None:
        """Only one that stays on the waypoints, since they are what is kept clear."""
        start = self._node_near(*points[0])
        number = self._lookup.lane_along([(start.x, start.y), *points[1:]]) if start else None
        if number is None:
            return None
        lane = self._graph.lanes[number]
        line = [(x, y) for x, y in self._graph.line(lane).tolist()]
        gaps = [*(to_path(p, points) for p in line), *(to_path(p, line) for p in points)]
        return lane if max(gaps) <= self._tolerance else None

    def _node_at(self, waypoint: Waypoint) -> layout.Node | None:
        number = self._lookup.node_at(waypoint.x, waypoint.y)
        return None if number is None else self._graph.nodes[number]

    def _node_near(self, x: float, y: float) -> layout.Node | None:
        gaps = np.hypot(*(self._graph.xy - (x, y)).T)
        return self._graph.nodes[int(gaps.argmin())] if gaps.min() <= self._tolerance else None


def _ends_route(rest: Sequence[Waypoint]) -> bool:
    return all(in_place(rest[0], later) for later in rest)


def _faces(yaw: float | None, turn: Waypoint) -> bool:
    return yaw is not None and abs(remainder(turn.yaw - yaw, tau)) <= _SAME_YAW


def _actions(required: Iterable[layout.Action]) -> tuple[Action, ...]:
    return tuple(Action("", one.type, dict(one.parameters), one.blocking) for one in required)


def _polyline(points: _Points) -> Curve:
    knots = 0.0, *np.linspace(0, 1, len(points)).tolist(), 1.0
    return Curve(1, knots, tuple((x, y, 1.0) for x, y in points))
