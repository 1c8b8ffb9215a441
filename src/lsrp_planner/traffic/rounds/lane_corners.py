"""Finds where lanes meet so sharply that a robot which stands on one blocks the other."""

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Flags
from lsrp_planner.site.lanes.lane_network import LaneNetwork

_ROUNDING = 1e-3
"""The share of a pitch by which a gap may fall short, since vertices lie exactly a pitch apart."""


def in_a_corner(network: LaneNetwork) -> Flags:
    """For each vertex, whether it is in such a corner.

    On a one-way lane, a robot that waits there shuts in the robot ahead of it.
    """
    layer = network.layer
    flags, need = np.zeros(len(layer.xy), np.bool_), 2 * layer.radius * (1 - _ROUNDING)
    if not network.graph.cut:
        return flags
    tail, head = layer.xy[layer.edges.T]
    near = cKDTree(layer.xy).sparse_distance_matrix(
        cKDTree((tail + head) / 2), need + layer.longest_edge / 2, output_type="ndarray"
    )
    vertex, edge = near["i"], near["j"]
    way, offset = (head - tail)[edge], layer.xy[vertex] - tail[edge]
    share = ((offset * way).sum(axis=1) / (way * way).sum(axis=1)).clip(0, 1)
    close = np.hypot(*(offset - share[:, None] * way).T) < need
    flags[vertex[close & (layer.edges[edge] != vertex[:, None]).all(axis=1)]] = True
    flags[: network.pieces.first_inner] = False
    return flags
