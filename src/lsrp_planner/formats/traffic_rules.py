"""The zones, passages and masks of a fleet file."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats.map_file import load_mask, save_map
from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.fleet import Fleet, Passage, SpeedMask, Zone
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.wording import quoted, suggestion

KEYS = ("zones", "passages", "keepout_mask", "speed_mask")
_ZONE_RULES = ("speed_limit", "keep_out", "one_way", "no_stopping")


def read(keys: Mapping[str, Field], profiles: Collection[str]) -> dict[str, Any]:
    """The arguments of `Fleet` that these keys give."""
    rules: dict[str, Any] = {}
    if "zones" in keys:
        rules["zones"] = tuple(_zone(item, profiles) for item in keys["zones"].items(limits.ZONES))
    if "passages" in keys:
        rules["passages"] = tuple(map(_passage, keys["passages"].items()))
    if "keepout_mask" in keys:
        rules["keepout_mask"] = load_mask(keys["keepout_mask"].file())
    if "speed_mask" in keys:
        rules["speed_mask"] = _speed_mask(keys["speed_mask"])
    return rules


def write(fleet: Fleet, path: PathLike) -> dict[str, Any]:
    """Save the masks beside the fleet file `path`, and return the entries for that file."""
    entries: dict[str, Any] = {}
    if fleet.zones:
        entries["zones"] = list(map(_zone_entry, fleet.zones))
    if fleet.passages:
        entries["passages"] = list(map(_passage_entry, fleet.passages))
    if fleet.keepout_mask:
        entries["keepout_mask"] = _save_mask(fleet.keepout_mask, path, "keepout")
    if speed := fleet.speed_mask:
        entries["speed_mask"] = {
            "file": _save_mask(speed.mask, path, "speed"),
            "base": float(speed.base),
            "multiplier": float(speed.multiplier),
            "unit": "percent" if speed.percent else "m/s",
        }
    return entries


def profile_name(field: Field, profiles: Collection[str]) -> str:
    if (name := field.text()) not in profiles:
        advice = suggestion(name, sorted(profiles))
        raise field.error(f"is {quoted(name)}, which is not a profile. {advice}")
    return name


def _zone(item: Field, profiles: Collection[str]) -> Zone:
    keys = item.record(["polygon"], ["name", *_ZONE_RULES, "profiles"])
    corners = keys["polygon"].items(limits.POLYGON_CORNERS)
    if len(corners) < 3:
        raise keys["polygon"].error("needs at least three corners, each as [x, y].")
    if not keys.keys() & set(_ZONE_RULES):
        raise item.error("has no rule. Add 'speed_limit', 'keep_out', 'one_way' or 'no_stopping'.")
    chosen = keys["profiles"].items() if "profiles" in keys else []
    if "profiles" in keys and not chosen:
        raise keys["profiles"].error("is empty. Name some, or leave the key out to mean all.")
    return Zone(
        name=keys["name"].name() if "name" in keys else "",
        polygon=tuple(map(Field.point, corners)),
        speed_limit=keys["speed_limit"].positive() if "speed_limit" in keys else None,
        keep_out="keep_out" in keys and keys["keep_out"].flag(),
        one_way=keys["one_way"].heading() if "one_way" in keys else None,
        no_stopping="no_stopping" in keys and keys["no_stopping"].flag(),
        profiles=tuple(profile_name(field, profiles) for field in chosen),
    )


def _passage(item: Field) -> Passage:
    keys = item.record(["robot", "from", "to", "seconds"])
    return Passage(
        robot=keys["robot"].name(),
        start=keys["from"].point(),
        end=keys["to"].point(),
        seconds=keys["seconds"].positive(),
    )


def _speed_mask(field: Field) -> SpeedMask:
    if isinstance(field.node.value, str):
        return SpeedMask(mask=load_mask(field.file()))
    keys = field.record(["file"], ["base", "multiplier", "unit"])
    percent = "unit" not in keys or keys["unit"].choice(("percent", "m/s")) == "percent"
    scale = {key: keys[key].number() for key in ("base", "multiplier") if key in keys}
    if not percent and len(scale) < 2:
        raise field.error("is in m/s, so it needs both 'base' and 'multiplier'. Add them.")
    return SpeedMask(mask=load_mask(keys["file"].file()), percent=percent, **scale)


def _zone_entry(zone: Zone) -> dict[str, Any]:
    entry = {
        "name": zone.name or None,
        "polygon": [[float(x), float(y)] for x, y in zone.polygon],
        "speed_limit": None if zone.speed_limit is None else float(zone.speed_limit),
        "keep_out": bool(zone.keep_out),
        "one_way": None if zone.one_way is None else float(zone.one_way),
        "no_stopping": bool(zone.no_stopping) or None,
        "profiles": list(zone.profiles) or None,
    }
    return {key: value for key, value in entry.items() if value is not None}


def _passage_entry(passage: Passage) -> dict[str, Any]:
    return {
        "robot": passage.robot,
        "from": list(map(float, passage.start)),
        "to": list(map(float, passage.end)),
        "seconds": float(passage.seconds),
    }


def _save_mask(mask: OccupancyMap, fleet_path: PathLike, kind: str) -> str:
    path = Path(fleet_path).with_name(f"{Path(fleet_path).stem}_{kind}.yaml")
    save_map(mask, path)
    return path.name
