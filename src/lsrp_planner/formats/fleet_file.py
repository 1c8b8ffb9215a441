"""Fleet files: profiles and robots. Their traffic rules are in `traffic_rules`."""

import logging
import os
from collections.abc import Mapping
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats import traffic_rules
from lsrp_planner.formats.lanes.fleet_entries import LaneEntries, save_graph
from lsrp_planner.formats.reading.errors import FORMAT, PathLike
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.yaml_tree import write_yaml
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.names import ambiguity

_log = logging.getLogger("lsrp_planner")

_OPTIONAL = ("turn_speed", "acceleration", "safety_margin")
"""A robot may set these to null, to be rid of its profile's value."""

_SETTINGS = ("radius", "speed", "edge_duration", *_OPTIONAL)
_SECTIONS = (
    *("format", "safety_margin", "profiles", "robots"),
    *("lanes", "closed_lanes", "places", "chargers", "groups"),
)


def load_fleet(path: PathLike, *, lanes: PathLike | None = None) -> Fleet:
    """Read a fleet file, and the masks and lane graphs that it names.

    Args:
        lanes: A lane graph's file, for the profiles that the fleet file gives no `lanes`.
    """
    top = Field.read(path)
    top.check_format()
    keys = top.record((), [*_SECTIONS, *traffic_rules.KEYS])
    graphs = LaneEntries(keys.get("lanes"), lanes)
    profiles = {
        name: _profile(field, name, field.record((), [*_SETTINGS, "lanes"]), None, graphs)
        for name, field in _named(keys.get("profiles")).items()
    }
    robots = {
        name: _robot(field, profiles, graphs) for name, field in _named(keys.get("robots")).items()
    }
    if not profiles and not robots:
        raise top.error("has no 'profiles'. Add one, such as default: {radius: 0.3, speed: 0.5}.")
    settings = traffic_rules.read(keys, {*profiles, *(robot.name for robot in robots.values())})
    if "safety_margin" in keys:
        settings["safety_margin"] = keys["safety_margin"].number(least=0)
    graphs.check_fallback_used(path)
    places = {name: field.pose() for name, field in _named(keys.get("places")).items()}
    closed = keys["closed_lanes"].items() if "closed_lanes" in keys else []
    settings.update(places=places, closed_lanes=tuple(item.text() for item in closed))
    groups = {name: _names(field) for name, field in _named(keys.get("groups")).items()}
    settings.update(chargers=_names(keys.get("chargers")), groups=groups)
    fleet = Fleet(profiles=profiles, robots=robots, **settings)
    for problem in filter(None, (ambiguity(fleet, name) for name in fleet.closed_lanes)):
        _log.warning("%s: closed_lanes closes all that a name means. %s", os.fspath(path), problem)
    return fleet


def save_fleet(fleet: Fleet, path: PathLike) -> None:
    """Write a fleet file, and beside it any masks and lane graphs, under names like its own."""
    content: dict[str, Any] = {
        "format": FORMAT,
        "safety_margin": float(fleet.safety_margin),
        "profiles": {name: _overrides(profile, None) for name, profile in fleet.profiles.items()},
        "robots": {
            name: _robot_entry(robot, fleet.profiles) for name, robot in fleet.robots.items()
        },
    }
    graphs = {graph: save_graph(graph, path, n) for n, graph in enumerate(fleet.lane_graphs(), 1)}
    for section, profiles in (("profiles", fleet.profiles), ("robots", fleet.robots)):
        for name, profile in profiles.items():
            base = fleet.profiles.get(profile.name) if section == "robots" else None
            if profile.lanes != getattr(base, "lanes", None):
                content[section][name]["lanes"] = profile.lanes and graphs[profile.lanes]
    if fleet.places:
        content["places"] = {
            name: [float(value) for value in place if value is not None]
            for name, place in fleet.places.items()
        }
    if fleet.closed_lanes:
        content["closed_lanes"] = list(fleet.closed_lanes)
    if fleet.chargers:
        content["chargers"] = list(fleet.chargers)
    if fleet.groups:
        content["groups"] = {name: list(members) for name, members in fleet.groups.items()}
    write_yaml(content | traffic_rules.write(fleet, path), path)


def _named(section: Field | None) -> dict[str, Field]:
    entries = section.entries(limits.ROBOTS) if section else {}
    return {field.checked_name(name): field for name, field in entries.items()}


def _names(section: Field | None) -> tuple[str, ...]:
    return tuple(item.name() for item in section.items()) if section else ()


def _robot(field: Field, profiles: Mapping[str, Profile], graphs: LaneEntries) -> Profile:
    keys = field.record((), ["profile", *_SETTINGS, "lanes"])
    chosen = keys.pop("profile", None)
    name = traffic_rules.profile_name(chosen, profiles) if chosen else "default"
    if name not in profiles and "radius" not in keys:
        raise field.error("names no profile, and there is no 'default' one. Add either.")
    return _profile(field, name, keys, profiles.get(name), graphs)


def _profile(
    field: Field, name: str, keys: dict[str, Field], base: Profile | None, graphs: LaneEntries
) -> Profile:
    own = keys.pop("lanes", None)
    lanes = base.lanes if base and not own else graphs.graph(own, name)
    values: dict[str, Any] = {key: getattr(base, key, None) for key in _SETTINGS}
    if "speed" in keys and "edge_duration" in keys:
        raise field.error("has both 'speed' and 'edge_duration'. Keep one.")
    if "speed" in keys or "edge_duration" in keys:
        values.update(speed=None, edge_duration=None)
    for key, entry in keys.items():
        if key in _OPTIONAL and entry.node.is_null and entry.text():
            values[key] = None
        else:
            values[key] = entry.number(least=0) if key == "safety_margin" else entry.positive()
    if values["radius"] is None:
        raise field.error("has no 'radius'. Add it, in metres.")
    if values["speed"] is None and values["edge_duration"] is None:
        raise field.error("has no 'speed'. Add it, in m/s, or an 'edge_duration' in seconds.")
    return Profile(name=name, lanes=lanes, **values)


def _robot_entry(robot: Profile, profiles: Mapping[str, Profile]) -> dict[str, Any]:
    stands_alone = robot.name == "default" and "default" not in profiles
    overrides = _overrides(robot, profiles.get(robot.name))
    return overrides if stands_alone else {"profile": robot.name, **overrides}


def _overrides(profile: Profile, base: Profile | None) -> dict[str, float | None]:
    values = {key: getattr(profile, key) for key in _SETTINGS}
    return {
        key: None if value is None else float(value)
        for key, value in values.items()
        if value != getattr(base, key, None) and (value is not None or key in _OPTIONAL)
    }
