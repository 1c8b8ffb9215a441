"""The edges that parked robots close, so that the time to a goal already leads round them."""

import math

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.links import Trip
from lsrp_planner.motion.network import Network
from lsrp_planner.motion.sweeps import Sweeps, point
from lsrp_planner.site.geometry import (
    Segment,
    between,
    bucket_items,
    bucket_rows,
    length_of,
    point_gap2,
)
from lsrp_planner.site.maps.frame import in_cells

_WINDING = 1.15
"""How much longer than the straight line a way to some place is taken to be."""


@kernel
def close_edges(
    table: Sweeps, network: Network, trip: Trip, robot: int, ready: float, seconds: Reals
) -> None:
    """Set infinity in `seconds`, of the edges into each vertex, where a robot will have parked."""
    ends, pace = trip.ends, network.graph.pace * table.robots[robot].factor
    furthest = 1.5 * length_of(ends) + 40 * trip.reach
    for number in range(len(table.robots)):
        other = table.robots[number]
        if number != robot and other.last >= other.first:
            row = table.rows[other.last]
            way = length_of(Segment(ends.ax, ends.ay, row.x, row.y))
            near = way + length_of(Segment(row.x, row.y, ends.bx, ends.by)) < furthest
            parked = other.first == other.last or row.arrive <= ready + _WINDING * way * pace
            if near and parked and row.end == math.inf:
                _close(network, row.x, row.y, trip.reach + other.reach - 1e-3, seconds)


@inline_kernel
def _close(network: Network, x: float, y: float, need: float, seconds: Reals) -> None:
    layer, graph = network.layer, network.graph
    here = in_cells(network.terrain.frame, point(x, y))
    reach = need / network.terrain.cell + 4 * layer.radius
    bottom, top = bucket_rows(layer.buckets, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(layer.buckets, here, reach, row)
        for vertex in layer.buckets.item[first:end]:
            for edge in range(graph.into.first[vertex], graph.into.first[vertex + 1]):
                move = between(graph.xy, graph.into.other[edge] + 0, vertex + 0)
                if point_gap2(move, x, y) < need * need:
                    seconds[edge] = math.inf
