"""The straight moves between a pose and a network, and the time to a goal from each vertex."""

import math
from typing import NamedTuple

from lsrp_planner.compiled.arrays import Heap, Reals, heap_pop, heap_push
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.network import Graph, Network, Terrain
from lsrp_planner.motion.sweeps import point
from lsrp_planner.site.durations import seconds_for
from lsrp_planner.site.geometry import Segment, bucket_items, bucket_rows, length_of
from lsrp_planner.site.maps.clearance import exact_room, is_clear
from lsrp_planner.site.maps.frame import in_cells

SAME_POINT = 1e-6


class Trip(NamedTuple):
    """From `(ax, ay)` of `ends` to `(bx, by)`.

    Attributes:
        reach: The robot's, in metres. It may start as near to a wall as `least_room`.
        at_rest: It may go back against a one-way zone by the noise of localisation.
    """

    ends: Segment
    reach: float
    least_room: float
    at_rest: bool


class Links(NamedTuple):
    """Per vertex, the seconds of the move from the start and of that to the goal, or infinity.

    Attributes:
        to_go: The least seconds to the goal, or too few for a vertex far off the best way.
    """

    from_start: Reals
    to_goal: Reals
    to_go: Reals


@shared_kernel
def seconds_alone(terrain: Terrain, trip: Trip, move: Segment) -> float:
    """For any move of a trip; infinity if a wall or a rule forbids it."""
    cells, room = in_cells(terrain.frame, move), trip.reach / terrain.cell
    first = move.ax == trip.ends.ax and move.ay == trip.ends.ay
    if first:
        room = exact_room(terrain.clearance, point(cells.ax, cells.ay), room)
        if room * terrain.cell < trip.least_room - SAME_POINT:
            return math.inf
        if not is_clear(terrain.clearance, point(cells.bx, cells.by), trip.reach / terrain.cell):
            return math.inf
    if not is_clear(terrain.clearance, cells, room):
        return math.inf
    return seconds_for(terrain.rules, move, first and trip.at_rest)


@kernel
def link(network: Network, trip: Trip, links: Links) -> float:
    """Join both ends to the vertices near them. Returns the seconds of a short, direct move."""
    for vertex in range(len(network.graph.xy)):
        links.from_start[vertex] = links.to_goal[vertex] = math.inf
    ends, on_vertex = trip.ends, 0
    for outward in range(2):
        x, y = (ends.ax, ends.ay) if outward else (ends.bx, ends.by)
        seconds = links.from_start if outward else links.to_goal
        on_vertex += _link_end(network, trip, x, y, outward == 1, seconds)
    near = length_of(ends) < 3.99 * network.layer.radius * network.terrain.cell
    if near and not (network.bound and on_vertex):
        return seconds_alone(network.terrain, trip, ends)
    return math.inf


@inline_kernel
def _link_end(
    network: Network, trip: Trip, x: float, y: float, outward: bool, seconds: Reals
) -> int:
    """A bound robot on a vertex has only that vertex's edges. Returns 1 for such a robot."""
    layer, graph, terrain = network.layer, network.graph, network.terrain
    here, reach = in_cells(terrain.frame, point(x, y)), 3.99 * layer.radius
    bottom, top = bucket_rows(layer.buckets, here, reach)
    for on_only in range(1 if network.bound else 0, -1, -1):
        for row in range(bottom, top):
            first, end = bucket_items(layer.buckets, here, reach, row)
            for vertex in layer.buckets.item[first:end]:
                vx, vy = graph.xy[vertex, 0], graph.xy[vertex, 1]
                move = Segment(x, y, vx, vy) if outward else Segment(vx, vy, x, y)
                if on_only and length_of(move) < SAME_POINT:
                    edges = graph.out if outward else graph.into
                    for edge in range(edges.first[vertex], edges.first[vertex + 1]):
                        seconds[edges.other[edge]] = edges.seconds[edge]
                    return 1
                if not on_only and 0.05 * layer.radius < length_of(move) / terrain.cell <= reach:
                    seconds[vertex] = seconds_alone(terrain, trip, move)
    return 0


@kernel
def measure_to_go(graph: Graph, trip: Trip, direct: float, links: Links, heap: Heap) -> float:
    """A* back from the goal, and on through likely detours. Returns the seconds from the start."""
    to_go, x, y, best = links.to_go, trip.ends.ax, trip.ends.ay, direct
    heap.size[0], bound = 0, math.inf
    for vertex in range(len(graph.xy)):
        to_go[vertex] = links.to_goal[vertex]
        if to_go[vertex] < math.inf:
            heap_push(heap, to_go[vertex] + _least(graph, vertex, x, y), vertex)
    while heap.size[0]:
        key = heap.key[0]
        if key > 1.1 * best + 8 * trip.reach * graph.pace:
            bound = key
            break
        vertex = heap_pop(heap)
        if key > to_go[vertex] + _least(graph, vertex, x, y) + 1e-9:
            continue
        best = min(best, to_go[vertex] + links.from_start[vertex])
        for edge in range(graph.into.first[vertex], graph.into.first[vertex + 1]):
            other, seconds = graph.into.other[edge] + 0, to_go[vertex] + graph.into.seconds[edge]
            if seconds < to_go[other] - 1e-9:
                to_go[other] = seconds
                heap_push(heap, seconds + _least(graph, other, x, y), other)
    for vertex in range(len(graph.xy) if bound < math.inf else 0):
        if to_go[vertex] > bound - _least(graph, vertex, x, y):
            straight = _least(graph, vertex, trip.ends.bx, trip.ends.by)
            to_go[vertex] = max(bound - _least(graph, vertex, x, y), straight)
    return best


@inline_kernel
def _least(graph: Graph, vertex: int, x: float, y: float) -> float:
    return graph.pace * length_of(Segment(graph.xy[vertex, 0], graph.xy[vertex, 1], x, y))
