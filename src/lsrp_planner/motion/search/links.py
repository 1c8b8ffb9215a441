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
from lsrp_planner.site.roadmap.builder import UNDER_TWO_PITCHES

SAME_POINT = 1e-6
_SHORTEST_LINK = 0.05
"""In radii of the layer. A vertex that is nearer to the pose than this gets no link."""


class TripEnds(NamedTuple):
    """One robot's start, `(ax, ay)` of `ends`, and its goal, `(bx, by)`.

    Attributes:
        reach: The robot's radius with its margin, in metres.
        least_room: How near to a wall it may start.
        at_rest: It starts from rest, so it may go against a one-way zone by localisation noise.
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
def seconds_alone(terrain: Terrain, trip: TripEnds, move: Segment) -> float:
    """The seconds of any move of a trip, with no traffic; infinity if a wall or rule forbids it."""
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
def link(network: Network, trip: TripEnds, links: Links) -> float:
    """Join both ends to the vertices near them. Returns the seconds of a short, direct move."""
    for vertex in range(len(network.graph.xy)):
        links.from_start[vertex] = links.to_goal[vertex] = math.inf
    ends, on_vertex = trip.ends, 0
    for outward in range(2):
        x, y = (ends.ax, ends.ay) if outward else (ends.bx, ends.by)
        seconds = links.from_start if outward else links.to_goal
        on_vertex += _link_end(network, trip, x, y, outward == 1, seconds)
    near = length_of(ends) < UNDER_TWO_PITCHES * network.layer.radius * network.terrain.cell
    if near and not (network.bound and on_vertex):
        return seconds_alone(network.terrain, trip, ends)
    return math.inf


@inline_kernel
def _link_end(
    network: Network, trip: TripEnds, x: float, y: float, outward: bool, seconds: Reals
) -> int:
    """Link one end to the vertices near it.

    A bound robot that stands on a vertex gets only that vertex's edges. Returns 1 then, else 0.
    """
    layer, graph, terrain = network.layer, network.graph, network.terrain
    here, reach = in_cells(terrain.frame, point(x, y)), UNDER_TWO_PITCHES * layer.radius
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
                if (
                    not on_only
                    and _SHORTEST_LINK * layer.radius < length_of(move) / terrain.cell <= reach
                ):
                    seconds[vertex] = seconds_alone(terrain, trip, move)
    return 0
