"""The straight moves between a pose and a network."""

import math
from typing import NamedTuple

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.network import Network, Terrain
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
    """Per vertex, the seconds of the move from the start and of that to the goal, or infinity."""

    from_start: Reals
    to_goal: Reals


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
