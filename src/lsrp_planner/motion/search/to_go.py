"""The time to a goal from each vertex, with traffic prices and round the parked robots.

It is A* back from the goal. Its open vertices are kept in buckets of nearly equal keys, which is
several times quicker than a heap. So a time may be too long by a part of a bucket for each edge.
"""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.network import Graph
from lsrp_planner.motion.search.links import Links, TripEnds
from lsrp_planner.motion.search.parked import ParkedEdges
from lsrp_planner.motion.search.prices import Prices, square_at
from lsrp_planner.motion.sweeps import NONE
from lsrp_planner.site.geometry import Segment, length_of

_BUCKETS = 512
"""A power of two. They are used in a ring, and keys beyond the ring wait in its last bucket."""

_BUCKETS_TO_AN_EDGE = 8
_LEAST_GAIN = 0.02
"""As a share of a bucket's width. A vertex ignores a smaller gain."""

_LIKELY_REACHES = 8.0
"""However short the way, the search goes on through detours of so many times the robot's reach."""

_SETTLED = -2


class ToGo(NamedTuple):
    """The result, and the buckets. Each is a circular linked list of vertices with one head.

    Attributes:
        seconds: Per vertex. It is too high, or infinity, where the search did not reach.
        complete: 1 if the search reached every vertex that it could.
        settled: How many vertices the search took from the buckets.
    """

    seconds: Reals
    complete: Ids
    settled: Ids
    bucket: Ids
    before: Ids
    after: Ids


class _Keys(NamedTuple):
    """A vertex's key is its time plus the straight way to the start `(x, y)`, in bucket widths."""

    x: float
    y: float
    pace: float
    buckets_a_second: float


def new_to_go(vertices: int) -> ToGo:
    linked = vertices + _BUCKETS
    return ToGo(np.zeros(vertices), ids(1), ids(1), ids(vertices), ids(linked), ids(linked))


@kernel
def measure_to_go(
    graph: Graph,
    trip: TripEnds,
    direct: float,
    links: Links,
    prices: Prices,
    parking: ParkedEdges,
    toll_share: float,
    detours: float,
    overrating: float,
    to_go: ToGo,
) -> float:
    """Returns the seconds from the start. The parked robots' tolls count by `toll_share`.

    `detours` and `overrating` are those of `Care`.
    """
    seconds, heads, best = to_go.seconds, len(to_go.seconds), direct
    width, pace = graph.usual / _BUCKETS_TO_AN_EDGE, graph.pace * (1 + overrating)
    keys = _Keys(trip.ends.ax, trip.ends.ay, pace, 1 / width)
    now, waiting = _begin(graph, links, keys, to_go)
    while waiting:
        vertex = to_go.after[heads + (now & (_BUCKETS - 1))] + 0
        if vertex >= heads:
            now += 1
            detour = detours * best if best < math.inf else 0.0
            if now * width > best + detour + _LIKELY_REACHES * trip.reach * graph.pace:
                to_go.complete[0] = 0
                break
            continue
        here = seconds[vertex]
        key = _key(graph, keys, vertex, here)
        if key >= now + 1:
            _file(to_go, vertex, key, now)
            continue
        _take_out(to_go, vertex)
        to_go.bucket[vertex], to_go.settled[0] = _SETTLED, to_go.settled[0] + 1
        waiting, best = waiting - 1, min(best, here + links.from_start[vertex])
        line, column = square_at(prices, graph.xy[vertex, 0], graph.xy[vertex, 1])
        for edge in range(graph.into.first[vertex], graph.into.first[vertex + 1]):
            price = float(prices.share[line, column, graph.way_in[edge]])
            other, way = graph.into.other[edge] + 0, here + graph.into.seconds[edge] * (1 + price)
            if way < seconds[other] - _LEAST_GAIN * width and to_go.bucket[other] != _SETTLED:
                if toll_share and parking.robot[edge] != NONE:
                    way += toll_share * parking.toll[parking.robot[edge]]
                if way < seconds[other]:
                    seconds[other], key = way, _key(graph, keys, other, way)
                    now = int(min(now + 0.0, key))
                    waiting += _file(to_go, other, key, now)
    return float(best)


@inline_kernel
def _begin(graph: Graph, links: Links, keys: _Keys, to_go: ToGo) -> tuple[int, int]:
    """Open the vertices that are linked to the goal. Returns the first bucket, and their count."""
    heads, now, waiting = len(to_go.seconds), 0, 0
    to_go.complete[0], to_go.settled[0] = 1, 0
    for head in range(heads, heads + _BUCKETS):
        to_go.before[head] = to_go.after[head] = head
    for vertex in range(len(graph.xy)):
        to_go.seconds[vertex], to_go.bucket[vertex] = links.to_goal[vertex], NONE
    for vertex in range(len(graph.xy)):
        if links.to_goal[vertex] < math.inf:
            key = _key(graph, keys, vertex, links.to_goal[vertex])
            now = int(min(now + 0.0, key) if waiting else key)
            waiting += _file(to_go, vertex, key, now)
    return now, waiting


@inline_kernel
def _file(to_go: ToGo, vertex: int, key: float, now: int) -> int:
    """Put a vertex last in the bucket for `key`. Returns 1 if it was in none."""
    bucket = int(min(max(key, now + 0.0), now + _BUCKETS - 1.0)) & (_BUCKETS - 1)
    was_in = to_go.bucket[vertex] + 0
    if was_in != bucket:
        if was_in != NONE:
            _take_out(to_go, vertex)
        head = len(to_go.seconds) + bucket
        last = to_go.before[head]
        to_go.before[vertex], to_go.after[vertex], to_go.bucket[vertex] = last, head, bucket
        to_go.after[last] = to_go.before[head] = vertex
    return int(was_in == NONE)


@inline_kernel
def _take_out(to_go: ToGo, vertex: int) -> None:
    before, after = to_go.before[vertex], to_go.after[vertex]
    to_go.after[before], to_go.before[after], to_go.bucket[vertex] = after, before, NONE


@inline_kernel
def _key(graph: Graph, keys: _Keys, vertex: int, seconds: float) -> float:
    back = length_of(Segment(graph.xy[vertex, 0], graph.xy[vertex, 1], keys.x, keys.y))
    return (seconds + keys.pace * back) * keys.buckets_a_second
