"""A lane graph file of any format."""

import contextlib
import gc
import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from lsrp_planner.formats.lanes import kinds
from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder
from lsrp_planner.formats.lanes.fit import fit as fit_graph
from lsrp_planner.formats.lanes.lif import layout
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.lanes.graph import LaneGraph, Source
from lsrp_planner.site.lanes.sizes import FILE_BYTES, JOIN_DISTANCE
from lsrp_planner.status import RefusalError

_log = logging.getLogger("lsrp_planner")


def load_lanes(
    path: PathLike,
    *,
    level: str | None = None,
    graph: int | None = None,
    vehicle_type: str | None = None,
    loaded: bool | None = None,
    fit: Sequence[tuple[Point, Point]] = (),
    cut: bool | None = None,
    join_distance: float = JOIN_DISTANCE,
    door_seconds: float = 0.0,
) -> LaneGraph:
    """Read the `lanes` of a `Profile`.

    The file is a Nav2 route graph, an Open-RMF nav graph or building, a LIF layout, or an openTCS
    plant model.

    Args:
        level: An RMF level or a LIF `layoutId`, if the file has several.
        graph: The number of a graph in an RMF building, if it has several.
        vehicle_type: A LIF `vehicleTypeId`, if the layout has several.
        loaded: Whether the vehicle carries a load, for LIF edges that depend on it. By default
            those are used only where no other edges lead. A robot that tells the coordinator its
            load gets the edges for that.
        fit: Pairs of a point in the file and the same point in the map's frame.
        cut: See `LaneGraph`. The default is False for LIF and openTCS, and else True.
    """
    choice = Choice(level, vehicle_type, loaded, graph)
    return LaneFile(path).graph(choice, fit, cut, join_distance, door_seconds)


def is_lane_file(path: PathLike) -> bool:
    """Whether the file is meant as a lane graph rather than a map, even if it is faulty."""
    text = ""
    if os.path.isfile(path):  # noqa: PTH113 - a pipe can be read only once
        with contextlib.suppress(RefusalError):
            text = read_text(path, FILE_BYTES)
    if kinds.is_map(text):
        return False
    named_so = Path(path).suffix.lower() in (".geojson", ".json", ".lif", ".xml")
    return named_so or kinds.is_lane_graph(text)


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Pause the garbage collector, which would triple the time to read a large file.

    Such a file makes a million objects, and none of them is in a cycle.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class LaneFile:
    """A file that is parsed once, for any number of profiles. Each warning is logged once."""

    @_without_collections()
    def __init__(self, path: PathLike) -> None:
        self._path, self._text = path, read_text(path, FILE_BYTES)
        self._top, self._read = kinds.parsed(self._text, path)
        self._warned: set[str] = set()

    @property
    def has_vehicle_types(self) -> bool:
        return self._read is layout.read

    @_without_collections()
    def graph(
        self,
        choice: Choice,
        fit: Sequence[tuple[Point, Point]] = (),
        cut: bool | None = None,
        join_distance: float = JOIN_DISTANCE,
        door_seconds: float = 0.0,
    ) -> LaneGraph:
        built = GraphBuilder()
        self._read(self._top, choice._replace(is_scaled=len(fit) > 1), built)
        for option in ("level", "graph", "vehicle_type", "loaded"):
            if getattr(choice, option) is not None and option not in built.chosen:
                raise invalid(self._path, f"this format has no use for `{option}`. Leave it out.")
        try:
            if fit:
                fit_graph(built, fit)
        except ValueError as error:
            raise invalid(self._path, f"its `fit` {error}") from None
        options = {key: value for key, value in built.chosen.items() if value is not None}
        pairs = [{"from": list(map(float, a)), "to": list(map(float, b))} for a, b in fit]
        graph = LaneGraph(
            nodes=tuple(built.nodes),
            lanes=tuple(built.lanes),
            spare_lanes=tuple(built.spare_lanes),
            places=built.places,
            frame=built.frame,
            cut=built.cut if cut is None else cut,
            join_distance=join_distance,
            door_seconds=door_seconds,
            source=Source(
                Path(self._path).name, self._text, options | ({"fit": pairs} if pairs else {})
            ),
        )
        warnings = built.warnings(graph)
        if not built.lanes:
            raise invalid(self._path, " ".join(["there is no lane to drive on.", *warnings]))
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s: %s", os.fspath(self._path), warning)
        return graph
