"""The edges that parked robots stand on, so that the time to a goal already leads round them."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.motion.network import Network
from lsrp_planner.motion.search.links import TripEnds
from lsrp_planner.motion.sweeps import NONE, Sweeps, point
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

_STEPPING_BACK = 5.0
"""Seconds from another's passing until a robot that has made way is back on its goal."""

_LONGEST_EDGE = 4.0
"""In reaches. A few edges are longer, and the search itself finds a robot that stands on one."""


class ParkedEdges(NamedTuple):
    """The edges of one network that parked robots block. It is updated from search to search.

    Attributes:
        robot: For each edge into a vertex, a robot whose parking place it enters, or `NONE`.
        place: Per robot, the x, y and radius of the disc that is marked in `robot`; NaN for none.
        toll: Per robot, what it would cost to pass its place in the present search.
    """

    robot: Ids
    place: Reals
    toll: Reals


def new_parking(edges: int, robots: int) -> ParkedEdges:
    return ParkedEdges(ids(edges, NONE), np.full((robots, 3), math.nan), np.zeros(robots))


@inline_kernel
def crossing_toll(weight: float, parks: float, time: float) -> float:
    """The cost of passing at `time` where another robot parks at `parks`: its weighted delay."""
    return weight * (max(time - parks, 0.0) + _STEPPING_BACK)


@kernel
def note_parked(
    table: Sweeps,
    network: Network,
    trip: TripEnds,
    robot: int,
    span: tuple[float, float],
    weights: Reals,
    parking: ParkedEdges,
) -> None:
    """Bring `parking` up to date for a search.

    Args:
        span: When the robot sets off, and when it is expected to arrive.
        weights: Per robot, what a second of delaying it costs. Without any, none may be passed.
    """
    ends, pace = trip.ends, network.graph.pace * table.robots[robot].factor
    for number in range(len(table.robots)):
        other, place = table.robots[number], parking.place[number]
        parks = other.last >= other.first and table.rows[other.last].end == math.inf
        parking.toll[number] = 0.0
        if number == robot or not parks:
            continue
        row, need = table.rows[other.last], trip.reach + other.reach - 1e-3
        if place[0] != row.x or place[1] != row.y or place[2] != need:
            _move_place(network, parking, number, row.x, row.y, need)
        way = length_of(Segment(ends.ax, ends.ay, row.x, row.y))
        share = way / (way + length_of(Segment(row.x, row.y, ends.bx, ends.by)) + 1e-9)
        there = span[0] + max(_WINDING * way * pace, share * (span[1] - span[0]))
        if other.first == other.last or row.arrive <= there:
            weight = weights[number] if len(weights) else math.inf
            parking.toll[number] = crossing_toll(weight, row.arrive, there)


@inline_kernel
def _move_place(
    network: Network, parking: ParkedEdges, robot: int, x: float, y: float, need: float
) -> None:
    place = parking.place[robot]
    if not math.isnan(place[0]):
        _mark(network, parking, robot, False)
    place[0], place[1], place[2] = x, y, need
    _mark(network, parking, robot, True)


@shared_kernel
def _mark(network: Network, parking: ParkedEdges, robot: int, parks: bool) -> None:
    """Mark or unmark the edges that enter a robot's place.

    An edge records only one robot. The route search finds any other when it checks the edge.
    """
    layer, graph = network.layer, network.graph
    x, y, need = parking.place[robot, 0], parking.place[robot, 1], parking.place[robot, 2]
    here = in_cells(network.terrain.frame, point(x, y))
    reach = need / network.terrain.cell + _LONGEST_EDGE * layer.radius
    bottom, top = bucket_rows(layer.buckets, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(layer.buckets, here, reach, row)
        for vertex in layer.buckets.item[first:end]:
            for edge in range(graph.into.first[vertex], graph.into.first[vertex + 1]):
                move = between(graph.xy, graph.into.other[edge] + 0, vertex + 0)
                if not parks and parking.robot[edge] == robot:
                    parking.robot[edge] = NONE
                elif parks and point_gap2(move, x, y) < need * need:
                    enters = length_of(Segment(move.ax, move.ay, x, y)) >= need
                    parking.robot[edge] = robot if enters else parking.robot[edge]
