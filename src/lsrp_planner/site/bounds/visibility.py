"""A* on the visibility graph of some barriers. A corner's edges are found when first needed."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import (
    Heap,
    Ids,
    Reals,
    Times,
    heap_pop,
    heap_push,
    ids,
    new_heap,
    room_for,
    times,
)
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.bounds.barriers import Barriers
from lsrp_planner.site.bounds.sight import Screens, in_sight, new_screens, separates
from lsrp_planner.site.geometry import Segment, between, length_of, segment_at

_MOST_EDGES = 8 << 20
_SLICE = 2_000_000
"""About how many corners one call examines, so that it takes some hundredths of a second."""


class VisibilityGraph(NamedTuple):
    """The corners, the edges found so far, and room for one search at a time.

    Attributes:
        flanks: For each corner, its two neighbours as `x, y, x, y`.
        turn: 1 or -1, as its ring turns left or right there.
        first, last: A corner's edges lead to `target[first:last]`; `first` is -1 until found.
        reached: The shortest way found to each corner; -1 once it is settled.
    """

    corners: Reals
    flanks: Reals
    before: Ids
    after: Ids
    turn: Reals
    screens: Screens
    first: Ids
    last: Ids
    target: Ids
    edges: Times
    reached: Reals
    heap: Heap


def new_graph(barriers: Barriers) -> VisibilityGraph:
    corners, before, after, segments = barriers
    count = len(corners)
    ax, ay = (corners - corners[before]).T
    bx, by = (corners[after] - corners).T
    return VisibilityGraph(
        corners=corners,
        flanks=np.hstack([corners[before], corners[after]]),
        before=before,
        after=after,
        turn=np.sign(ax * by - ay * bx),
        screens=new_screens(segments),
        first=ids(count, -1),
        last=ids(count),
        target=room_for(min(count * count, _MOST_EDGES), np.int32),
        edges=times(1),
        reached=np.zeros(count),
        heap=new_heap(16 * count + 16),
    )


@kernel
def measure(graph: VisibilityGraph, trips: Reals, lengths: Reals) -> int:
    """Raise `lengths` to those of `trips`, for one slice of work. Returns how many are finished.

    What it leaves in `lengths` is always a lower bound, also for the trip that it broke off.
    """
    work = 0
    for k in range(len(trips)):
        trip = segment_at(trips, k)
        if in_sight(graph.screens, trip):
            continue
        if work > _SLICE:
            return k
        length, linked = _search(graph, trip)
        lengths[k] = max(lengths[k], length)
        if linked > _SLICE:
            return k
        work += linked + 4 * len(graph.corners)
    return len(trips)


@inline_kernel
def _search(graph: VisibilityGraph, trip: Segment) -> tuple[float, int]:
    """The length, and the work spent on new edges. It ends early after a slice of such work.

    An item below 0 is a line from the start to the corner `~item`, not yet known to be in sight.
    """
    corners, reached, heap = graph.corners, graph.reached, graph.heap
    count, bound, work = len(corners), 0.0, 0
    _begin(graph, trip)
    while heap.size[0]:
        bound, corner = heap.key[0], heap_pop(heap)
        if corner < 0:
            corner = ~corner
            line = Segment(trip.ax, trip.ay, corners[corner, 0], corners[corner, 1])
            if reached[corner] < 0 or not in_sight(graph.screens, line):
                continue
            reached[corner] = length_of(line)
        so_far, reached[corner] = reached[corner], -1.0
        if so_far < 0:
            continue
        line = _to_goal(corners, corner, trip)
        if _grazes(graph, line, corner) and in_sight(graph.screens, line):
            break
        if graph.first[corner] < 0:
            if work > _SLICE or graph.edges[0] + count > len(graph.target):
                break
            _link(graph, corner)
            work += count
        if heap.size[0] + count >= len(heap.key):
            break
        _relax(graph, corner, so_far, trip)
    return bound, work


@inline_kernel
def _begin(graph: VisibilityGraph, trip: Segment) -> None:
    corners = graph.corners
    graph.heap.size[0] = 0
    for corner in range(len(corners)):
        graph.reached[corner] = math.inf
        line = Segment(trip.ax, trip.ay, corners[corner, 0], corners[corner, 1])
        if _grazes(graph, line, corner):
            length = length_of(line) + length_of(_to_goal(corners, corner, trip))
            heap_push(graph.heap, length, ~corner)


@inline_kernel
def _relax(graph: VisibilityGraph, corner: int, so_far: float, trip: Segment) -> None:
    for edge in range(graph.first[corner], graph.last[corner]):
        other = int(graph.target[edge])
        way = so_far + length_of(between(graph.corners, corner, other))
        if way < graph.reached[other]:
            graph.reached[other] = way
            heap_push(graph.heap, way + length_of(_to_goal(graph.corners, other, trip)), other)


@inline_kernel
def _link(graph: VisibilityGraph, corner: int) -> None:
    """Find the edges from `corner` that a shortest way can take: those tangent at both ends."""
    edge = graph.first[corner] = int(graph.edges[0])
    for other in range(len(graph.corners)):
        line = between(graph.corners, corner, other)
        if not (_grazes(graph, line, corner) and _grazes(graph, line, other)) or other == corner:
            continue
        # Along a side whose ends turn opposite ways, it would come out on the ring's other face.
        along = (other == graph.before[corner]) | (other == graph.after[corner])
        changes_face = along and graph.turn[corner] != graph.turn[other]
        if not changes_face and in_sight(graph.screens, line):
            graph.target[edge] = other
            edge += 1
    graph.last[corner] = graph.edges[0] = edge


@inline_kernel
def _grazes(graph: VisibilityGraph, line: Segment, corner: int) -> bool:
    return not separates(line, segment_at(graph.flanks, corner))


@inline_kernel
def _to_goal(corners: Reals, corner: int, trip: Segment) -> Segment:
    return Segment(corners[corner, 0], corners[corner, 1], trip.bx, trip.by)
