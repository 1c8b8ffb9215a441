"""A request as arrays, and the checks that its starts and goals are places for its robots."""

import math
from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.durations import LOCALISATION_NOISE, zones_for
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.geometry import SLACK
from lsrp_planner.site.maps.clearance import nearest_fit, rooms_at
from lsrp_planner.site.placement.on_lanes import check_mutexes, check_on_lanes
from lsrp_planner.site.placement.ramps import Crowd, new_crowd
from lsrp_planner.site.site import Site
from lsrp_planner.site.zone_lookup import NO_ZONE, label_of, polygons_of, zones_touched
from lsrp_planner.status import RefusalError, Status

_FEW = 100
"""Up to this many robots, comparing all pairs is quicker than importing a k-d tree."""


class Trips(NamedTuple):
    """Poses are rows of x, y and yaw in the map's frame; a yaw of NaN is any.

    Attributes:
        obstacle: A fixed robot that may stand anywhere, even in a wall or on another obstacle.
        ready: Seconds until the robot can leave its start.
    """

    names: list[str]
    profiles: list[Profile]
    start: Reals
    goal: Reals
    fixed: Flags
    obstacle: Flags
    ready: Reals


class Placed(NamedTuple):
    """The trips in cells. A robot that `stays` has its start for its goal.

    Attributes:
        has_goal: False for a robot that stays only until it is asked to make way.
        leaves_zone: It starts in a no-stopping zone.
    """

    starts: Crowd
    goals: Crowd
    layer: Ids
    stays: Flags
    has_goal: Flags
    leaves_zone: Flags


def least_room(radius: Reals) -> Reals:
    """The least distance from a wall, in metres, at which robots of `radius` may start."""
    return np.maximum(radius - LOCALISATION_NOISE, radius / 2)


def place(site: Site, trips: Trips, has_goal: Flags | None = None) -> Placed:
    """Check the trips and convert them to cells. Raises `OUTSIDE_MAP`, `BLOCKED` or `OVERLAP`.

    Args:
        has_goal: Per robot; true by default. A robot with no goal gives its start as one, and that
            place may overlap other robots' goals.
    """
    has_goal = np.ones(len(trips.names), np.bool_) if has_goal is None else has_goal
    radius = np.array([profile.radius for profile in trips.profiles])
    padded = np.array([site.reach(profile) for profile in trips.profiles]) / site.frame.cell
    layer = np.array([site.layer_number(profile) for profile in trips.profiles], np.int32)
    starts, goals = (site.frame.to_cells(poses[:, :2]) for poses in (trips.start, trips.goal))
    stays = np.hypot(*(starts - goals).T) < SLACK
    goals[stays] = starts[stays]
    ends = np.hstack([trips.start[:, :2], trips.goal[:, :2]])
    check_on_lanes(site, trips.names, layer, ends, ~stays)
    _require_inside(site, trips, "start", starts)
    _require_inside(site, trips, "goal", goals)
    start_room, goal_room = padded.copy(), padded.copy()
    for number in np.unique(layer).tolist():
        own, clearance = layer == number, site.spaces[number].clearance
        start_room[own] = rooms_at(clearance, starts[own], padded[own])
        goal_room[own] = rooms_at(clearance, goals[own], padded[own])
    placed = Placed(
        new_crowd(starts, padded, start_room),
        new_crowd(goals, padded, goal_room),
        layer,
        stays,
        has_goal,
        _no_stop(site, trips, trips.start),
    )
    tight = start_room < least_room(radius) / site.frame.cell - SLACK
    _require_room(site, trips, placed, "start", tight & ~trips.obstacle)
    _require_room(site, trips, placed, "goal", (goal_room < padded - SLACK) & ~stays)
    _require_stopping(site, trips, _no_stop(site, trips, trips.goal) & has_goal & ~trips.fixed)
    _require_apart(site, trips.names, "starts", starts, radius / site.frame.cell, trips.obstacle)
    own = np.flatnonzero(has_goal)
    names = [trips.names[robot] for robot in own]
    _require_apart(site, names, "goals", goals[own], padded[own], stays[own])
    check_mutexes(site, trips.names, layer, "start", trips.start[:, :2], trips.fixed)
    check_mutexes(site, names, layer[own], "end", trips.goal[own, :2], trips.fixed[own])
    return placed


def _require_inside(site: Site, trips: Trips, end: str, cells: Reals) -> None:
    size = site.spaces[0].clearance.walls.shape[::-1]
    outside = np.flatnonzero(((cells < 0) | (cells > size)).any(axis=1) & ~trips.obstacle)
    if len(outside):
        corners = site.frame.to_metres([[0, 0], size])
        message = (
            f"The {end} of {trips.names[outside[0]]} at {_at(site, cells[outside[0]])} is off the "
            f"map, which has opposite corners at {_point(corners[0])} and {_point(corners[1])}. "
            f"Check the frame and the map.{_and_others(outside)}"
        )
        raise RefusalError(Status.OUTSIDE_MAP, message, (trips.names[i] for i in outside))


def _require_room(site: Site, trips: Trips, placed: Placed, end: str, blocked: Flags) -> None:
    if not blocked.any():
        return
    crowd, robots = placed.starts if end == "start" else placed.goals, np.flatnonzero(blocked)
    robot, cell = robots[0], site.frame.cell
    name, room = trips.names[robot], crowd.room[robot] * cell
    fit = nearest_fit(
        site.spaces[placed.layer[robot]].clearance, crowd.xy[robot], crowd.radius[robot]
    )
    where = f"is {room:.2f} m from" if room > 0 else "is in"
    what = _wall_by(site, trips.profiles[robot], crowd.xy[robot], room)
    cure = (
        "It fits nowhere near."
        if fit is None
        else f"The nearest place where it fits is {_at(site, fit)}."
    )
    message = (
        f"The {end} of {name} at {_at(site, crowd.xy[robot])} {where} {what}, and {name} needs "
        f"{crowd.radius[robot] * cell:.2f} m. {cure}{_and_others(robots)}"
    )
    raise RefusalError(Status.BLOCKED, message, (trips.names[i] for i in robots))


def _wall_by(site: Site, profile: Profile, cells: Reals, room: float) -> str:
    """What is `room` metres from a place: a closed zone by its name, if one is about as near."""
    zones = [zone for zone in zones_for(site.fleet, profile) if zone.keep_out and zone.name]
    reach = room + math.sqrt(2) * site.occupancy.resolution  # A partly covered cell is a wall.
    found = zones_touched(polygons_of(zones, reach), site.frame.to_metres(cells[None]))[0]
    if found == NO_ZONE:
        return "a wall, unknown space or a keep-out area"
    return f"the closed {label_of(zones[found], site.fleet.zones)}, a keep-out area"


def _no_stop(site: Site, trips: Trips, poses: Reals) -> Flags:
    inside = np.zeros(len(poses), np.bool_)
    robots: dict[Profile, list[int]] = {}
    for robot, profile in enumerate(trips.profiles if site.has_no_stopping else ()):
        robots.setdefault(profile, []).append(robot)
    for profile, own in robots.items():
        inside[own] = site.no_stop(profile, poses[own, :2])
    return inside


def _require_stopping(site: Site, trips: Trips, forbidden: Flags) -> None:
    if not len(robots := np.flatnonzero(forbidden)):
        return
    name, profile, goal = trips.names[robots[0]], trips.profiles[robots[0]], trips.goal[robots[0]]
    found = zones_touched(site.no_stopping_polygons(profile), goal[None, :2])[0]
    label = label_of(site.no_stopping_zones(profile)[found], site.fleet.zones)
    message = (
        f"The goal of {name} at {_point(goal)} would leave it standing in the no-stopping {label}. "
        f"Choose one at least {site.reach(profile):.2f} m from that zone.{_and_others(robots)}"
    )
    raise RefusalError(Status.BLOCKED, message, (trips.names[i] for i in robots))


def _require_apart(
    site: Site, names: list[str], ends: str, cells: Reals, radius: Reals, exempt: Flags
) -> None:
    """No two discs may overlap, unless both are `exempt`."""
    if len(cells) <= _FEW:
        clear = np.hypot(*(cells - cells[:, None]).T) >= radius + radius[:, None]
        if clear[np.triu_indices(len(cells), 1)].all():
            return
    checked, tree = np.flatnonzero(~exempt), on_demand.cKDTree(cells)
    nearest = 4
    while True:  # A few neighbours settle it, without listing every pair of a heap of robots.
        gaps, others = tree.query(cells[checked], list(range(1, min(nearest, len(cells)) + 1)))
        need = radius[checked, None] + radius[others]
        rows, columns = np.nonzero((gaps < need - SLACK) & (others != checked[:, None]))
        unsure = gaps[:, -1] < radius[checked] + radius.max()
        if len(rows) or nearest >= len(cells) or not unsure.any():
            break
        checked, nearest = checked[unsure], 4 * nearest
    if len(rows):
        one, other, cell = checked[rows[0]], others[rows[0], columns[0]], site.frame.cell
        robots = np.union1d(checked[rows], others[rows, columns])
        message = (
            f"The {ends} of {names[one]} at {_at(site, cells[one])} and {names[other]} "
            f"at {_at(site, cells[other])} are {gaps[rows[0], columns[0]] * cell:.3f} m apart, and "
            f"need {need[rows[0], columns[0]] * cell:.3f} m. Move one of them."
            f"{_and_others(robots[1:])}"
        )
        raise RefusalError(Status.OVERLAP, message, (names[i] for i in robots))


def _at(site: Site, cells: Reals) -> str:
    return _point(site.frame.to_metres(cells))


def _point(xy: Reals) -> str:
    return f"({xy[0]:.2f}, {xy[1]:.2f})"


def _and_others(robots: Sized) -> str:
    return f" The same holds for {len(robots) - 1} more." if len(robots) > 1 else ""
