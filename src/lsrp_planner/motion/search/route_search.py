"""The quickest way along a network among the others' moves: SIPP, checking each edge lazily.

Times here are those of the robot's braking point, the place where it could stop. That point runs
at full speed from rest, and halts at once, so the search needs no speeds.

The robot itself is up to half its braking time behind that point. So it may cut in ahead of another
robot, and delay it by that much. This pays, since going second would cost far more.
"""

import math
from typing import Any, NamedTuple

from lsrp_planner.compiled.arrays import Heap, Ids, Reals, Times, heap_pop, heap_push
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import heading_of, turn_between
from lsrp_planner.motion.network import Graph
from lsrp_planner.motion.row_index import next_hold, note_fixed_moves, rows_near
from lsrp_planner.motion.search.links import SAME_POINT, Links
from lsrp_planner.motion.search.parked import crossing_toll
from lsrp_planner.motion.search.prices import Prices, square_at
from lsrp_planner.motion.search.to_go import ToGo
from lsrp_planner.motion.sweeps import (
    NONE,
    Records,
    Sweeps,
    held_from,
    point,
    record,
    touches_home,
)
from lsrp_planner.site.geometry import Segment, length_of

NODE = record(
    "x y dx dy leave seconds until toll to_go", "vertex parent next checked no_stop entry"
)
"""A move in the direction `(dx, dy)` that leaves its parent at `leave`; its end is safe `until`.

If its end is `no_stop`, the next move follows at once. Such a move's `entry` is the node that began
its transit, and the move can be delayed only by delaying that node.
"""

_MORE_PATIENCE, _MOST_GREED = 1.5, 20.0
"""When its patience runs out, a search doubles its greed and multiplies its patience by this.

Behind a queue it would otherwise try every place and time that comes before its turn.
"""

_MOST_SURPRISE = 60.0
"""The most seconds by which a toll may exceed the toll that the time to go has counted.

A search cannot tell where an unforeseen toll could be avoided, and would look everywhere.
"""

_WORTH_REOPENING = 0.4
"""Seconds by which a node must be earlier than a settled one in the same safe interval."""

_TOLLS = (5.0, 500.0)
"""Seconds for passing through a parked robot, and through a pinned one."""
_GENTLE = 0.05
"""The sharpness, `(1 - cos) / 2`, of a turn of 26 degrees. No stop is charged up to it."""


class Query(NamedTuple):
    """One robot's search, from `(ax, ay)` of `ends` at the time `ready`.

    Attributes:
        yaw: Its heading there, NaN for any. If it is `rolling`, it need not turn on the spot.
        direct: The seconds of the move from end to end.
        least: The seconds of the quickest way, as the time to go has it.
        thrift: What a second of driving costs beyond a second of waiting.
        greed: The share by which the heuristic is inflated, so that fewer edges are checked.
        stops: The robot stops at all but the gentlest corners.
        trespass: Wait for nobody, and pass through the parked robots where there is no other way.
        patience: After so many checks of edges, its greed grows.
        effort: The most edges to check.
        one_way: Moves may be one-way, so the search must not leave the goal by a link to it.
        stay: The seconds for which the goal must then be free.
        weights: Per robot, what a second of delaying it costs. If there are any, a route may pass
            a parked robot at that cost, and the caller must then move that one.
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
    patience: float
    effort: int
    one_way: bool
    stay: float
    weights: Reals


class Guide(NamedTuple):
    """All that a search knows of the network. `tolls` are those that `to_go` has counted."""

    graph: Graph
    links: Links
    prices: Prices
    to_go: ToGo
    tolls: Reals


class Frontier(NamedTuple):
    """`closed` lists each vertex's settled nodes; `counts` are of nodes and of edges checked."""

    nodes: Records
    heap: Heap
    closed: Ids
    counts: Times


@kernel
def find_route(table: Sweeps, guide: Guide, query: Query, frontier: Frontier) -> int:
    """The node on which the robot can stay at its goal, or `NONE`."""
    nodes, heap, ends, goal = frontier.nodes, frontier.heap, query.ends, len(guide.graph.xy) + 1
    note_fixed_moves(table)
    for vertex in range(goal + 1):
        frontier.closed[vertex] = NONE
    heap.size[0], frontier.counts[0], frontier.counts[1] = 0, 1, 0
    root, robot = nodes[0], table.robots[query.robot]
    root.x, root.y, root.leave, root.seconds, root.toll = ends.ax, ends.ay, query.ready, 0.0, 0.0
    root.dx, root.dy, root.parent = math.cos(query.yaw), math.sin(query.yaw), NONE
    root.no_stop, root.entry = 0, NONE
    root.until, root.vertex, root.checked = _safe_until(table, query, root), goal - 1, 1
    vacant = _vacant_from(table, query)
    if vacant == math.inf or root.until < query.ready:
        return NONE
    if root.until == math.inf and length_of(ends) < SAME_POINT:
        return 0
    vacant = vacant if query.stay == math.inf else 0.0
    root.to_go, greed, patience = query.least, query.greed, query.patience
    heap_push(heap, 0.0, 0)
    while heap.size[0] and frontier.counts[1] < query.effort:
        if frontier.counts[1] > patience and greed < _MOST_GREED:
            greed, patience = 2 * greed, _MORE_PATIENCE * patience
            _sort_again(robot, query, frontier, goal, vacant, greed)
        at = heap_pop(heap)
        node = nodes[at]
        earlier, before = _rival(frontier, node, query.trespass), node.leave + node.toll
        if earlier != NONE:
            node.leave, node.checked = nodes[earlier].until, 0
        elif not node.checked:
            frontier.counts[1] += 1
            _check_since_entry(table, query, guide.tolls, nodes, node)
        if node.entry != NONE and not node.checked:
            _put_off(nodes, at)
            before = -math.inf
        if earlier != NONE or node.leave + node.toll > before:
            if node.leave < math.inf and node.leave <= nodes[node.parent].until:
                heap_push(heap, _key(robot, query, node, goal, vacant, greed), at)
            continue
        node.until = _safe_until(table, query, node)
        if node.vertex == goal and node.until >= node.leave + node.seconds + query.stay:
            return at
        node.next, frontier.closed[node.vertex] = frontier.closed[node.vertex], at
        _expand(robot, guide, query, frontier, at, vacant, greed)
    return NONE


@inline_kernel
def _transit_began(nodes: Records, node: Any) -> float:
    """When the robot last left a place at which it could wait."""
    return float(node.leave if node.entry == NONE else nodes[node.entry].leave)


@inline_kernel
def _check_since_entry(
    table: Sweeps, query: Query, foreseen: Reals, nodes: Records, node: Any
) -> None:
    """Check a node's move. In a transit, it needs its floor from the time that the transit began.

    If the floor is not free, such a node is left unchecked, and its `leave` is the time at which
    the transit should begin.
    """
    began, leave, seconds = _transit_began(nodes, node), node.leave, node.seconds
    node.leave, node.seconds = began, seconds + (leave - began)
    _check(table, query, foreseen, nodes[node.parent], node)
    node.seconds = seconds
    if node.leave == began:
        node.leave = leave
    elif node.entry != NONE:
        node.checked = 0


@inline_kernel
def _put_off(nodes: Records, at: int) -> None:
    """Delay a transit: replace a blocked node by a copy of its `entry` that leaves later."""
    leave = nodes[at].leave
    nodes[at] = nodes[nodes[at].entry]
    nodes[at].leave, nodes[at].checked = leave, 0


@inline_kernel
def _sort_again(
    robot: Any, query: Query, frontier: Frontier, goal: int, vacant: float, greed: float
) -> None:
    heap, count = frontier.heap, frontier.heap.size[0]
    heap.size[0] = 0
    for place in range(count):
        at = heap.item[place] + 0
        heap_push(heap, _key(robot, query, frontier.nodes[at], goal, vacant, greed), at)


@inline_kernel
def _safe_until(table: Sweeps, query: Query, node: Any) -> float:
    """When another robot next takes the place that a node leads to."""
    if query.trespass or node.no_stop:
        return math.inf
    there, passes_parked = point(node.x, node.y), len(query.weights) > 0
    return next_hold(table, query.robot, there, node.leave, False, passes_parked)


@inline_kernel
def _vacant_from(table: Sweeps, query: Query) -> float:
    """When the last of the others has left the goal."""
    there, last = point(query.ends.bx, query.ends.by), 0.0
    at_home = touches_home(table.robots[query.robot], there)
    count = rows_near(table, query.robot, there, 0.0, query.ready, math.inf)
    for k in range(0 if query.trespass else count):
        found = table.found[k] + 0
        if held_from(table, found, query.robot, there, at_home) < math.inf:
            last = max(last, table.rows[found].end)
    return last


@inline_kernel
def _rival(frontier: Frontier, node: Any, timeless: bool) -> int:
    """A settled node that reached the same safe interval about as soon, or `NONE`.

    Where the robot cannot wait, being sooner is no help unless the transit also began no sooner.
    """
    at, arrive = frontier.closed[node.vertex] + 0, node.leave + node.seconds
    while at != NONE:
        other = frontier.nodes[at]
        as_soon = other.leave + other.seconds - _WORTH_REOPENING <= arrive <= other.until
        if as_soon and node.no_stop:
            as_soon = _transit_began(frontier.nodes, other) >= _transit_began(frontier.nodes, node)
        if timeless or as_soon:
            break
        at = other.next + 0
    return int(at)


@inline_kernel
def _check(table: Sweeps, query: Query, foreseen: Reals, parent: Any, node: Any) -> None:
    """Delay the node's move until its floor is free, or until the robot cannot wait any longer."""
    move, robot = Segment(parent.x, parent.y, node.x, node.y), query.robot
    at_home, tried, toll = touches_home(table.robots[robot], move), -math.inf, 0.0
    while tried < node.leave <= parent.until and node.leave < math.inf:
        tried, toll = node.leave, 0.0
        ends = math.inf if query.trespass else tried + node.seconds
        for k in range(rows_near(table, robot, move, 0.0, tried, ends)):
            found = table.found[k] + 0
            row = table.rows[found]
            matters = row.end == math.inf if query.trespass else row.end > node.leave
            if not matters or held_from(table, found, robot, move, at_home) >= ends:
                continue
            if query.trespass:
                toll += _TOLLS[min(table.robots[row.robot].pinned, 1)]
            elif row.end == math.inf and _may_pass(query, row):
                need = table.robots[robot].reach + table.robots[row.robot].reach
                if length_of(Segment(parent.x, parent.y, row.x, row.y)) >= need:
                    true = crossing_toll(query.weights[row.robot], row.arrive, tried)
                    toll += min(true, foreseen[row.robot] + _MOST_SURPRISE)
            else:
                node.leave = row.end
    node.toll, node.checked = node.toll + toll, 1


@inline_kernel
def _may_pass(query: Query, parked: Any) -> bool:
    return bool(len(query.weights) > 0 and query.weights[parked.robot] < math.inf)


@inline_kernel
def _key(robot: Any, query: Query, node: Any, goal: int, vacant: float, greed: float) -> float:
    arrive, to_go = node.leave + node.seconds, node.to_go
    if node.vertex == goal:
        turn = turn_between(heading_of(Segment(0.0, 0.0, node.dx, node.dy)), robot.goal_yaw)
        arrive += abs(turn) * robot.turn_pace
    cost = max(arrive + to_go, vacant) + node.toll + query.thrift * to_go
    return float(cost + greed * to_go)


@inline_kernel
def _expand(
    robot: Any, guide: Guide, query: Query, frontier: Frontier, at: int, vacant: float, greed: float
) -> None:
    graph, links, ends = guide.graph, guide.links, query.ends
    node, count = frontier.nodes[at], len(graph.xy)
    room = frontier.counts[0] < len(frontier.nodes)
    if at and room and node.leave + node.seconds <= node.until < math.inf:
        # Queue a copy. It finds this node as its rival, and so tries the next safe interval.
        frontier.nodes[frontier.counts[0]] = node
        heap_push(frontier.heap, -math.inf, frontier.counts[0] + 0)
        frontier.counts[0] += 1
    inner = node.vertex < count
    if node.vertex > count and query.one_way:
        return
    first = graph.out.first[node.vertex] + 0 if inner else 0
    end = graph.out.first[node.vertex + 1] + 0 if inner else count
    for edge in range(first, end + 1):
        if edge == end:
            vertex, seconds = count + 1, links.to_goal[node.vertex] if inner else query.direct
            seconds = math.inf if node.vertex > count else seconds
        elif inner:
            vertex, seconds = graph.out.other[edge] + 0, graph.out.seconds[edge]
        else:
            vertex, seconds = edge, links.to_goal[edge] if at else links.from_start[edge]
        if seconds == math.inf:
            continue
        x = ends.bx if edge == end else graph.xy[vertex, 0]
        y = ends.by if edge == end else graph.xy[vertex, 1]
        no_stop = edge < end and graph.no_stop[vertex] and not query.trespass
        number = _child(robot, query, frontier, at, vertex, x, y, seconds, no_stop)
        if number == NONE:
            continue
        child = frontier.nodes[number]
        child.to_go = 0.0 if edge == end else guide.to_go.seconds[vertex] * robot.factor
        if not guide.to_go.complete[0] and child.to_go == math.inf:
            child.to_go = node.to_go + child.seconds  # It can come back the same way.
        if child.to_go < math.inf:
            if inner and edge < end:
                line, column = square_at(guide.prices, x, y)
                price = float(guide.prices.share[line, column, graph.way_out[edge]])
                child.toll += child.seconds * price * (1 + query.thrift)
            key = _key(robot, query, child, count + 1, vacant, greed)
            heap_push(frontier.heap, key, number)
            frontier.counts[0] += 1


@inline_kernel
def _child(
    robot: Any,
    query: Query,
    frontier: Frontier,
    at: int,
    vertex: int,
    x: float,
    y: float,
    seconds: float,
    no_stop: bool,
) -> int:
    """Write a successor into the first unused node. Returns its number, or `NONE` if useless."""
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
    elif query.stops and sharp > _GENTLE:
        turn = stop + math.acos(1 - 2 * sharp) * robot.turn_pace
    else:  # Smoothing will take most of a gentle corner away.
        turn = (stop + math.pi * robot.turn_pace) * sharp * (0.2 + 0.8 * sharp * sharp)
    node.leave, node.seconds = parent.leave + parent.seconds + turn, seconds * robot.factor
    if node.leave > parent.until:
        return NONE
    node.toll = parent.toll + query.thrift * node.seconds
    node.vertex, node.parent, node.checked = vertex, at, 0
    node.no_stop, node.entry = no_stop, NONE
    if parent.no_stop:
        node.entry = at if parent.entry == NONE else parent.entry
    earlier = _rival(frontier, node, query.trespass)
    if earlier != NONE and (node.entry == NONE or frontier.nodes[earlier].until == math.inf):
        node.leave = frontier.nodes[earlier].until
    return NONE if node.leave == math.inf or node.leave > parent.until else int(number)


@kernel
def trace_route(nodes: Records, at: int, stops: Records) -> int:
    """Write the route to node `at` into the end of `stops`.

    Returns the index at which it begins, or `NONE` if `stops` is too short.
    """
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
