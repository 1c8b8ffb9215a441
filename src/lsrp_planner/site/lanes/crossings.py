"""Exclusions that only lanes need, since their edges can be long and arbitrarily dense."""

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Ids
from lsrp_planner.site.lanes.cutting import Pieces
from lsrp_planner.site.lanes.sizes import EXCLUSIONS
from lsrp_planner.site.roadmap.exclusions import Shapes, between_layers, shapes_against_layer
from lsrp_planner.site.roadmap.layer import RoadmapLayer
from lsrp_planner.status import RefusalError, Status


def check_density(layer: RoadmapLayer) -> None:
    """Refuse lanes whose exclusions would fill the memory."""
    if len(layer.xy) ** 2 > EXCLUSIONS:
        sample = layer.xy[:: len(layer.xy) // 2000]
        near = on_demand.cKDTree(layer.xy).query_ball_point(
            sample, 2 * layer.radius, return_length=True
        )
        if near.mean() * len(layer.xy) > EXCLUSIONS:
            raise RefusalError(
                Status.TOO_LARGE,
                f"A robot on these lanes would cover {near.mean():.0f} of their vertices at once. "
                "Check the radii, and that the lanes are in metres.",
            )


def long_edges_against(one: RoadmapLayer, other: RoadmapLayer) -> Ids:
    """Exclusions, as pairs of a vertex of each layer, where `other` is near an edge of `one`.

    Two long edges can cross far from all their ends, which `between_layers` does not look for.
    """
    edges = one.edges[one.edges[:, 0] < one.edges[:, 1]]
    edge, vertex = _near_edges(one, edges, other).T
    gaps = np.linalg.norm(one.xy[edges[edge]] - other.xy[vertex, None], axis=2)
    pairs = np.column_stack([edges[edge, gaps.argmin(axis=1)], vertex])
    return np.unique(pairs[pairs[:, 0] != pairs[:, 1]] if one is other else pairs, axis=0)


def crossed_lanes(layer: RoadmapLayer, pieces: Pieces) -> set[int]:
    """The lanes that pass another, or a node, away from their own ends.

    Left whole, such a lane would be closed by a robot that merely stands at the other's end.
    """
    piece, vertex = _near_edges(layer, pieces.ends, layer).T
    gaps = np.linalg.norm(layer.xy[pieces.ends[piece]] - layer.xy[vertex, None], axis=2)
    return set(pieces.lane[piece[gaps.min(axis=1) >= 2 * layer.radius]].tolist())


def rivals(layer: RoadmapLayer, pieces: Pieces) -> tuple[Ids, Ids]:
    """What a robot inside a whole lane blocks: the lane's two nodes, and all that it comes near.

    Returns each vertex's part, which is a node's own vertex or `first_inner` plus its lane, and
    the pairs of parts that exclude each other.
    """
    part, inner = np.arange(len(layer.xy), dtype=np.int32), ~pieces.enters_lane
    part[pieces.ends[inner, 0]] = pieces.first_inner + pieces.lane[inner]
    found = [pieces.ends[:0]]
    if inner.any():
        found = [pieces.ends, between_layers(layer, layer), long_edges_against(layer, layer)]
    pairs = np.sort(part[np.concatenate(found)], axis=1)
    kept = (pairs[:, 0] != pairs[:, 1]) & (pairs[:, 1] >= pieces.first_inner)
    return part, np.unique(pairs[kept], axis=0)


def _near_edges(one: RoadmapLayer, edges: Ids, other: RoadmapLayer) -> Ids:
    count = len(edges)
    segments, radii = one.xy[edges].reshape(-1, 4), np.full(count, one.radius)
    shapes = Shapes(segments, radii, np.zeros(count, np.int32), np.zeros(count, np.bool_))
    return shapes_against_layer(shapes, other)
