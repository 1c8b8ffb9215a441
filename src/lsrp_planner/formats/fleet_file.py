"""Fleet files: profiles and robots. Their traffic rules are in `traffic_rules`."""

from collections.abc import Mapping
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats import traffic_rules
from lsrp_planner.formats.reading.errors import FORMAT, PathLike
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.yaml_tree import write_yaml
from lsrp_planner.site.fleet import Fleet, Profile

_OPTIONAL = ("turn_speed", "acceleration", "safety_margin")
"""A robot may set these to null, to be rid of its profile's value."""

_SETTINGS = ("radius", "speed", "edge_duration", *_OPTIONAL)


def load_fleet(path: PathLike) -> Fleet:
    """Read a fleet file and the masks that it names."""
    top = Field.read(path)
    top.check_format()
    keys = top.record((), ["format", "safety_margin", "profiles", "robots", *traffic_rules.KEYS])
    profiles = {
        name: _profile(field, name, field.record((), _SETTINGS), None)
        for name, field in _named(keys.get("profiles")).items()
    }
    robots = {name: _robot(field, profiles) for name, field in _named(keys.get("robots")).items()}
    if not profiles and not robots:
        raise top.error("has no 'profiles'. Add one, such as default: {radius: 0.3, speed: 0.5}.")
    settings = traffic_rules.read(keys, {*profiles, *(robot.name for robot in robots.values())})
    if "safety_margin" in keys:
        settings["safety_margin"] = keys["safety_margin"].number(least=0)
    return Fleet(profiles=profiles, robots=robots, **settings)


def save_fleet(fleet: Fleet, path: PathLike) -> None:
    """Write a fleet file, and beside it any masks, as NAME_keepout and NAME_speed."""
    content = {
        "format": FORMAT,
        "safety_margin": float(fleet.safety_margin),
        "profiles": {name: _overrides(profile, None) for name, profile in fleet.profiles.items()},
        "robots": {
            name: _robot_entry(robot, fleet.profiles) for name, robot in fleet.robots.items()
        },
    }
    write_yaml(content | traffic_rules.write(fleet, path), path)


def _named(section: Field | None) -> dict[str, Field]:
    entries = section.entries(limits.ROBOTS) if section else {}
    return {field.checked_name(name): field for name, field in entries.items()}


def _robot(field: Field, profiles: Mapping[str, Profile]) -> Profile:
    keys = field.record((), ["profile", *_SETTINGS])
    chosen = keys.pop("profile", None)
    name = traffic_rules.profile_name(chosen, profiles) if chosen else "default"
    if name not in profiles and "radius" not in keys:
        raise field.error("names no profile, and there is no 'default' one. Add either.")
    return _profile(field, name, keys, profiles.get(name))


def _profile(field: Field, name: str, keys: Mapping[str, Field], base: Profile | None) -> Profile:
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
    return Profile(name=name, **values)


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
