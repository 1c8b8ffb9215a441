"""The `lanes` entries of a fleet file."""

import os
from pathlib import Path
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats.lanes.builder import Choice
from lsrp_planner.formats.lanes.lane_file import LaneFile
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.lanes.graph import LaneGraph

_OPTIONS = (
    "level",
    "graph",
    "vehicle_type",
    "loaded",
    "fit",
    "cut",
    "join_distance",
    "door_seconds",
)


class LaneEntries:
    """Reads the graphs of one fleet file, each only once.

    Args:
        shared: The `lanes` entry at the top of the fleet file, for profiles that have none.
        fallback: The file for those profiles, if the fleet has no entry either.
    """

    def __init__(self, shared: Field | None, fallback: PathLike | None) -> None:
        self._shared, self._fallback = shared, fallback
        self._files: dict[str, LaneFile] = {}
        self._graphs: dict[str, LaneGraph] = {}

    def graph(self, own: Field | None, profile: str) -> LaneGraph | None:
        field = own or self._shared
        if field is None:
            return self._load(self._fallback, {}, profile) if self._fallback else None
        if isinstance(field.node.value, str):
            is_null = field.node.is_null and field.text()
            return None if is_null else self._load(field.file(), {}, profile)
        keys = field.record(["file"], _OPTIONS)
        return self._load(keys["file"].file(), keys, profile)

    def check_fallback_used(self, fleet_path: PathLike) -> None:
        if self._fallback and os.path.realpath(self._fallback) not in self._files:
            problem = (
                f"no profile uses {os.fspath(self._fallback)}, since each has its own `lanes`."
            )
            raise invalid(fleet_path, f"{problem} Give that file instead, or remove the entry.")

    def _load(self, path: PathLike, keys: dict[str, Field], profile: str) -> LaneGraph:
        real = os.path.realpath(path)
        if real not in self._files:
            self._files[real] = LaneFile(path)
        file = self._files[real]
        choice = Choice(
            keys["level"].name() if "level" in keys else None,
            keys["vehicle_type"].name() if "vehicle_type" in keys else None,
            keys["loaded"].flag() if "loaded" in keys else None,
            keys["graph"].whole_number() if "graph" in keys else None,
            profile if file.has_vehicle_types else "",
        )
        settings: dict[str, Any] = {}
        if "fit" in keys:
            settings["fit"] = list(map(_pair, keys["fit"].items(limits.POLYGON_CORNERS)))
        if "cut" in keys:
            settings["cut"] = keys["cut"].flag()
        if "join_distance" in keys:
            settings["join_distance"] = keys["join_distance"].number(0.05, 10)
        if "door_seconds" in keys:
            settings["door_seconds"] = keys["door_seconds"].number(0, 3600)
        if (key := repr((real, choice, settings))) not in self._graphs:
            self._graphs[key] = file.graph(choice, **settings)
        return self._graphs[key]


def save_graph(graph: LaneGraph, fleet_path: PathLike, number: int) -> dict[str, Any]:
    """Copy the graph's file beside the fleet file, and return the entry that names it."""
    if graph.source is None:
        raise invalid(fleet_path, "not written: a profile's lanes did not come from a file.")
    suffix = Path(graph.source.name).suffix
    path = Path(fleet_path).with_name(f"{Path(fleet_path).stem}_lanes_{number}{suffix}")
    with replacing(path) as file:
        file.write(graph.source.text.encode())
    return {
        "file": path.name,
        **graph.source.options,
        "cut": bool(graph.cut),
        "join_distance": float(graph.join_distance),
        "door_seconds": float(graph.door_seconds),
    }


def _pair(field: Field) -> tuple[Point, Point]:
    keys = field.record(["from", "to"])
    return keys["from"].point(), keys["to"].point()
