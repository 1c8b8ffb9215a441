"""Nodes that stand in one place, as the levels of a rack do.

Goals and waypoints are poses. So that a pose can tell which of these nodes is meant, plans give
each node a place of its own, a few hundredths of a millimetre from the others.
"""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Ids, Reals

_SAME_PLACE = 0.001
_APART = 2e-5
"""Metres between the nodes of a stack: far above rounding, and far below any wheel's play."""


def places_of(xy: Reals) -> tuple[Ids, Ids]:
    """The first row at each distinct place, and each row's place."""
    codes = (xy / _SAME_PLACE).round()
    found = np.unique(codes[:, 0] + 1j * codes[:, 1], return_index=True, return_inverse=True)
    return found[1].astype(np.int32), found[2].astype(np.int32)


def set_apart(xy: Reals, lane_ends: Ids) -> Reals:
    """The nodes' places, where two are equal only if lanes of no length join the nodes.

    Such a lane has no direction to drive in, so its nodes have to share a vertex.
    """
    first, place = places_of(xy)
    if len(first) == len(xy):
        return xy
    joins = lane_ends[place[lane_ends[:, 0]] == place[lane_ends[:, 1]]]
    links = on_demand.csr_matrix((np.ones(len(joins)), tuple(joins.T)), shape=(len(xy),) * 2)
    group = on_demand.connected_components(links, directed=False)[1]
    sizes, moved = np.bincount(place), xy[first[place]]
    stacks: dict[int, dict[int, int]] = {}
    for node in np.flatnonzero(sizes[place] > 1).tolist():
        stack = stacks.setdefault(int(place[node]), {})
        rank = stack.setdefault(int(group[node]), len(stack))
        moved[node] += _APART * np.array(divmod(rank, math.isqrt(int(sizes[place[node]])) + 1))
    return np.asarray(moved)
