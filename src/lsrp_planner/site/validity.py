"""The checks that a map and a fleet must pass, whether they come from files, messages or code."""

import math
import numbers
from collections.abc import Iterable

import numpy as np

from lsrp_planner import limits
from lsrp_planner.site.fleet import Fleet, Profile, Zone
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.lanes.names import all_places, check_lane_names
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion


def check_map(occupancy: OccupancyMap, what: str = "map") -> None:
    """Raise `RefusalError` unless the map or mask is well-formed and within the limits."""
    cells = occupancy.cells
    is_grid = isinstance(cells, np.ndarray) and cells.ndim == 2 and cells.dtype.kind in "iu"
    _require(is_grid and cells.size, f"The {what} must have rows and columns of whole numbers")
    if cells.size > limits.MAP_CELLS:
        message = (
            f"The {what} has {cells.size} cells, and the limit is {limits.MAP_CELLS}. "
            "Crop it, or use larger cells."
        )
        raise RefusalError(Status.TOO_LARGE, message)
    _require(
        _within(occupancy.resolution, 1e-4, 1e3),
        f"The {what}'s resolution is {occupancy.resolution}; it must be from 0.0001 to 1000 m",
    )
    _require(
        len(occupancy.origin) == 3 and are_coordinates(occupancy.origin),
        f"The {what}'s origin is {occupancy.origin}; it must be a finite x, y and yaw",
    )


def check_rules(rules: MapRules) -> None:
    _require(
        _within(rules.occupied_threshold, 1, 100),
        f"occupied_threshold is {rules.occupied_threshold}; it must be from 1 to 100",
    )


def check_fleet(fleet: Fleet) -> None:
    """Raise `RefusalError` unless every number and name of the fleet makes sense."""
    _require(
        _within(fleet.safety_margin, 0, 1e3),
        f"safety_margin is {fleet.safety_margin}; it must be from 0 to 1000 m",
    )
    if len(fleet.robots) > limits.ROBOTS or len(fleet.zones) > limits.ZONES:
        message = f"A fleet may have {limits.ROBOTS} robots and {limits.ZONES} zones at most."
        raise RefusalError(Status.TOO_LARGE, message)
    for kind, profiles in (("profile", fleet.profiles), ("robot", fleet.robots)):
        for name, profile in profiles.items():
            _check_profile(f"{kind} {name}", profile)
    names = {*fleet.profiles, *(profile.name for profile in fleet.robots.values())}
    for number, zone in enumerate(fleet.zones, 1):
        _check_zone(f"zone {zone.name or number}", zone, names)
    for passage in fleet.passages:
        _require(
            are_coordinates((*passage.start, *passage.end))
            and _within(passage.seconds, 1e-3, limits.MOVE_SECONDS),
            f"A passage of {passage.robot} needs two finite places and a duration above 0",
        )
    for name, place in fleet.places.items():
        numbers_given = [value for k, value in enumerate(place) if k < 2 or value is not None]
        _require(
            len(place) in (2, 3) and are_coordinates(numbers_given),
            f"The place {name} is {place}; it must be a finite x, y and optional yaw",
        )
    _check_chargers_and_groups(fleet)
    check_lane_names(fleet, fleet.closed_lanes)
    if fleet.keepout_mask is not None:
        check_map(fleet.keepout_mask, "keepout mask")
    if (speed := fleet.speed_mask) is not None:
        check_map(speed.mask, "speed mask")
        finite = are_coordinates((speed.base, speed.multiplier))
        _require(finite, "The speed mask's base and multiplier must be finite")


def check_lane_frames(fleet: Fleet, frame: str) -> None:
    for graph in fleet.lane_graphs():
        _require(
            not graph.frame or frame.lstrip("/") in ("", graph.frame),
            f"The lanes are in the frame {graph.frame}, and the map is in {frame}. Give them a fit",
        )


def are_coordinates(values: Iterable[object]) -> bool:
    return all(_within(value, -limits.COORDINATE, limits.COORDINATE) for value in values)


def _check_chargers_and_groups(fleet: Fleet) -> None:
    known = all_places(fleet) if fleet.chargers or fleet.groups else {}
    lists = {"The list of chargers": fleet.chargers}
    for name, members in fleet.groups.items():
        what = f"The group {quoted(name)}"
        _require(name not in known, f"{what} has the name of a place. Rename one of them")
        _require(members, f"{what} is empty. Give it a place, or remove it")
        lists[what] = members
    for what, members in lists.items():
        _require(not isinstance(members, str), f"{what} must be a list of names, not one name")
        seen = set[str]()
        for member in members:
            if member not in known:
                advice = suggestion(str(member), known)
                problem = f"{what} names {quoted(member)}, which is not a place. {advice}"
                raise RefusalError(Status.INVALID_REQUEST, problem)
            _require(member not in seen, f"{what} names {quoted(member)} twice")
            seen.add(member)


def _check_profile(what: str, profile: Profile) -> None:
    _require(
        (profile.speed is None) != (profile.edge_duration is None),
        f"The {what} needs either a speed or an edge_duration",
    )
    for key in ("radius", "speed", "edge_duration", "turn_speed", "acceleration"):
        value = getattr(profile, key)
        _require(
            (value is None and key != "radius") or _within(value, 1e-4, 1e4),
            f"The {key} of {what} is {value}; it must be from 0.0001 to 10000",
        )
    _require(
        profile.safety_margin is None or _within(profile.safety_margin, 0, 1e3),
        f"The safety_margin of {what} is {profile.safety_margin}; it must be from 0 to 1000 m",
    )
    if profile.lanes is not None:
        _check_lanes(what, profile, profile.lanes)


def _check_lanes(what: str, profile: Profile, graph: LaneGraph) -> None:
    _require(isinstance(graph, LaneGraph), f"The lanes of {what} must come from load_lanes")
    _require(profile.speed, f"The {what} has lanes, so it needs a speed, not an edge_duration")
    _require(
        profile.turn_speed or not graph.has_backward_lanes,
        f"Some lanes of {what} are driven in reverse, so it needs a turn_speed",
    )
    _require(
        _within(graph.join_distance, 0.05, 10) and _within(graph.door_seconds, 0, 3600),
        f"The lanes of {what} need a join_distance from 0.05 to 10, and door_seconds up to 3600",
    )
    _require(
        np.abs(graph.xy).max() <= limits.COORDINATE,
        f"The lanes of {what} reach beyond {limits.COORDINATE:g} m. Check their fit",
    )


def _check_zone(what: str, zone: Zone, profiles: set[str]) -> None:
    _require(
        3 <= len(zone.polygon) <= limits.POLYGON_CORNERS
        and all(len(corner) == 2 and are_coordinates(corner) for corner in zone.polygon),
        f"The polygon of {what} needs from 3 to {limits.POLYGON_CORNERS} finite corners",
    )
    _require(
        zone.speed_limit is None or _within(zone.speed_limit, 1e-4, math.inf),
        f"The speed_limit of {what} is {zone.speed_limit}; it must be above 0",
    )
    _require(
        zone.one_way is None or are_coordinates([zone.one_way]),
        f"The one_way of {what} must be a heading in radians",
    )
    for name in zone.profiles:
        _require(name in profiles, f"The {what} names the profile {name}, which the fleet lacks")


def _within(value: object, least: float, most: float) -> bool:
    return isinstance(value, (float, numbers.Real)) and least <= float(value) <= most


def _require(condition: object, message: str) -> None:
    if not condition:
        raise RefusalError(Status.INVALID_REQUEST, f"{message}.")
