"""A lane graph file of any format, which is told by its content."""

import contextlib
import gc
import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lsrp_planner.formats.lanes import lif, nav2, rmf
from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder
from lsrp_planner.formats.lanes.fit import fit as fit_graph
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.json_tree import parse_json
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.formats.reading.yaml_tree import parse_yaml
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.lanes.graph import LaneGraph, Source
from lsrp_planner.site.lanes.sizes import FILE_BYTES, JOIN_DISTANCE
from lsrp_planner.status import RefusalError

_READERS = {"features": nav2.read, "levels": rmf.read, "layouts": lif.read}
_JSON = re.compile(r'\s*(?:/|\{\s*["/])')
_KEY = r"""(?m)(?:^|[{,])[ \t]*["']?(?:%s)["']?[ \t]*:"""

_log = logging.getLogger("lsrp_planner")


def load_lanes(
    path: PathLike,
    *,
    level: str | None = None,
    vehicle_type: str | None = None,
    loaded: bool | None = None,
    fit: Sequence[tuple[Point, Point]] = (),
    cut: bool | None = None,
    join_distance: float = JOIN_DISTANCE,
    door_seconds: float = 0.0,
) -> LaneGraph:
    """Read a Nav2 route graph, an Open-RMF nav graph or a LIF layout, for a `Profile`'s `lanes`.

    Args:
        level: An RMF level or a LIF `layoutId`, if the file has several.
        vehicle_type: A LIF `vehicleTypeId`, if the layout has several.
        loaded: Which of the LIF edges that depend on the load may be used. Default: none.
        fit: Pairs of a point in the file and the same point in the map's frame.
        cut: See `LaneGraph`. The default is False for LIF, and else True.
    """
    choice = Choice(level, vehicle_type, loaded)
    return LaneFile(path).graph(choice, fit, cut, join_distance, door_seconds)


def is_lane_file(path: PathLike) -> bool:
    """Whether it is meant as a lane graph rather than a map, even if it is a faulty one."""
    text = ""
    if os.path.isfile(path):  # noqa: PTH113 - a pipe can be read only once
        with contextlib.suppress(RefusalError):
            text = read_text(path, FILE_BYTES)
    if all(key in text and re.search(_KEY % key, text) for key in ("image", "resolution")):
        return False
    named_so = Path(path).suffix.lower() in (".geojson", ".json", ".lif")
    return named_so or bool(re.search(_KEY % "|".join(_READERS), text))


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """A large file is a million objects and no cycles. Looking for some would triple the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class LaneFile:
    """Parsed once, for any number of profiles. It gives each warning once."""

    @_without_collections()
    def __init__(self, path: PathLike) -> None:
        self._path, self._text = path, read_text(path, FILE_BYTES)
        parse = parse_json if _JSON.match(self._text) else parse_yaml
        self._top = Field(path, "", parse(self._text, path))
        keys = self._top.node.value if isinstance(self._top.node.value, dict) else {}
        readers = [reader for key, reader in _READERS.items() if key in keys]
        if len(readers) != 1:
            raise invalid(
                path,
                "this is no lane graph. It must have one of 'features' (Nav2), 'levels' "
                "(Open-RMF) and 'layouts' (LIF) at its top.",
            )
        self._read = readers[0]
        self._warned: set[str] = set()

    @property
    def has_vehicle_types(self) -> bool:
        return self._read is lif.read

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
        self._read(self._top, choice, built)
        for option in ("level", "vehicle_type", "loaded"):
            if getattr(choice, option) is not None and option not in built.chosen:
                raise invalid(self._path, f"this format has no use for `{option}`. Leave it out.")
        try:
            if fit:
                fit_graph(built, fit)
        except ValueError as error:
            raise invalid(self._path, f"its `fit` {error}") from None
        warnings = built.warnings()
        if not built.lanes:
            raise invalid(self._path, " ".join(["there is no lane to drive on.", *warnings]))
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s: %s", os.fspath(self._path), warning)
        options = {key: value for key, value in built.chosen.items() if value is not None}
        pairs = [{"from": list(map(float, a)), "to": list(map(float, b))} for a, b in fit]
        return LaneGraph(
            nodes=tuple(built.nodes),
            lanes=tuple(built.lanes),
            places=built.places,
            frame=built.frame,
            cut=built.cut if cut is None else cut,
            join_distance=join_distance,
            door_seconds=door_seconds,
            source=Source(
                Path(self._path).name, self._text, options | ({"fit": pairs} if pairs else {})
            ),
        )
