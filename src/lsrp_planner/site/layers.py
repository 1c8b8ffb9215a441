"""The free space and the roadmap layer for each size of robot, built anew or from earlier ones."""

import itertools
import logging
import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.site.durations import (
    zones_for,
)
from lsrp_planner.site.fleet import Fleet, Profile, Zone, driven_profiles
from lsrp_planner.site.lanes.crossings import long_edges_against
from lsrp_planner.site.lanes.findings import blocked_lanes
from lsrp_planner.site.lanes.floor import blank_floor
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.lanes.lane_network import LaneNetwork
from lsrp_planner.site.lanes.mutexes import Mutexes
from lsrp_planner.site.lanes.names import closed_lanes
from lsrp_planner.site.maps.clearance import Clearance
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.maps.free_space import FreeSpace, free_space, horizon_for
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.maps.walls import find_walls
from lsrp_planner.site.roadmap.exclusions import between_layers
from lsrp_planner.site.roadmap.lattice import wall_direction
from lsrp_planner.site.roadmap.layer import RoadmapLayer, build_layer
from lsrp_planner.site.roadmap.repair import Original, repaired
from lsrp_planner.site.validity import check_fleet, check_lane_frames, check_map, check_rules
from lsrp_planner.status import RefusalError, Status

MOST_SIZES = 8
"""With more radii than this, the most alike share the roadmap of the larger."""

_LEAST_RADIUS_IN_CELLS = 2.5
_LAYERS_AT_ONCE = 2
"""Each layer under construction holds several arrays of the map's size."""

_log = logging.getLogger("lsrp_planner")


class Roadmap(NamedTuple):
    """Several layers as one graph. Each layer's vertex and edge numbers follow the previous one's.

    `first_vertex` and `first_edge` are by layer number; `xy` is in cells.
    """

    layers: tuple[int, ...]
    first_vertex: dict[int, int]
    first_edge: dict[int, int]
    xy: Reals
    edges: Ids
    headings: Reals
    exclusions: Ids


class _Kind(NamedTuple):
    """What the profiles that share a layer have in common. `radius` is in metres."""

    radius: float
    keep_out: tuple[Zone, ...]
    lanes: LaneGraph | None


class Layers:
    """The geometry of a site. Profiles share a layer if their size, walls and lanes are the same.

    Args:
        previous: The layers of the same map. Whatever the new fleet does not change is reused.
    """

    def __init__(
        self,
        occupancy: OccupancyMap | None,
        fleet: Fleet,
        rules: MapRules,
        previous: "Layers | None",
    ) -> None:
        if occupancy is not None:
            check_map(occupancy)
        check_rules(rules)
        check_fleet(fleet)
        self.has_map, self.fleet, self._rules = occupancy is not None, fleet, rules
        self.occupancy = occupancy = occupancy or blank_floor(fleet)
        check_lane_frames(fleet, occupancy.frame)
        profiles = driven_profiles(fleet)
        radii = _shared_radii(map(self.reach, profiles))
        subdivision = _subdivision(occupancy, min(radii, default=math.inf)) if self.has_map else 1
        self.frame = MapFrame.of(occupancy, subdivision)
        self._horizon = horizon_for(max(radii, default=0.0) / self.frame.cell)
        kinds = {p: _Kind(radii[self.reach(p)], self._keep_out_zones(p), p.lanes) for p in profiles}
        self._kinds = list(dict.fromkeys(kinds.values()))
        self._layer_number = {profile: self._kinds.index(kind) for profile, kind in kinds.items()}
        previous = previous if previous and self._has_floor_of(previous) else None
        spaces: dict[tuple[Zone, ...], FreeSpace] = {}
        for number, (_, zones, _) in enumerate(self._kinds):
            if zones not in spaces:
                walls = find_walls(occupancy, rules, fleet.keepout_mask, zones)
                earlier = previous.spaces[self._most_like(number, previous)] if previous else None
                spaces[zones] = free_space(walls, subdivision, self._horizon, earlier)
        self.spaces: list[FreeSpace] = [spaces[kind.keep_out] for kind in self._kinds]
        self.networks = [
            self._network(graph, radius, space.clearance) if graph else None
            for (radius, _, graph), space in zip(self._kinds, self.spaces, strict=True)
        ]
        self.mutex_groups = Mutexes(self.networks)
        self.mutex_count = len(self.mutex_groups.names)
        built = self._built_layers(previous)
        self.layers: list[RoadmapLayer] = [layer for layer, _ in built]
        self._originals: list[Original | None] = [original for _, original in built]
        pairs = list(itertools.combinations_with_replacement(range(len(built)), 2))
        with ThreadPoolExecutor(_LAYERS_AT_ONCE) as pool:
            self._exclusions = dict(zip(pairs, pool.map(self._between, pairs), strict=True))
        self._roadmaps: dict[tuple[int, ...], Roadmap] = {}

    def reach(self, profile: Profile) -> float:
        """A robot's radius with its margin, in metres."""
        return profile.radius + self.fleet.margin_of(profile)

    def layer_number(self, profile: Profile) -> int:
        if profile not in self._layer_number:
            raise RefusalError(Status.INVALID_REQUEST, f"The fleet has no profile {profile}.")
        return self._layer_number[profile]

    def roadmap(self, numbers: Iterable[int]) -> Roadmap:
        """The layers that a request needs. Layers that it does not need cost it nothing."""
        key = tuple(sorted(set(numbers)))
        if (roadmap := self._roadmaps.get(key)) is None:
            if len(self._roadmaps) >= MOST_SIZES:
                self._roadmaps.clear()
            roadmap = self._roadmaps[key] = self._join(key)
        return roadmap

    def _has_floor_of(self, other: "Layers") -> bool:
        """Whether cells mean the same in both, and only zones and masks can make walls differ."""
        same_map = self.occupancy is other.occupancy or not (self.has_map or other.has_map)
        own, theirs = (
            (s.frame, s.occupancy.cells.shape, s._horizon, s._rules) for s in (self, other)
        )
        return same_map and own == theirs and bool(other.layers)

    def _most_like(self, number: int, other: "Layers") -> int:
        """The layer of `other` that a profile of layer `number` used, or 0 if there is none."""
        own = (profile for profile, layer in self._layer_number.items() if layer == number)
        return next((other._layer_number[p] for p in own if p in other._layer_number), 0)

    def _built_layers(
        self, previous: "Layers | None"
    ) -> list[tuple[RoadmapLayer, Original | None]]:
        angle = cache(lambda: wall_direction(self.spaces[0].clearance))

        def build(number: int) -> tuple[RoadmapLayer, Original | None]:
            if network := self.networks[number]:
                return network.layer, None
            radius = self._kinds[number].radius / self.frame.cell
            clearance = self.spaces[number].clearance
            if previous is not None:
                like = self._most_like(number, previous)
                if (original := previous._originals[like]) and original.layer.radius == radius:
                    if clearance is previous.spaces[like].clearance:
                        return previous.layers[like], original
                    if (layer := repaired(original, clearance)) is not None:
                        return layer, original
            layer = build_layer(clearance, radius, angle())
            return layer, Original(layer, clearance.walls)

        with ThreadPoolExecutor(_LAYERS_AT_ONCE) as pool:
            return list(pool.map(build, range(len(self._kinds))))

    def _keep_out_zones(self, profile: Profile) -> tuple[Zone, ...]:
        return tuple(zone for zone in zones_for(self.fleet, profile) if zone.keep_out)

    def _network(self, graph: LaneGraph, radius: float, clearance: Clearance) -> LaneNetwork:
        closed = closed_lanes(self.fleet, graph)
        network = LaneNetwork(graph, radius, self.frame, clearance, closed)
        if blocked := blocked_lanes(network):
            _log.warning("For robots of %g m with their margin: %s", radius, blocked)
        return network

    def _between(self, numbers: tuple[int, int]) -> Ids:
        one, other = (self.layers[number] for number in numbers)
        own, theirs = (bool((n := self.networks[k]) and not n.graph.cut) for k in numbers)
        found = [between_layers(one, other), self.mutex_groups.between_layers(*numbers)]
        if own or theirs:
            found.append(
                long_edges_against(one, other) if own else long_edges_against(other, one)[:, ::-1]
            )
        return np.concatenate(found)

    def _join(self, numbers: tuple[int, ...]) -> Roadmap:
        layers = [self.layers[number] for number in numbers]
        sizes = itertools.accumulate((len(layer.xy) for layer in layers), initial=0)
        first_vertex = dict(zip(numbers, sizes, strict=False))
        sizes = itertools.accumulate((len(layer.edges) for layer in layers), initial=0)
        first_edge = dict(zip(numbers, sizes, strict=False))
        xy = np.concatenate([layer.xy for layer in layers])
        edges = np.concatenate([self.layers[n].edges + np.int32(first_vertex[n]) for n in numbers])
        dx, dy = (xy[edges[:, 1]] - xy[edges[:, 0]]).T
        exclusions = [
            self._exclusions[pair] + np.array([first_vertex[n] for n in pair], np.int32)
            for pair in itertools.combinations_with_replacement(numbers, 2)
        ]
        headings = np.arctan2(dy, dx) + self.frame.yaw
        for number, first in first_edge.items():
            if network := self.networks[number]:
                headings[first + np.flatnonzero(network.backward_edges)] += math.pi
        return Roadmap(
            numbers, first_vertex, first_edge, xy, edges, headings, np.concatenate(exclusions)
        )


def _shared_radii(radii: Iterable[float]) -> dict[float, float]:
    """For each radius, that of the roadmap which it uses."""
    largest_first, tolerance = sorted(set(radii), reverse=True), 0.0
    while True:
        shared, current = {}, math.inf
        for radius in largest_first:
            current = shared[radius] = radius if radius < current - tolerance else current
        if len(set(shared.values())) <= MOST_SIZES:
            return shared
        tolerance = max(1e-3, 1.2 * tolerance)


def _subdivision(occupancy: OccupancyMap, radius: float) -> int:
    """Into how many parts to split a cell's side, where cells are large for the smallest robot.

    The number is even, so that the centres of the map's cells become corners.
    """
    wanted = _LEAST_RADIUS_IN_CELLS * occupancy.resolution / radius
    if wanted <= 1 + 1e-6:
        return 1
    subdivision = 2 * math.ceil(wanted / 2)
    if occupancy.cells.size * subdivision**2 > limits.MAP_CELLS:
        raise RefusalError(
            Status.TOO_LARGE,
            f"Robots of {radius:g} m with their margin need cells of "
            f"{occupancy.resolution / subdivision:g} m, of which this map would have more than "
            f"{limits.MAP_CELLS}. Check the radii and the map's resolution.",
        )
    return subdivision
