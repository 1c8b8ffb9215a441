"""The vehicles file: how vehicles differ from the default, such as in their frame or version."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.wording import quoted, suggestion

VERSION = re.compile(r"[23]\.[0-9]{1,3}(\.[0-9]{1,3})?")
DISPENSABLE = frozenset(
    ("allowedDeviationXY", "orientation", "rotationAllowed", "reachOrientationBeforeEntering")
)
"""Optional fields without which a vehicle still keeps to its release. An `orientation` is left out
only where it is 0."""

_LEAST_DEVIATION = 0.001  # Vehicles take 0 to mean their own, wide default.


class Origin(NamedTuple):
    """Where the origin of a vehicle's frame lies in the map's frame."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def to_map(self, pose: Pose) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * pose.x - sin * pose.y, self.y + sin * pose.x + cos * pose.y
        return Pose(x, y, _turned(pose.yaw, self.yaw))

    def to_vehicle(self, pose: Pose) -> Pose:
        cos, sin, x, y = math.cos(self.yaw), math.sin(self.yaw), pose.x - self.x, pose.y - self.y
        return Pose(cos * x + sin * y, cos * y - sin * x, _turned(pose.yaw, -self.yaw))


@dataclass(frozen=True, kw_only=True)
class VehicleSettings:
    """One vehicle's settings. `docs/connecting-robots.md` explains each.

    Attributes:
        pinned: The keys that the vehicles file gives. The others may be learned.
    """

    map_id: str = "map"
    origin: Origin = field(default_factory=Origin)
    version: str = ""
    profile: str = ""
    deviation: float | None = None
    max_speed: bool = True
    ignore: bool = False
    horizon: bool = True
    updates: bool = True
    theta: bool = False
    instant_key: str = "actions"
    action_name: bool = False
    old_deviation_key: bool = False
    blocking: str = "NONE"
    state_request: bool = True
    stop_charging: bool = True
    keeps_nodes: bool = False
    omnidirectional: bool = False
    omit: frozenset[str] = frozenset()
    pinned: frozenset[str] = field(default=frozenset(), compare=False)

    def allowed_deviation(self, margin: float) -> float:
        return max(min(self.deviation or margin / 2, margin), _LEAST_DEVIATION)


@dataclass(frozen=True)
class VehiclesFile:
    """The default, and the keys that each manufacturer and vehicle overrides."""

    default: VehicleSettings = field(default_factory=VehicleSettings)
    manufacturers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    vehicles: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def settings(self, manufacturer: str, name: str) -> VehicleSettings:
        overrides = {**self.manufacturers.get(manufacturer, {}), **self.vehicles.get(name, {})}
        return _pin(self.default, overrides)


def load_vehicles(path: PathLike, fleet: Fleet, default: VehicleSettings) -> VehiclesFile:
    top = Field.read(path)
    top.check_format()
    keys = top.record((), ["format", "default", "manufacturers", "vehicles"])

    def named(key: str) -> dict[str, Field]:
        return keys[key].entries(limits.ROBOTS) if key in keys else {}

    for name, entry in (*named("manufacturers").items(), *named("vehicles").items()):
        if set(entry.checked_name(name)) & set("/+#"):
            raise entry.error("has /, + or # in its name, which no level of a topic can have.")
    if "default" in keys:
        default = _pin(default, _overrides(keys["default"], fleet))
    return VehiclesFile(
        default,
        {name: _overrides(entry, fleet) for name, entry in named("manufacturers").items()},
        {name: _overrides(entry, fleet) for name, entry in named("vehicles").items()},
    )


def _overrides(entry: Field, fleet: Fleet) -> dict[str, Any]:
    def profile(value: Field) -> str:
        if value.text() not in fleet.profiles:
            advice = suggestion(value.text(), fleet.profiles)
            raise value.error(f"is {quoted(value.text())}, which the fleet file lacks. {advice}")
        return value.text()

    readers: dict[str, Callable[[Field], object]] = {
        "map_id": _map_id,
        "origin": _origin,
        "version": _version,
        "profile": profile,
        "deviation": Field.positive,
        "instant_key": lambda value: _one_of(value, ("actions", "instantActions", "both")),
        "blocking": lambda value: _one_of(value, ("NONE", "SOFT", "HARD")),
        "omit": lambda value: frozenset(_one_of(item, DISPENSABLE) for item in value.items()),
    }
    readers |= {
        one.name: Field.flag for one in fields(VehicleSettings) if isinstance(one.default, bool)
    }
    return {key: readers[key](value) for key, value in entry.record((), readers).items()}


def _pin(settings: VehicleSettings, given: Mapping[str, Any]) -> VehicleSettings:
    return replace(settings, **given, pinned=settings.pinned.union(given))


def _one_of(value: Field, words: Collection[str]) -> str:
    spelt = {word.lower(): word for word in sorted(words)}
    return spelt[value.choice(spelt)]


def _map_id(value: Field) -> str:
    """Read a map id.

    Some vehicles have an empty one, which must be written as "" to be accepted.
    """
    return value.name() if value.text() or value.node.is_null else ""


def _origin(value: Field) -> Origin:
    parts = value.coordinates((3,), "[x, y, yaw]")
    x, y = (part.number(-limits.COORDINATE, limits.COORDINATE) for part in parts[:2])
    return Origin(x, y, parts[2].number(-6.2832, 6.2832))


def _version(value: Field) -> str:
    version = value.text().strip()
    if not VERSION.fullmatch(version):
        raise value.error(f"is {quoted(version)}; it must be such as 2.0.0, 2.1.0 or 3.0.0.")
    return version if version.count(".") == 2 else f"{version}.0"


def _turned(yaw: float | None, by: float) -> float | None:
    return None if yaw is None else math.remainder(yaw + by, math.tau)
