"""A site: one map and one fleet, with all that can be worked out before any request comes."""

import itertools
import math
from collections.abc import Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.durations import (
    SpeedRules,
    move_seconds,
    speed_rules,
    traffic_zones,
    with_passages,
    zones_for,
)
from lsrp_planner.site.fleet import Fleet, Profile, Zone
from lsrp_planner.site.maps.clearance import Clearance, measure_clearance
from lsrp_planner.site.maps.frame import Frame
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.maps.walls import find_walls
from lsrp_planner.site.roadmap.exclusions import between_layers
from lsrp_planner.site.roadmap.lattice import wall_direction
from lsrp_planner.site.roadmap.layer import Layer, build_layer
from lsrp_planner.site.validity import check_fleet, check_map, check_rules
from lsrp_planner.status import RefusalError, Status

MOST_SIZES = 8
"""With more radii than this, the most alike share the roadmap of the larger."""

_LEAST_RADIUS_IN_CELLS = 2.5
_LAYERS_AT_ONCE = 2
"""Each layer under construction holds several arrays of the map's size."""


class FreeSpace(NamedTuple):
    """The walls for the profiles that share their keep-out zones."""

    walls: Flags
    clearance: Clearance


class Roadmap(NamedTuple):
    """Some layers side by side, each with its vertices and edges numbered on from the last's.

    `first_vertex` and `first_edge` are by layer number; `xy` is in cells.
    """

    layers: tuple[int, ...]
    first_vertex: dict[int, int]
    first_edge: dict[int, int]
    xy: Reals
    edges: Ids
    headings: Reals
    exclusions: Ids


class Site:
    """Never changes once it is built, so that requests on several threads can share it."""

    def __init__(self, occupancy: OccupancyMap, fleet: Fleet, rules: MapRules) -> None:
        check_map(occupancy)
        check_rules(rules)
        check_fleet(fleet)
        self.occupancy, self.fleet = occupancy, fleet
        profiles = list(dict.fromkeys([*fleet.profiles.values(), *fleet.robots.values()]))
        radii = _shared_radii(map(self.reach, profiles))
        subdivision = _subdivision(occupancy, min(radii, default=math.inf))
        self.frame = Frame.of(occupancy, subdivision)
        kinds = {p: (radii[self.reach(p)], self._keep_out_zones(p)) for p in profiles}
        spaces = {}
        for zones in dict.fromkeys(zones for _, zones in kinds.values()):
            walls = find_walls(occupancy, rules, fleet.keepout_mask, zones)
            spaces[zones] = FreeSpace(walls, measure_clearance(walls, subdivision))
        angle = wall_direction(next(iter(spaces.values())).clearance) if spaces else 0.0
        distinct = list(dict.fromkeys(kinds.values()))
        self._layer_number = {profile: distinct.index(kind) for profile, kind in kinds.items()}
        self.spaces = [spaces[zones] for _, zones in distinct]
        clearances = [floor.clearance for floor in self.spaces]
        sizes = [radius / self.frame.cell for radius, _ in distinct]
        pairs = list(itertools.combinations_with_replacement(range(len(distinct)), 2))
        with ThreadPoolExecutor(_LAYERS_AT_ONCE) as pool:
            self.layers: list[Layer] = list(
                pool.map(build_layer, clearances, sizes, itertools.repeat(angle))
            )
            found = pool.map(lambda pair: between_layers(*(self.layers[n] for n in pair)), pairs)
            self._exclusions = dict(zip(pairs, found, strict=True))
        alike: dict[Hashable, Profile] = {}
        models = {p: alike.setdefault(self._driving_style(p), p) for p in profiles}
        self._paces = {p: (m, "", _unhindered(p) / _unhindered(m)) for p, m in models.items()}
        self._has_passages = {passage.robot for passage in fleet.passages}
        self._roadmaps: dict[tuple[int, ...], Roadmap] = {}
        self._seconds: dict[Hashable, Reals] = {}

    def reach(self, profile: Profile) -> float:
        """A robot's radius with its margin, in metres."""
        return profile.radius + self.fleet.margin_of(profile)

    def keeps_to_roadmap(self, profile: Profile, robot: str = "") -> bool:
        """Whether its durations are known only for the roadmap's own edges."""
        return profile.edge_duration is not None or robot in self._has_passages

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

    def pace(self, profile: Profile, robot: str) -> tuple[Profile, str, float]:
        """Arguments for `edge_seconds` that many robots share, and this robot's factor on them."""
        return (profile, robot, 1.0) if robot in self._has_passages else self._paces[profile]

    def edge_seconds(self, profile: Profile, robot: str = "") -> Reals:
        """How long each edge of the profile's layer takes it, with the passages of `robot`."""
        passages = tuple(passage for passage in self.fleet.passages if passage.robot == robot)
        if (seconds := self._seconds.get((profile, passages))) is None:
            layer = self.layers[self.layer_number(profile)]
            xy = self.frame.to_metres(layer.xy)
            seconds = self.move_seconds(profile, xy[layer.edges].reshape(-1, 4))
            if passages:
                seconds = with_passages(seconds, xy, layer.edges, passages)
            self._seconds[profile, passages] = seconds
        return seconds

    def move_seconds(self, profile: Profile, moves: Reals, first: Flags | None = None) -> Reals:
        """For rows of `x, y, x, y` in metres; infinity where a one-way zone forbids the move.

        Args:
            first: The moves that leave a start, which may undo the noise of localisation.
        """
        return move_seconds(self.speed_rules(profile), moves, first)

    def speed_rules(self, profile: Profile) -> SpeedRules:
        return speed_rules(self.fleet, profile)

    def _driving_style(self, profile: Profile) -> Hashable:
        """Equal for profiles whose durations differ only by a factor."""
        zones = traffic_zones(self.fleet, profile)
        limited = bool(zones) or self.fleet.speed_mask is not None
        speed = _unhindered(profile) if limited else None
        return (
            self._layer_number[profile],
            profile.speed is None,
            profile.name if zones else "",
            speed,
        )

    def _keep_out_zones(self, profile: Profile) -> tuple[Zone, ...]:
        return tuple(zone for zone in zones_for(self.fleet, profile) if zone.keep_out)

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
        return Roadmap(
            numbers, first_vertex, first_edge, xy, edges, headings, np.concatenate(exclusions)
        )


def _unhindered(profile: Profile) -> float:
    """Seconds per metre, or per edge."""
    return 1 / profile.speed if profile.speed else profile.edge_duration or 0.0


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
    """Cells that are large beside the smallest robot are split, evenly so that centres count."""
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
