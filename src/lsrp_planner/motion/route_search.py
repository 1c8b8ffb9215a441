"""The quickest way along a network among the others' moves: SIPP, checking each edge lazily.

Times here are those of the robot's braking point, the place where it could stop. That point runs
at full speed from rest, and halts at once, so the search needs no speeds.

The robot itself is up to half its braking time behind that point. So it may cut in before another,
and hold that one up by as much. That pays, since going second would cost it far more.
"""

import math
from typing import Any, NamedTuple

from lsrp_planner.compiled.arrays import Heap, Ids, Reals, Times, heap_pop, heap_push
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.kinematics import heading_of, turn_between
from lsrp_planner.motion.links import SAME_POINT, Links
from lsrp_planner.motion.network import Graph
from lsrp_planner.motion.sweeps import (
    NONE,
    Records,
    Sweeps,
    held_from,
    held_since,
    point,
    record,
    rows_near,
    touches_home,
)
from lsrp_planner.site.geometry import Segment, length_of

NODE = record("x y dx dy leave seconds until toll", "vertex parent next checked")
"""A move in the direction `(dx, dy)` that leaves its parent at `leave`; its end is safe `until`."""

_CHECKS_TO_DOUBLE = 400
_WORTH_REOPENING = 0.4
_TOLLS = (5.0, 500.0)
"""Seconds for passing through a parked robot, and through a pinned one."""


class Query(NamedTuple):
    """One robot's search, from `(ax, ay)` of `ends` at the time `ready`.

    Attributes:
        yaw: Its heading there, NaN for any. If it is `rolling`, it need not turn on the spot.
        direct: The seconds of the move from end to end.
        least: Those of the quickest way, with nobody about.
        thrift: What a second of driving costs beyond a second of waiting.
        greed: By what share it overrates the way that is left, to check fewer edges.
        stops: It stops at all but the gentlest corners.
        trespass: Wait for nobody, and pass through the parked robots where there is no other way.
        effort: The most edges to check.
        one_way: A move to the goal may not be allowed the other way.
        stay: The seconds for which the goal must then be free.
    """

    robot: int
    ends: Segment
    ready: float
    yaw: float
    rolling: bool
    direct: float
    least: float
    thrift: float
    greed: float
    stops: bool
    trespass: bool
    effort: int
    one_way: bool
    stay: float


class Frontier(NamedTuple):
    """`closed` lists each vertex's settled nodes; `counts` are of nodes and of edges checked."""

    nodes: Records
    heap: Heap
    closed: Ids
    begins: Reals
    counts: Times


@kernel
def find_route(table: Sweeps, graph: Graph, links: Links, query: Query, frontier: Frontier) -> int:
    """The node on which the robot can stay at its goal, or `NONE`."""
    nodes, heap, ends, goal = frontier.nodes, frontier.heap, query.ends, len(graph.xy) + 1
    for vertex in range(goal + 1):
        frontier.closed[vertex] = NONE
    heap.size[0], frontier.counts[0], frontier.counts[1] = 0, 1, 0
    root = nodes[0]
    root.x, root.y, root.leave, root.seconds, root.toll = ends.ax, ends.ay, query.ready, 0.0, 0.0
    root.dx, root.dy, root.parent = math.cos(query.yaw), math.sin(query.yaw), NONE
    root.until, root.vertex, root.checked = _busy(table, query, ends.ax, ends.ay)[0], goal - 1, 1
    vacant = _busy(table, query, ends.bx, ends.by)[1]
    if vacant == math.inf or root.until < query.ready:
        return NONE
    if root.until == math.inf and length_of(ends) < SAME_POINT:
        return 0
    vacant = vacant if query.stay == math.inf else 0.0
    heap_push(heap, 0.0, 0)
    while heap.size[0] and frontier.counts[1] < query.effort:
        at = heap_pop(heap)
        node = nodes[at]
        earlier, before = _rival(frontier, node, query.trespass), node.leave + node.toll
        if earlier != NONE:
            node.leave, node.checked = nodes[earlier].until, 0
        elif not node.checked:
            _check(table, query, frontier, node)
        if earlier != NONE or node.leave + node.toll > before:
            if node.leave < math.inf and node.leave <= nodes[node.parent].until:
                robot = table.robots[query.robot]
                heap_push(heap, _key(robot, links, query, node, vacant, frontier.counts[1]), at)
            continue
        if node.vertex == goal and node.until >= node.leave + node.seconds + query.stay:
            return at
        node.next, frontier.closed[node.vertex] = frontier.closed[node.vertex], at
        _expand(table, graph, links, query, frontier, at, vacant)
    return NONE


@inline_kernel
def _busy(table: Sweeps, query: Query, x: float, y: float) -> tuple[float, float]:
    """When others first take a place, and when the last has left it."""
    here, first, last = point(x, y), math.inf, 0.0
    at_home = touches_home(table.robots[query.robot], here)
    count = rows_near(table, query.robot, here, 0.0, query.ready, math.inf)
    for k in range(0 if query.trespass else count):
        found = table.found[k] + 0
        begin = held_from(table, found, query.robot, here, at_home)
        if begin < math.inf:
            first, last = min(first, begin), max(last, table.rows[found].end)
    return first, last


@inline_kernel
def _rival(frontier: Frontier, node: Any, timeless: bool) -> int:
    """A settled node that reached the same safe interval about as soon."""
    at, arrive = frontier.closed[node.vertex] + 0, node.leave + node.seconds
    while at != NONE:
        other = frontier.nodes[at]
        if timeless or other.leave + other.seconds - _WORTH_REOPENING <= arrive <= other.until:
            break
        at = other.next + 0
    return int(at)


@inline_kernel
def _check(table: Sweeps, query: Query, frontier: Frontier, node: Any) -> None:
    """Put the node's move off until it is free, and find how long its end stays so."""
    parent, robot, rows = frontier.nodes[node.parent], query.robot, table.rows
    move, there = Segment(parent.x, parent.y, node.x, node.y), point(node.x, node.y)
    at_home, begins = touches_home(table.robots[robot], move), frontier.begins
    frontier.counts[1] += 1
    node.until, node.checked = math.inf, 1
    count = rows_near(table, robot, move, 0.0, node.leave, math.inf)
    for k in range(count):  # At first only bounds, since most rows are too late to matter.
        row = rows[table.found[k]]
        other = table.robots[row.robot]
        begins[k] = -math.inf if table.found[k] <= other.first + other.fixed else held_since(row)
        if query.trespass and row.end == math.inf:
            begin = held_from(table, table.found[k] + 0, robot, move, at_home)
            node.toll += _TOLLS[min(other.pinned, 1)] if begin < math.inf else 0.0
    count, tried = 0 if query.trespass else count, -math.inf
    while tried < node.leave < math.inf:
        tried = node.leave
        for k in range(count):
            found, ends = table.found[k] + 0, node.leave + node.seconds
            if begins[k] < ends and rows[found].end > node.leave:
                begins[k] = held_from(table, found, robot, move, at_home)
                node.leave = rows[found].end if begins[k] < ends else node.leave
    at_home = touches_home(table.robots[robot], there)
    for k in range(count):
        if begins[k] < node.until and rows[table.found[k]].end > node.leave:
            begin = held_from(table, table.found[k] + 0, robot, there, at_home)
            node.until = min(node.until, begin)


@inline_kernel
def _key(robot: Any, links: Links, query: Query, node: Any, vacant: float, checks: int) -> float:
    """The longer a search has run, the more it prefers nodes that have come far."""
    arrive, to_go = node.leave + node.seconds, 0.0
    if node.vertex < len(links.to_go):
        to_go = links.to_go[node.vertex] * robot.factor
    else:
        turn = turn_between(heading_of(Segment(0.0, 0.0, node.dx, node.dy)), robot.goal_yaw)
        arrive += abs(turn) * robot.turn_pace
    greed = query.greed * (1 + min(checks / _CHECKS_TO_DOUBLE, 20.0))
    cost = max(arrive + to_go, vacant) + node.toll + query.thrift * to_go
    return float(cost - greed * (query.least - to_go))


@inline_kernel
def _expand(
    table: Sweeps,
    graph: Graph,
    links: Links,
    query: Query,
    frontier: Frontier,
    at: int,
    vacant: float,
) -> None:
    node, count = frontier.nodes[at], len(graph.xy)
    room = frontier.counts[0] < len(frontier.nodes)
    if at and room and node.leave + node.seconds <= node.until < math.inf:
        frontier.nodes[frontier.counts[0]] = node  # It meets itself as a rival, and comes later.
        heap_push(frontier.heap, -math.inf, frontier.counts[0] + 0)
        frontier.counts[0] += 1
    inner = node.vertex < count
    if node.vertex > count and query.one_way:
        return
    first = graph.out.first[node.vertex] + 0 if inner else 0
    end = graph.out.first[node.vertex + 1] + 0 if inner else count
    for edge in range(first, end + 1):
        toll = graph.toll[edge] if inner and edge < end else 0.0
        if edge == end:
            vertex, seconds = count + 1, links.to_goal[node.vertex] if inner else query.direct
            seconds = math.inf if node.vertex > count else seconds
        elif inner:
            vertex, seconds = graph.out.other[edge] + 0, graph.out.seconds[edge]
        else:
            vertex, seconds = edge, links.to_goal[edge] if at else links.from_start[edge]
        if seconds < math.inf and (edge == end or links.to_go[vertex] < math.inf):
            x = query.ends.bx if edge == end else graph.xy[vertex, 0]
            y = query.ends.by if edge == end else graph.xy[vertex, 1]
            child = _child(table.robots[query.robot], query, frontier, at, vertex, x, y, seconds)
            if child != NONE:
                frontier.nodes[child].toll += toll * table.robots[query.robot].factor
                robot, checks = table.robots[query.robot], frontier.counts[1]
                key = _key(robot, links, query, frontier.nodes[child], vacant, checks)
                heap_push(frontier.heap, key, child)


@shared_kernel
def _child(
    robot: Any,
    query: Query,
    frontier: Frontier,
    at: int,
    vertex: int,
    x: float,
    y: float,
    seconds: float,
) -> int:
    parent, number = frontier.nodes[at], frontier.counts[0]
    length = length_of(Segment(parent.x, parent.y, x, y))
    if number == len(frontier.nodes) or length < SAME_POINT:
        return NONE
    node = frontier.nodes[number]
    node.x, node.y, node.dx, node.dy = x, y, (x - parent.x) / length, (y - parent.y) / length
    cos = 1.0 if math.isnan(parent.dx) else node.dx * parent.dx + node.dy * parent.dy
    sharp, stop = min(max((1 - cos) / 2, 0.0), 1.0), robot.speed / robot.acceleration
    if at == 0 and not query.rolling:
        turn = math.acos(1 - 2 * sharp) * robot.turn_pace
    elif query.stops and sharp > 0.05:
        turn = stop + math.acos(1 - 2 * sharp) * robot.turn_pace
    else:  # Smoothing will take most of a gentle corner away.
        turn = (stop + math.pi * robot.turn_pace) * sharp * (0.2 + 0.8 * sharp * sharp)
    node.leave, node.seconds = parent.leave + parent.seconds + turn, seconds * robot.factor
    node.toll = parent.toll + query.thrift * node.seconds
    node.vertex, node.parent, node.checked = vertex, at, 0
    earlier = _rival(frontier, node, query.trespass)
    if earlier != NONE:
        node.leave = frontier.nodes[earlier].until
    if node.leave == math.inf or node.leave > parent.until:
        return NONE
    frontier.counts[0] += 1
    return int(number)


@kernel
def trace_route(nodes: Records, at: int, stops: Records) -> int:
    """Write the way to a node at the end of `stops`. Returns where it begins, or `NONE`."""
    place, leave, seconds = len(stops), nodes[at].leave + nodes[at].seconds, 0.0
    while at != NONE:
        if place == 0:
            return NONE
        place -= 1
        node, stop = nodes[at], stops[place]
        stop.x, stop.y, stop.arrive = node.x, node.y, node.leave + node.seconds
        stop.leave, stop.seconds = leave, seconds
        at, leave, seconds = node.parent + 0, node.leave, node.seconds
    return place
