"""Repairs a roadmap after its map has gained some walls."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.maps.clearance import Clearance, clear_segments, measure_clearance
from lsrp_planner.site.maps.free_space import Window, changes_between, is_worth_it
from lsrp_planner.site.roadmap.builder import MOST_LINKS
from lsrp_planner.site.roadmap.layer import RoadmapLayer, builder_for, complete, edges_of, layer_of

_RENEWED, _SEEN = 4, 8
"""In pitches from a new wall: how far vertices and edges may be added, and how far the map is read.

The edge of what is read looks like a wall, so what the builder adds near it is left out.
"""

_RIM = 2
"""Cells. The builder looks at the neighbours of a vertex's cell, which must lie in the window."""


class Original(NamedTuple):
    """A layer that was built from nothing, and the walls of its `Clearance`."""

    layer: RoadmapLayer
    walls: Flags


def repaired(original: Original, clearance: Clearance) -> RoadmapLayer | None:
    """The original layer, changed only near the new walls.

    Returns None if a wall has gone, since new floor needs a lattice, or if rebuilding is quicker.
    """
    layer, walls = original.layer, clearance.walls
    windows = changes_between(original.walls, walls)
    if not windows:
        return layer
    pitch = math.ceil(2 * layer.radius)
    if not is_worth_it(windows, _SEEN * pitch, walls.shape):
        return None
    if any((original.walls[window.cells] > walls[window.cells]).any() for window in windows):
        return None
    xy, edges = _clear_part(layer, clearance, windows)
    for window in windows:
        renewed, seen = (window.grown(k * pitch, walls.shape) for k in (_RENEWED, _SEEN))
        xy, edges = _completed(xy, edges, layer.radius, walls, renewed, seen)
    return layer_of(layer.radius, xy, edges[np.argsort(edges[:, 0], kind="stable")])


def _clear_part(
    layer: RoadmapLayer, clearance: Clearance, windows: list[Window]
) -> tuple[Reals, Ids]:
    reach = math.ceil(layer.radius + layer.longest_edge)
    near = np.zeros(len(layer.xy), np.bool_)
    for window in windows:
        near |= _within(layer.xy, window.grown(reach, clearance.walls.shape))
    vertex_fits, edge_fits = ~near, ~near[layer.edges[:, 0]]
    # Both ways of an edge are tested from the same end, so that they agree.
    tested = np.sort(layer.edges[~edge_fits], axis=1)
    for fits, moves in (
        (vertex_fits, np.tile(layer.xy[near], 2)),
        (edge_fits, layer.xy[tested].reshape(-1, 4)),
    ):
        fits[~fits] = clear_segments(clearance, moves, np.full(len(moves), layer.radius))
    edge_fits &= vertex_fits[layer.edges[:, 0]] & vertex_fits[layer.edges[:, 1]]
    number = (np.cumsum(vertex_fits) - 1).astype(np.int32)
    return layer.xy[vertex_fits], number[layer.edges[edge_fits]]


def _completed(
    xy: Reals, edges: Ids, radius: float, walls: Flags, renewed: Window, seen: Window
) -> tuple[Reals, Ids]:
    """With the tracks, vertices and bridges that the builder adds in the window `renewed`."""
    clearance = measure_clearance(np.ascontiguousarray(walls[seen.cells]), 1)
    is_seen, corner = _within(xy, seen.grown(-_RIM, walls.shape)), np.array(seen[:2], np.float64)
    old, local = np.flatnonzero(is_seen), np.cumsum(is_seen) - 1
    builder = builder_for(clearance, radius)
    builder.xy[: len(old)], builder.size[0] = xy[old] - corner, len(old)
    for tail, head in local[edges[is_seen[edges[:, 0]] & is_seen[edges[:, 1]]]].tolist():
        if builder.degree[tail] < MOST_LINKS:
            builder.links[tail, builder.degree[tail]] = head
            builder.degree[tail] += 1
    had = builder.degree.copy()
    complete(builder, clearance)
    points, more = builder.xy[: builder.size[0]] + corner, edges_of(builder, had)
    kept = _within(points, renewed)
    added = len(old) + np.flatnonzero(kept[len(old) :])
    number = np.zeros(len(points), np.int32)
    number[: len(old)], number[added] = old, len(xy) + np.arange(len(added))
    return np.vstack([xy, points[added]]), np.vstack([edges, number[more[kept[more].all(axis=1)]]])


def _within(xy: Reals, window: Window) -> Flags:
    x, y = xy.T
    return np.asarray(
        (x >= window.left) & (x <= window.right) & (y >= window.bottom) & (y <= window.top)
    )
