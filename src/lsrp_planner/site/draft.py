"""A roadmap while it is being built: two-way links between points, in cell coordinates."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.site.geometry import between, length_of
from lsrp_planner.solver.arrays import ids, times
from lsrp_planner.solver.kernel import Ids, Reals, Times, inline_kernel, shared_kernel

NO_VERTEX = -1
MOST_LINKS = 12


class Draft(NamedTuple):
    """The first `size[0]` rows are vertices.

    Attributes:
        radius: The disc's, with its margin. Two of them make the pitch of the roadmap.
    """

    radius: float
    xy: Reals
    links: Ids
    degree: Ids
    size: Times


def new_draft(radius: float, capacity: int) -> Draft:
    links = np.zeros((capacity, MOST_LINKS), np.int32)
    return Draft(radius, np.zeros((capacity, 2)), links, ids(capacity), times(1))


@inline_kernel
def add_vertex(draft: Draft, x: float, y: float) -> int:
    vertex = int(draft.size[0])
    if vertex == len(draft.xy):
        return NO_VERTEX
    draft.xy[vertex, 0], draft.xy[vertex, 1], draft.size[0] = x, y, vertex + 1
    return vertex


@shared_kernel
def connect(draft: Draft, one: int, other: int) -> None:
    """Link two vertices, by way of new ones if they are two pitches or more apart.

    That bound lets exclusions be found between vertices and edges alone: of two edges that cross,
    the smaller robot's then always has an end too close to the other edge.
    """
    whole = between(draft.xy, one, other)
    pieces = int(length_of(whole) / (4 * draft.radius) + 1e-3) + 1
    for piece in range(1, pieces + 1):
        end, share = other, piece / pieces
        if piece < pieces:
            end = add_vertex(
                draft,
                whole.ax + share * (whole.bx - whole.ax),
                whole.ay + share * (whole.by - whole.ay),
            )
        if end == NO_VERTEX or max(draft.degree[one], draft.degree[end]) == MOST_LINKS:
            return
        for k in range(draft.degree[one]):
            if draft.links[one, k] == end:
                return
        draft.links[one, draft.degree[one]], draft.links[end, draft.degree[end]] = end, one
        draft.degree[one] += 1
        draft.degree[end] += 1
        one = end
