"""The robots of a site and the rules that they drive by: what a fleet file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from lsrp_planner.site.maps.occupancy import OccupancyMap

if TYPE_CHECKING:
    from lsrp_planner.site.lanes.graph import LaneGraph

Point = tuple[float, float]
Place = tuple[float, float, float | None]
"""x, y and a yaw, or None for any heading."""


@dataclass(frozen=True, kw_only=True)
class Profile:
    """One kind of robot, or one robot with its overrides applied.

    Attributes:
        name: The profile's name, which zones refer to.
        radius: Metres.
        speed: Metres per second. Exactly one of `speed` and `edge_duration` is set.
        edge_duration: Seconds per roadmap edge.
        turn_speed: Radians per second; without it, turning takes no time.
        acceleration: Metres per second squared, also for braking. Without it, there is no limit.
        safety_margin: Metres, in place of the fleet's.
        lanes: The graph that it keeps to. Without one, it roams the map.
    """

    name: str = "default"
    radius: float
    speed: float | None = None
    edge_duration: float | None = None
    turn_speed: float | None = None
    acceleration: float | None = None
    safety_margin: float | None = None
    lanes: "LaneGraph | None" = None


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A polygon with traffic rules.

    Attributes:
        speed_limit: Metres per second.
        keep_out: No part of a robot enters.
        one_way: A heading in radians that no move in the zone may go against.
        no_stopping: Robots may drive through, but no plan or release leaves any part of one
            standing in it.
        profiles: The profiles that it applies to; empty is all.
    """

    name: str = ""
    polygon: tuple[Point, ...]
    speed_limit: float | None = None
    keep_out: bool = False
    one_way: float | None = None
    no_stopping: bool = False
    profiles: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Passage:
    """The seconds that one robot takes from one place to another, such as through a slow door."""

    robot: str
    start: Point
    end: Point
    seconds: float


@dataclass(frozen=True, kw_only=True)
class SpeedMask:
    """A Nav2 speed mask: the limit is `base + multiplier * cell`, and a cell of 0 is no limit.

    Attributes:
        percent: Whether the limit is a percentage of the robot's speed, or metres per second.
    """

    mask: OccupancyMap
    base: float = 100.0
    multiplier: float = -1.0
    percent: bool = True


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Everything about a site but its map.

    Attributes:
        safety_margin: Metres kept round each robot, to walls and to other robots' margins.
        profiles: By name; `default` serves any robot that is not listed.
        robots: The listed robots by name, each with its overrides applied.
        places: Names for poses, besides those of the lane graphs.
        closed_lanes: Lanes that no robot may enter, each by its id, as `FROM->TO`, or by its door.
            `PROFILE:` before a name chooses the graph of one profile.
        chargers: The places at which robots charge, besides the chargers of the lane graphs.
        groups: By name, places of which any one will do for a job's stop.
    """

    safety_margin: float = 0.05
    profiles: Mapping[str, Profile]
    robots: Mapping[str, Profile] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    passages: tuple[Passage, ...] = ()
    keepout_mask: OccupancyMap | None = None
    speed_mask: SpeedMask | None = None
    places: Mapping[str, Place] = field(default_factory=dict)
    closed_lanes: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def all_profiles(self) -> list[Profile]:
        """Each distinct one once, the listed robots' included."""
        return list(dict.fromkeys([*self.profiles.values(), *self.robots.values()]))

    def lane_graphs(self) -> list["LaneGraph"]:
        return list(dict.fromkeys(p.lanes for p in self.all_profiles() if p.lanes is not None))

    def needs_map(self) -> bool:
        """False if every robot keeps to lanes."""
        profiles = self.all_profiles()
        return not profiles or any(profile.lanes is None for profile in profiles)

    def margin_of(self, profile: Profile) -> float:
        """The profile's own safety margin, or else the fleet's."""
        own = profile.safety_margin
        return float(self.safety_margin if own is None else own)


def with_load(profile: Profile, loaded: bool | None) -> Profile:
    """The profile of a robot that says whether it is loaded: its lanes are those for that load."""
    lanes = profile.lanes and profile.lanes.for_load(loaded)
    if lanes is profile.lanes or (lanes and lanes.has_backward_lanes and not profile.turn_speed):
        return profile
    return replace(profile, lanes=lanes)


def driven_profiles(fleet: Fleet) -> list[Profile]:
    """The fleet's own profiles, and then those that a load makes of them."""
    own = fleet.all_profiles()
    return list(dict.fromkeys(with_load(p, loaded) for loaded in (None, False, True) for p in own))
