"""Whether a robot that stands somewhere would be in the way, judged on a roadmap."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.site.geometry import (
    Segment,
    between,
    bucket_items,
    bucket_rows,
    length_of,
    point_gap2,
)
from lsrp_planner.site.roadmap.layer import RoadmapLayer

_WINDOW = 9.0
"""In radii of the roadmap. A detour that leads further off than this is not counted as a way."""

_FREE, _SHUT = -1, -2


class Surroundings(NamedTuple):
    """A roadmap with the robots that stay on it, in cells. The last five are for the kernel's use.

    Attributes:
        open: Per edge.
        discs: Rows of x, y and how near a passing centre may come. Row 0 is the place in question.
        blocker: Per edge, the one disc other than row 0 that closes it.
        cut: Per edge, whether row 0 closes it.
        seen: Per vertex; 0 outside the window.
    """

    layer: RoadmapLayer
    open: Flags
    discs: Reals
    blocker: Ids
    cut: Flags
    near: Ids
    queue: Ids
    seen: Ids


def new_surroundings(layer: RoadmapLayer, is_open: Flags) -> Surroundings:
    edges, vertices = len(layer.edges), len(layer.xy)
    lists = ids(edges), np.zeros(edges, np.bool_), ids(vertices), ids(vertices), ids(vertices)
    return Surroundings(layer, is_open, np.zeros((1, 3)), *lists)


@kernel
def obstructs(around: Surroundings) -> bool:
    """Whether a robot on disc 0 would separate two nearby vertices, or shut in another disc."""
    layer, discs = around.layer, around.discs
    count, stamp, verdict = _mark_window(around), 1, False
    for k in range(count):
        vertex = around.near[k] + 0
        if not verdict and _is_outside(around, vertex, _FREE) and _borders(around, vertex, True):
            around.queue[0], stamp = vertex, stamp + 2
            _spread(around, 1, _FREE, False, stamp - 1)
            around.queue[0] = vertex
            _spread(around, 1, _FREE, True, stamp)
            for other in around.near[:count]:
                if around.seen[other] == stamp - 1 and _is_outside(around, other + 0, _FREE):
                    verdict = verdict or _borders(around, other + 0, False)
    for disc in range(1, len(discs)):
        apart = length_of(Segment(discs[0, 0], discs[0, 1], discs[disc, 0], discs[disc, 1]))
        if not verdict and apart < discs[0, 2] + discs[disc, 2] + layer.radius:
            stamp += 2
            could = _escapes(around, count, disc, False, stamp - 1)
            verdict = could and not _escapes(around, count, disc, True, stamp)
    for vertex in around.near[:count]:
        around.seen[vertex] = 0
    return verdict


@inline_kernel
def _mark_window(around: Surroundings) -> int:
    layer, discs, count = around.layer, around.discs, 0
    here = Segment(discs[0, 0], discs[0, 1], discs[0, 0], discs[0, 1])
    reach = discs[0, 2] + max(_WINDOW * layer.radius, layer.longest_edge)
    bottom, top = bucket_rows(layer.buckets, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(layer.buckets, here, reach, row)
        for vertex in layer.buckets.item[first:end]:
            if _gap(around, vertex + 0, 0) > reach:
                continue
            around.near[count], around.seen[vertex], count = vertex, 1, count + 1
            for edge in range(layer.first_out[vertex], layer.first_out[vertex + 1]):
                move = between(layer.xy, vertex + 0, layer.edges[edge, 1] + 0)
                blocker = _FREE if around.open[edge] else _SHUT
                for disc in range(len(discs)):
                    least = discs[disc, 2] - 1e-3
                    closes = point_gap2(move, discs[disc, 0], discs[disc, 1]) < least * least
                    if disc == 0:
                        around.cut[edge] = closes
                    elif closes:
                        blocker = disc if blocker == _FREE else _SHUT
                around.blocker[edge] = blocker
    return count


@inline_kernel
def _gap(around: Surroundings, vertex: int, disc: int) -> float:
    xy, discs = around.layer.xy, around.discs
    return length_of(Segment(xy[vertex, 0], xy[vertex, 1], discs[disc, 0], discs[disc, 1]))


@shared_kernel
def _is_outside(around: Surroundings, vertex: int, but: int) -> bool:
    for disc in range(len(around.discs)):
        if disc != but and _gap(around, vertex, disc) < around.discs[disc, 2] - 1e-3:
            return False
    return True


@shared_kernel
def _borders(around: Surroundings, vertex: int, leaving: bool) -> bool:
    """Whether the place closes an edge from a vertex, or to it. A layer has each edge both ways."""
    layer = around.layer
    for edge in range(layer.first_out[vertex], layer.first_out[vertex + 1]):
        if around.cut[edge] and (around.blocker[edge] == _FREE or not leaving):
            return True
    return False


@shared_kernel
def _spread(around: Surroundings, count: int, own: int, with_place: bool, stamp: int) -> int:
    """Stamp all that the first `count` of the queue lead to, through no disc but `own`."""
    layer, done = around.layer, 0
    for vertex in around.queue[:count]:
        around.seen[vertex] = stamp
    while done < count:
        vertex, done = around.queue[done], done + 1
        for edge in range(layer.first_out[vertex], layer.first_out[vertex + 1]):
            other, blocker = layer.edges[edge, 1], around.blocker[edge]
            passes = blocker in (_FREE + 0, own + 0) and not (with_place and around.cut[edge])
            if passes and 0 < around.seen[other] < stamp:
                around.seen[other], around.queue[count], count = stamp, other, count + 1
    return count


@inline_kernel
def _escapes(around: Surroundings, count: int, disc: int, with_place: bool, stamp: int) -> bool:
    radius, starts = around.layer.radius, 0
    for vertex in around.near[:count]:
        clear = not with_place or _is_outside(around, vertex + 0, disc)
        if clear and _gap(around, vertex + 0, disc) < 1.9 * radius:
            around.queue[starts], starts = vertex, starts + 1
    for vertex in around.queue[: _spread(around, starts, disc, with_place, stamp)]:
        if _gap(around, vertex + 0, disc) > around.discs[disc, 2] + 3 * radius:
            return True
    return False
