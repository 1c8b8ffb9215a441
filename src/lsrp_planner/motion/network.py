"""The graph that routes are searched on: a roadmap, with edges in many more directions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, collect, group_by, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.durations import SpeedRules
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.geometry import between, length_of
from lsrp_planner.site.maps.clearance import Clearance, is_clear
from lsrp_planner.site.maps.frame import CellTransform
from lsrp_planner.site.roadmap.layer import RoadmapLayer
from lsrp_planner.site.site import Site

DIRECTIONS = 8
"""Headings are rounded to so many, where traffic is counted and priced."""

_HOPS = 3
_MOST_NEAR = 64
_SAME_WAY = math.cos(0.2)
"""Two edges whose directions have a greater cosine than this count as parallel."""
_LONGEST_SHORTCUT = 6.4
"""In multiples of the layer's radius."""
_SHORTCUTS_A_VERTEX = 14
"""A first guess, for the size of the array."""


class Terrain(NamedTuple):
    """The walls and speed rules that apply to one profile's moves. `cell` is in metres."""

    clearance: Clearance
    frame: CellTransform
    cell: float
    rules: SpeedRules


class Edges(NamedTuple):
    """Vertex `v` has the edges from `first[v]` up to `first[v + 1]`, each with its `other` end."""

    first: Ids
    other: Ids
    seconds: Reals


class Graph(NamedTuple):
    """`xy` is in metres, and no edge takes less than `pace` seconds a metre.

    Attributes:
        usual: The seconds of a typical edge.
        way_out, way_in: For each edge `out` and `into`, which of the `DIRECTIONS` it is driven in.
        no_stop: Per vertex, whether a no-stopping zone forbids waiting on it.
    """

    xy: Reals
    out: Edges
    into: Edges
    pace: float
    usual: float
    way_out: NDArray[np.uint8]
    way_in: NDArray[np.uint8]
    no_stop: Flags


class Network(NamedTuple):
    """A graph with its terrain. If `bound`, it is the bare roadmap, which robots never leave."""

    graph: Graph
    terrain: Terrain
    layer: RoadmapLayer
    bound: bool


class Networks:
    """Builds each network on first use. Profiles that differ only by a speed factor share one."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._built: dict[tuple[Profile, str], Network] = {}

    def of(self, profile: Profile, robot: str) -> Network:
        key = self.site.pace(profile, robot)[:2]
        if (network := self._built.get(key)) is None:
            network = self._built[key] = _build(self.site, *key)
        return network


def _build(site: Site, profile: Profile, robot: str) -> Network:
    number = site.layer_number(profile)
    layer, clearance = site.layers[number], site.spaces[number].clearance
    xy, bound = site.frame.to_metres(layer.xy).round(9), site.keeps_to_roadmap(profile, robot)
    edges, seconds = layer.edges, site.edge_seconds(profile, robot)
    if not bound:
        near = ids(_MOST_NEAR)
        more = collect(
            lambda out: _shortcuts(layer, clearance, near, out),
            _SHORTCUTS_A_VERTEX * len(xy),
            2,
            np.int32,
        )
        edges = np.concatenate([edges, more])
        seconds = np.concatenate([seconds, site.move_seconds(profile, xy[more].reshape(-1, 4))])
    edges, seconds = edges[seconds < math.inf], seconds[seconds < math.inf]
    dx, dy = (column[edges[:, 1]] - column[edges[:, 0]] for column in xy.T)
    pace = float((seconds / np.maximum(np.hypot(dx, dy), 1e-9)).min()) if len(edges) else 0.0
    usual = max(float(np.median(seconds[:: 1 + len(edges) // 1000])), 1e-6) if len(edges) else 1.0
    way = (np.rint(np.arctan2(dy, dx) * (DIRECTIONS / math.tau)) % DIRECTIONS).astype(np.uint8)
    sides, ways = [], []
    for own, other in (edges.T, edges.T[::-1]):
        first, order = group_by(own, len(xy))
        sides.append(Edges(first, other[order], seconds[order]))
        ways.append(way[order])
    graph = Graph(
        xy, sides[0], sides[1], pace, usual, ways[0], ways[1], site.no_stop_vertices(profile)
    )
    return Network(graph, terrain_of(site, profile), layer, bound)


def terrain_of(site: Site, profile: Profile) -> Terrain:
    clearance = site.spaces[site.layer_number(profile)].clearance
    return Terrain(clearance, site.frame.transform(), site.frame.cell, site.speed_rules(profile))


@kernel
def _shortcuts(layer: RoadmapLayer, clearance: Clearance, near: Ids, out: Ids) -> int:
    """Join each vertex to those a few edges away, in directions in which it has no edge yet."""
    count = 0
    for vertex in range(len(layer.xy)):
        own = layer.first_out[vertex + 1] - layer.first_out[vertex]
        taken = min(1 + own, len(near))
        for k in range(taken, _list_near(layer, vertex, near)):
            other = near[k] + 0
            move, is_new = between(layer.xy, vertex, other), True
            length = length_of(move)
            for earlier in range(1, taken):
                way = between(layer.xy, vertex, near[earlier] + 0)
                dot = (way.bx - way.ax) * (move.bx - move.ax)
                dot += (way.by - way.ay) * (move.by - move.ay)
                is_new = is_new and dot < _SAME_WAY * length * length_of(way)
            if (
                is_new
                and length < _LONGEST_SHORTCUT * layer.radius
                and is_clear(clearance, move, layer.radius)
            ):
                near[taken], taken = other, taken + 1
                if count < len(out):
                    out[count, 0], out[count, 1] = vertex, other
                count += 1
    return count


@inline_kernel
def _list_near(layer: RoadmapLayer, vertex: int, near: Ids) -> int:
    near[0], done, count = vertex, 0, 1
    for _ in range(_HOPS):
        ring = count
        for k in range(done, ring):
            for edge in range(layer.first_out[near[k]], layer.first_out[near[k] + 1]):
                place = 0
                while place < count and near[place] != layer.edges[edge, 1]:
                    place += 1
                if place == count < len(near):
                    near[count], count = layer.edges[edge, 1], count + 1
        done = ring
    return count
