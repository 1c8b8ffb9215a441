"""When the robots of a running plan take up the vertices of another request's layout."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, ids
from lsrp_planner.site.placement.layout import Layout
from lsrp_planner.site.roadmap.exclusions import Shapes, between_shapes, shapes_against_layer
from lsrp_planner.site.site import Site
from lsrp_planner.site.vicinity import in_vicinity
from lsrp_planner.solver.model import NOBODY
from lsrp_planner.solver.routing.reservations import Holds
from lsrp_planner.solver.visits import NEVER, SECOND


class BusyTimes(NamedTuple):
    """Discs that each sweep a segment between two times, in metres and seconds.

    Attributes:
        reach: The radius with its margin.
        end: Infinity for a robot that stays. Where it equals `begin`, nothing is swept.
    """

    segments: Reals
    reach: Reals
    begin: Reals
    end: Reals


def holds_of(site: Site, layout: Layout, passers: BusyTimes, wanted: Flags) -> Holds:
    """The times at which `passers` come too close to the `wanted` vertices, or to their edges."""
    pairs = [_against_terminals(site, layout, passers)]
    for number, first in layout.roadmap.first_vertex.items():
        layer = site.layers[number]
        places = layout.xy[first + np.flatnonzero(wanted[first : first + len(layer.xy)])]
        reach = np.full(len(places), (layer.radius + layer.longest_edge / 2) * site.frame.cell)
        near, shapes = _shapes_near(site, passers, np.hstack([places, places]), reach)
        shape, vertex = shapes_against_layer(shapes, layer).T
        pairs.append((near[shape], vertex + np.int32(first)))
    passer = np.concatenate([numbers for numbers, _ in pairs])
    vertex = np.concatenate([vertices for _, vertices in pairs])
    kept = wanted[vertex] & (passers.begin[passer] < passers.end[passer])
    passer, vertex = passer[kept], vertex[kept]
    return Holds(vertex, _microseconds(passers.begin[passer]), _microseconds(passers.end[passer]))


def _against_terminals(site: Site, layout: Layout, passers: BusyTimes) -> tuple[Times, Ids]:
    own, frame = layout.terminals.shapes, site.frame
    segments = frame.to_metres(own.segments)
    near, theirs = _shapes_near(site, passers, segments, own.radius * frame.cell)
    both: Iterable[tuple[Any, Any]] = zip(own, theirs, strict=True)
    pairs = between_shapes(Shapes._make(map(np.concatenate, both)))
    count = len(own.robot)
    mine, other = pairs[(pairs[:, 0] < count) & (pairs[:, 1] >= count)].T
    return near[other - count], mine + np.int32(len(layout.roadmap.xy))


def _shapes_near(
    site: Site, passers: BusyTimes, segments: Reals, reach: Reals
) -> tuple[Times, Shapes]:
    near = np.flatnonzero(in_vicinity(passers.segments, passers.reach, segments, reach))
    cells, radius = site.frame.to_cells(passers.segments[near]), passers.reach[near]
    nobody, never = ids(len(near), NOBODY), np.zeros(len(near), np.bool_)
    return near, Shapes(cells, radius / site.frame.cell, nobody, never)


def _microseconds(seconds: Reals) -> Times:
    return np.minimum(np.rint(seconds * SECOND), NEVER).astype(np.int64)
