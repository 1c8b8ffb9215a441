"""A roadmap while it is being built: two-way links between points, in cell coordinates."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, ids, times
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.site.geometry import between, length_of

NO_VERTEX = -1
MOST_LINKS = 12
UNDER_TWO_PITCHES = 3.99
"""In radii: the longest track link, ramp or link to a pose. `connect` says why edges are short."""


class RoadmapBuilder(NamedTuple):
    """The first `size[0]` rows are vertices.

    Attributes:
        radius: The disc's, with its margin. Two of them make the pitch of the roadmap.
    """

    radius: float
    xy: Reals
    links: Ids
    degree: Ids
    size: Times


def new_builder(radius: float, capacity: int) -> RoadmapBuilder:
    links = np.zeros((capacity, MOST_LINKS), np.int32)
    return RoadmapBuilder(radius, np.zeros((capacity, 2)), links, ids(capacity), times(1))


@inline_kernel
def add_vertex(builder: RoadmapBuilder, x: float, y: float) -> int:
    vertex = int(builder.size[0])
    if vertex == len(builder.xy):
        return NO_VERTEX
    builder.xy[vertex, 0], builder.xy[vertex, 1], builder.size[0] = x, y, vertex + 1
    return vertex


@shared_kernel
def connect(builder: RoadmapBuilder, one: int, other: int) -> None:
    """Link two vertices, by way of new ones if they are two pitches or more apart.

    That bound lets exclusions be found between vertices and edges alone: of two edges that cross,
    the smaller robot's then always has an end too close to the other edge.
    """
    whole = between(builder.xy, one, other)
    pieces = int(length_of(whole) / (4 * builder.radius) + 1e-3) + 1
    for piece in range(1, pieces + 1):
        end, share = other, piece / pieces
        if piece < pieces:
            end = add_vertex(
                builder,
                whole.ax + share * (whole.bx - whole.ax),
                whole.ay + share * (whole.by - whole.ay),
            )
        if end == NO_VERTEX or max(builder.degree[one], builder.degree[end]) == MOST_LINKS:
            return
        for k in range(builder.degree[one]):
            if builder.links[one, k] == end:
                return
        builder.links[one, builder.degree[one]], builder.links[end, builder.degree[end]] = end, one
        builder.degree[one] += 1
        builder.degree[end] += 1
        one = end
