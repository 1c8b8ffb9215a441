"""A site: one map and one fleet, with all that can be worked out before any request comes."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.durations import (
    SpeedRules,
    move_seconds,
    speed_rules,
    traffic_zones,
    with_passages,
    zones_for,
)
from lsrp_planner.site.fleet import Fleet, Profile, Zone, driven_profiles
from lsrp_planner.site.lane_corners import Corners
from lsrp_planner.site.lanes.lane_network import NEVER, LaneNetwork
from lsrp_planner.site.layers import Layers
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.zone_lookup import NO_ZONE, Polygons, polygons_of, zones_touched


class Site(Layers):
    """The layers, with the rules of driving on them. It never changes, so threads can share it."""

    def __init__(
        self,
        occupancy: OccupancyMap | None,
        fleet: Fleet,
        rules: MapRules,
        previous: "Site | None" = None,
    ) -> None:
        super().__init__(occupancy, fleet, rules, previous)
        self.has_no_stopping = any(zone.no_stopping for zone in fleet.zones)
        self._no_stopping: dict[Profile, Polygons] = {}
        self._no_stop_vertices: dict[Profile, Flags] = {}
        self._corners: dict[tuple[LaneNetwork, float], Corners] = {}
        self._reopened: Site | None = None
        alike: dict[Hashable, Profile] = {}
        models = {p: alike.setdefault(self._driving_style(p), p) for p in driven_profiles(fleet)}
        self._paces = {p: (m, "", _unhindered(p) / _unhindered(m)) for p, m in models.items()}
        self._has_passages = {passage.robot for passage in fleet.passages}
        self._seconds: dict[Hashable, Reals] = {}

    def keeps_to_roadmap(self, profile: Profile, robot: str = "") -> bool:
        """Whether the robot must stay on the roadmap, since only its edges have durations."""
        return bool(profile.edge_duration or profile.lanes) or robot in self._has_passages

    def lanes(self, profile: Profile) -> LaneNetwork | None:
        return self.networks[self.layer_number(profile)] if profile.lanes else None

    def backward(self, profile: Profile, moves: Reals) -> Flags:
        """Which moves, as rows of `x, y, x, y` in metres, a lane has it drive in reverse."""
        network = self.lanes(profile)
        return network.backward(moves) if network else np.zeros(len(moves), np.bool_)

    def mutexes(self, profile: Profile, moves: Reals) -> Ids:
        """Rows of a move and a mutex group that it holds. A move of no length is standing."""
        return self.mutex_groups.of_moves(self.layer_number(profile), moves)

    def can_stop(self, profile: Profile, points: Reals) -> Flags:
        """False on the vertices inside lanes that are driven whole."""
        network = self.lanes(profile)
        return network.can_stop(points) if network else np.ones(len(points), np.bool_)

    def standing(self, profile: Profile) -> NDArray[np.int8]:
        """How well each vertex suits a standing robot: `PARKING`, `HOLDING`, `PLAIN` or `NEVER`."""
        network, layer = self.lanes(profile), self.layers[self.layer_number(profile)]
        ranks = network.standing() if network else np.zeros(len(layer.xy), np.int8)
        ranks[self.no_stop_vertices(profile)] = NEVER
        if corners := self._corners_for(profile):
            ranks[corners.vertices] = NEVER
        return ranks

    def in_a_corner(self, profile: Profile, points: Reals) -> Flags:
        """At which points the robot would block a sharp corner of one-way lanes."""
        corners = self._corners_for(profile)
        return corners.contain(points) if corners else np.zeros(len(points), np.bool_)

    def _corners_for(self, profile: Profile) -> Corners | None:
        """`None` unless it drives lanes that are cut, since only there do robots wait mid-lane."""
        if (network := self.lanes(profile)) is None or not network.graph.cut:
            return None
        # Profiles of nearly one size share a network, but the larger one has longer corners.
        reach = self.reach(profile)
        if (network, reach) not in self._corners:
            largest = max(self.reach(other) for other in driven_profiles(self.fleet) if other.lanes)
            self._corners[network, reach] = Corners(network.pieces, reach + largest)
        return self._corners[network, reach]

    def no_stopping_zones(self, profile: Profile) -> tuple[Zone, ...]:
        return tuple(zone for zone in zones_for(self.fleet, profile) if zone.no_stopping)

    def no_stopping_polygons(self, profile: Profile) -> Polygons:
        if (polygons := self._no_stopping.get(profile)) is None:
            zones, reach = self.no_stopping_zones(profile), self.reach(profile)
            polygons = self._no_stopping[profile] = polygons_of(zones, reach)
        return polygons

    def no_stop(self, profile: Profile, points: Reals) -> Flags:
        """At which points a no-stopping zone forbids the robot to stand.

        That includes the inside of any lane that is driven whole and enters such a zone.
        """
        if not self.has_no_stopping:
            return np.zeros(len(points), np.bool_)
        inside = zones_touched(self.no_stopping_polygons(profile), points) != NO_ZONE
        if (network := self.lanes(profile)) and not network.graph.cut:
            vertex = network.index.vertex_at(points)
            inside |= (vertex >= 0) & self.no_stop_vertices(profile)[vertex]
        return np.asarray(inside)

    def no_stop_vertices(self, profile: Profile) -> Flags:
        """`no_stop` for each vertex of the profile's layer."""
        if (inside := self._no_stop_vertices.get(profile)) is None:
            xy = self.frame.to_metres(self.layers[self.layer_number(profile)].xy).round(9)
            inside = zones_touched(self.no_stopping_polygons(profile), xy) != NO_ZONE
            if network := self.lanes(profile):
                inside = network.with_whole_lanes(inside)
            self._no_stop_vertices[profile] = inside
        return inside

    def reopened(self) -> "Site":
        """The same site with its lanes and its named zones open."""
        if self._reopened is None:
            zones = tuple(replace(z, keep_out=z.keep_out and not z.name) for z in self.fleet.zones)
            fleet = replace(self.fleet, zones=zones, closed_lanes=())
            self._reopened = Site(
                self.occupancy if self.has_map else None, fleet, self._rules, self
            )
        return self._reopened

    def pace(self, profile: Profile, robot: str) -> tuple[Profile, str, float]:
        """Arguments for `edge_seconds` that many robots share, and this robot's factor on them."""
        return (profile, robot, 1.0) if robot in self._has_passages else self._paces[profile]

    def edge_seconds(self, profile: Profile, robot: str = "") -> Reals:
        """How long each edge of the profile's layer takes it, with the passages of `robot`."""
        passages = tuple(passage for passage in self.fleet.passages if passage.robot == robot)
        if (seconds := self._seconds.get((profile, passages))) is None:
            layer = self.layers[self.layer_number(profile)]
            xy = self.frame.to_metres(layer.xy)
            seconds = move_seconds(self.speed_rules(profile), xy[layer.edges].reshape(-1, 4), None)
            if network := self.lanes(profile):
                seconds = network.edge_seconds(seconds, profile.speed or 0.0)
            if passages:
                seconds = with_passages(seconds, xy, layer.edges, passages)
            self._seconds[profile, passages] = seconds
        return seconds

    def move_seconds(self, profile: Profile, moves: Reals, first: Flags | None = None) -> Reals:
        """For rows of `x, y, x, y` in metres; infinity where a one-way zone or lanes forbid it.

        Args:
            first: The moves that leave a start, which may undo the noise of localisation.
        """
        seconds = move_seconds(self.speed_rules(profile), moves, first)
        if network := self.lanes(profile):
            return network.move_seconds(seconds, profile.speed or 0.0, moves, first)
        return seconds

    def speed_rules(self, profile: Profile) -> SpeedRules:
        return speed_rules(self.fleet, profile)

    def _driving_style(self, profile: Profile) -> Hashable:
        """Equal for profiles whose durations differ only by a factor."""
        zones = traffic_zones(self.fleet, profile)
        limited = bool(zones) or self.fleet.speed_mask is not None
        limited |= bool((network := self.lanes(profile)) and network.sets_speeds)
        speed, no_stop = _unhindered(profile) if limited else None, self.no_stopping_zones(profile)
        return (
            self._layer_number[profile],
            profile.speed is None,
            profile.name if zones else "",
            speed,
            (self.reach(profile), no_stop) if no_stop else None,
        )


def _unhindered(profile: Profile) -> float:
    """Seconds per metre, or per edge."""
    return 1 / profile.speed if profile.speed else profile.edge_duration or 0.0
