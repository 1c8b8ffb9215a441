"""The roadmap for robots of one size."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.site.geometry import Buckets, bucketed
from lsrp_planner.site.maps.clearance import Clearance
from lsrp_planner.site.roadmap.aisles import add_tracks
from lsrp_planner.site.roadmap.bridges import add_bridges
from lsrp_planner.site.roadmap.builder import MOST_LINKS, RoadmapBuilder, new_builder
from lsrp_planner.site.roadmap.lattice import add_lattice
from lsrp_planner.site.roadmap.regions import cover_free_space
from lsrp_planner.status import RefusalError, Status


class RoadmapLayer(NamedTuple):
    """Vertices in cell coordinates, and edges both ways, on which a disc of `radius` clears walls.

    `edges[first_out[v]:first_out[v + 1]]` are the `(tail, head)` pairs that leave `v`.
    """

    radius: float
    xy: Reals
    edges: Ids
    first_out: Ids
    longest_edge: float
    buckets: Buckets


def build_layer(clearance: Clearance, radius: float, angle: float) -> RoadmapLayer:
    """A lattice turned by `angle`, tracks along walls, and bridges through all that is left."""
    places = np.count_nonzero(clearance.room >= radius - 1) / math.ceil(2 * radius - 1e-3) ** 2
    if places > limits.ROADMAP_VERTICES:
        raise RefusalError(
            Status.TOO_LARGE,
            f"The smallest robots would need a roadmap of {places:.0f} vertices, and the limit is "
            f"{limits.ROADMAP_VERTICES}. Check the radii and the map's resolution.",
        )
    builder = builder_for(clearance, radius)
    if places:
        add_lattice(builder, clearance, angle)
        complete(builder, clearance)
    xy = builder.xy[: builder.size[0]].copy()
    return layer_of(radius, xy, edges_of(builder, np.zeros_like(builder.degree)))


def builder_for(clearance: Clearance, radius: float) -> RoadmapBuilder:
    most = int(8 * clearance.room.size / (2 * radius) ** 2) + 1000
    return new_builder(radius, min(most, 2 * limits.ROADMAP_VERTICES))


def complete(builder: RoadmapBuilder, clearance: Clearance) -> None:
    """Add what a lattice lacks."""
    add_tracks(builder, clearance)
    add_bridges(builder, clearance, cover_free_space(builder, clearance))


def edges_of(builder: RoadmapBuilder, skipped: Ids) -> Ids:
    """The builder's edges, sorted by their tails, without the first `skipped` of each vertex."""
    count, slots = int(builder.size[0]), np.arange(MOST_LINKS)
    used = (slots >= skipped[:count, None]) & (slots < builder.degree[:count, None])
    return np.column_stack([np.nonzero(used)[0].astype(np.int32), builder.links[:count][used]])


def layer_of(radius: float, xy: Reals, edges: Ids) -> RoadmapLayer:
    """`edges` are sorted by their tails."""
    first_out = np.searchsorted(edges[:, 0], np.arange(len(xy) + 1)).astype(np.int32)
    longest = float(np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T).max(initial=0))
    return RoadmapLayer(radius, xy, edges, first_out, longest, bucketed(xy, 2 * radius))
