"""Waypoints as the nodes and edges of the vehicle's own layout."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import pi, remainder, tau

import numpy as np

from lsrp_planner.drivers.vda5050.messages.order_steps import (
    Action,
    Edge,
    FreeSteps,
    OrderStep,
    Way,
    in_place,
    speed_along,
)
from lsrp_planner.drivers.vda5050.orders.stacks import Stacks
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import AT_REST, Waypoint, distance
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.site.lanes import graph as layout
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.lookup import LaneLookup

_SAME_YAW = 0.1
_Points = tuple[tuple[float, float], ...]


class LaneSteps(FreeSteps):
    """Makes one step of each whole edge, so waypoints that end inside an edge give no step yet.

    A vehicle turns by itself to enter an edge. So only a turn that ends the route is a step, and
    only once the vehicle stands there with another heading. A path that is not an edge, such as the
    one from where a cancelled order left the vehicle, is sent as its waypoints state it, under a
    made-up id.
    """

    looks_ahead = True

    def __init__(self, graph: layout.LaneGraph, tolerance: float) -> None:
        self._spare = {(lane.id, lane.start, lane.end) for lane in graph.spare_lanes}
        graph = graph.for_any_load()
        self._graph, self._lookup = graph, LaneLookup(graph)
        self._tolerance = tolerance
        self._stacks = Stacks(graph)
        self._numbers = {node.id: number for number, node in enumerate(graph.nodes)}
        self._lane_along = functools.lru_cache(4096)(self._find_lane)

    def anchored(self, pose: Pose, last_node: str) -> Pose:
        """Use `last_node` to choose among nodes in one place, which a pose cannot tell apart."""
        node = self._numbers.get(last_node)
        if node is None or len(self._stacks.beside(node)) == 1:
            return pose
        x, y = self._graph.xy[node].tolist()
        place = Pose(x, y, pose.yaw)
        return place if distance(pose, place) <= AT_REST else pose

    def start(self, number: int, pose: Pose, last_node: str) -> OrderStep:
        near = self._node_near(pose.x, pose.y, last_node)
        if near is None:
            return super().start(number, pose, last_node)
        node = self._graph.nodes[near]
        place = Pose(node.x, node.y)
        return OrderStep(
            number=number,
            pose=place,
            id=node.id,
            heading=pose.yaw or 0.0,
            miss=distance(pose, place),
            actions=_actions(node.actions),
        )

    def needless(self, way: Way) -> int:
        waypoints = way.waypoints
        for index, (here, there) in enumerate(pairwise(waypoints)):
            if in_place(here, there):
                if _ends_route(waypoints[index + 1 :]) and not _faces(way.yaw, there):
                    return index
            elif (
                distance(waypoints[0], there) > self._tolerance
                or self._node_at(here) is not None
                or self._node_at(there) is None
            ):
                return index
        return len(waypoints) - 1

    def after(self, way: Way) -> Iterator[OrderStep]:
        waypoints, at, at_number = way.waypoints, self._numbers.get(way.node_id), way.number
        if way.yaw is not None and _ends_route(waypoints):
            yield from self._last_turn(way, at)
        run = [waypoints[0]]
        for index, (here, there) in enumerate(pairwise(waypoints), 1):
            if in_place(here, there):
                continue
            run.append(there)
            if (node := self._node_at(there)) is None:
                continue
            number, speed = way.number + index, speed_along(run)
            points = tuple((waypoint.x, waypoint.y) for waypoint in run)
            lane = self._choose(at, points, waypoints[index:] if way.whole else (), way.loaded)
            if lane is None or at is None:
                edge = Edge(speed=speed, curve=_polyline(points) if len(points) > 2 else None)
            else:
                for join in self._stacks.ways_from(at)[lane.start]:
                    yield self._join(join, at_number, number, run[0].yaw, way.loaded)
                node, edge = lane.end, self._edge(lane, speed, way.loaded)
            yield self._step(node, number, there.yaw, edge)
            at, at_number, run = node, number, [there]

    def _last_turn(self, way: Way, at: int | None) -> Iterator[OrderStep]:
        """The steps for the final turn.

        If a joined node has the goal's heading, they lead there.
        """
        turns = enumerate(way.waypoints[1:], way.number + 1)
        number, turn = next(((n, t) for n, t in turns if not _faces(way.yaw, t)), (0, None))
        if turn is None:
            return
        ways = {} if at is None else self._stacks.ways_from(at)
        joins = next((ways[n] for n in ways if self._stacks.has_heading(n, turn.yaw)), [])
        if not joins:
            node_id = "" if at is None else way.node_id
            yield OrderStep(number=number, pose=Pose(*turn[:3]), id=node_id)
        # On an unfinished route, the turn may only be towards the next edge.
        for join in joins if way.whole else ():
            own = number if join is joins[-1] else way.number
            yield self._join(join, own, number, turn.yaw, way.loaded)

    def _choose(
        self, at: int | None, points: _Points, rest: Sequence[Waypoint], loaded: bool | None
    ) -> layout.Lane | None:
        """Choose the lane along these points that best suits the load and the route's `rest`."""
        planned = None if at is None else self._lane_along(at, points)
        if at is None or planned is None:
            return None
        ways, is_last = self._stacks.ways_from(at), len(rest) > 1 and _ends_route(rest)

        def drawbacks(lane: layout.Lane) -> tuple[bool, bool, bool, int]:
            is_goal = is_last and self._stacks.has_heading(lane.end, rest[-1].yaw)
            acts = bool(self._graph.nodes[lane.end].actions)
            is_spare = (lane.id, lane.start, lane.end) in self._spare
            unsuited = is_spare if loaded is None else _bars(lane, loaded)
            return unsuited, not is_goal, acts, len(ways[lane.start])

        lanes = (lane for lane in self._stacks.alike(planned) if lane.start in ways)
        return min(lanes, key=drawbacks, default=None)

    def _join(
        self, lane: layout.Lane, number: int, leads_to: int, heading: float, loaded: bool | None
    ) -> OrderStep:
        # A joining edge has no length, and so no direction.
        edge = replace(self._edge(lane, None, loaded), orientation=None)
        return replace(self._step(lane.end, number, heading, edge), leads_to=leads_to)

    def _step(self, to: int, number: int, heading: float, edge: Edge) -> OrderStep:
        node = self._graph.nodes[to]
        pose, actions = Pose(node.x, node.y, node.yaw), _actions(node.actions)
        return OrderStep(
            number=number, pose=pose, id=node.id, heading=heading, actions=actions, edge=edge
        )

    def _edge(self, lane: layout.Lane, speed: float | None, loaded: bool | None) -> Edge:
        """The edge for a lane.

        It states "forwards" only if the layout cares how a vehicle faces.
        """
        cares = lane.rotation_allowed is False or self._graph.has_backward_lanes
        return Edge(
            id=lane.id,
            speed=min(speed or lane.speed_limit, lane.speed_limit),
            curve=lane.curve,
            orientation=pi * lane.backward if cares else None,
            barred=_bars(lane, loaded),
            rotation_allowed=lane.rotation_allowed,
            actions=_actions(lane.actions),
        )

    def _find_lane(self, start: int, points: _Points) -> layout.Lane | None:
        """The lane along these points. It must stay on them, since only they are kept clear."""
        number = self._lookup.lane_along([self._graph.xy[start], *points[1:]])
        if number is None:
            return None
        lane = self._graph.lanes[number]
        line = [(x, y) for x, y in self._graph.line(lane).tolist()]
        gaps = [*(to_path(p, points) for p in line), *(to_path(p, line) for p in points)]
        return lane if max(gaps) <= self._tolerance else None

    def _node_at(self, waypoint: Waypoint) -> int | None:
        return self._lookup.node_at(waypoint.x, waypoint.y)

    def _node_near(self, x: float, y: float, last_node: str) -> int | None:
        """The node near a point.

        Among nodes in one place, it prefers the one that the vehicle names, and then one with no
        actions.
        """
        gaps = np.hypot(*(self._graph.xy - (x, y)).T)
        if gaps.min() > self._tolerance:
            return None
        nodes = self._graph.nodes
        return min(
            self._stacks.beside(int(gaps.argmin())),
            key=lambda n: (nodes[n].id != last_node, gaps[n], bool(nodes[n].actions)),
        )


def _bars(lane: layout.Lane, loaded: bool | None) -> bool:
    return None not in (lane.loaded, loaded) and lane.loaded != loaded


def _ends_route(rest: Sequence[Waypoint]) -> bool:
    return all(in_place(rest[0], later) for later in rest)


def _faces(yaw: float | None, turn: Waypoint) -> bool:
    return yaw is not None and abs(remainder(turn.yaw - yaw, tau)) <= _SAME_YAW


def _actions(required: Iterable[layout.LaneAction]) -> tuple[Action, ...]:
    return tuple(Action("", one.type, dict(one.parameters), one.blocking) for one in required)


def _polyline(points: _Points) -> Curve:
    knots = 0.0, *np.linspace(0, 1, len(points)).tolist(), 1.0
    return Curve(1, knots, tuple((x, y, 1.0) for x, y in points))
