"""The Model Editor's drawing, which is a model's only record of the shapes of its paths."""

import re

from lsrp_planner import limits
from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, items_of, text_of
from lsrp_planner.formats.lanes.opentcs.properties import properties_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.yaml_tree import TextNode
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.graph import LaneNode
from lsrp_planner.site.lanes.sizes import CURVE_POINTS

_POSITION_KEYS = (
    ("positionX", "positionY"),
    ("xPosition", "yPosition"),  # before version 6
    ("POSITION_X", "POSITION_Y"),  # in the drawing, before version 0.0.4
)
_DEFAULT_SCALE = 50.0
"""Millimetres per pixel."""
_DRAWN_AWAY = 0.1
"""Metres by which a point's drawing may miss its position. The editor's own rounding moves a point
by up to a pixel, which is 0.05 m by default."""

_BEZIER_KNOTS = {
    2: (0.0,) * 3 + (1.0,) * 3,
    3: (0.0,) * 4 + (1.0,) * 4,
    6: (0.0,) * 4 + (0.5,) * 3 + (1.0,) * 4,
}
"""Knot vectors, by the number of legs of the control polygon. Six legs make two cubic curves."""


def position_of(entries: Entries) -> complex | None:
    """The position in metres, as x + iy, if the entries have one."""
    most = 1000 * limits.COORDINATE
    for x, y in _POSITION_KEYS:
        if x in entries and y in entries:
            return complex(entries[x].number(-most, most), entries[y].number(-most, most)) / 1000
    return None


class ModelDrawing:
    """Where points and paths are drawn. The file's control points are in pixels, with y down."""

    def __init__(self, model: Entries) -> None:
        layout = next((item.given() for item in items_of(model, "visualLayout")), {})
        self._metres = [
            (layout[key].number(0, 1e6) if key in layout else 0) / 1000 or _DEFAULT_SCALE / 1000
            for key in ("scaleX", "scaleY")
        ]
        older = (item.given() for item in items_of(layout, "modelLayoutElement"))
        self._older = {text_of(one, "visualizedObjectName"): properties_of(one) for one in older}
        self._places: dict[str, complex | None] = {}
        for point in (item.given("name") for item in items_of(model, "point")):
            name = point["name"].name()
            own = [item.given() for item in items_of(point, "pointLayout")]
            self._places[name] = position_of(own[0] if own else self._older.get(name, {}))

    def place_of(self, point: str, otherwise: complex) -> complex:
        place = self._places[point]
        return otherwise if place is None else place

    def shows(self, node: LaneNode) -> bool:
        """Whether the point is drawn where it is."""
        position = complex(node.x, node.y)
        return abs(self.place_of(node.id, position) - position) <= _DRAWN_AWAY

    def curve(
        self, graph: GraphBuilder, path: Entries, start: LaneNode, end: LaneNode
    ) -> Curve | None:
        name = path["name"].name()
        kind, controls = self._shape(name, path)
        if kind in ("", "DIRECT") or (kind == "POLYPATH" and not controls):
            return None
        corners = [(start.x, start.y), *controls, (end.x, end.y)]
        legs, points = len(corners) - 1, tuple((x, y, 1.0) for x, y in corners)
        if not (self.shows(start) and self.shows(end)):
            graph.note("curves between points that are drawn elsewhere run straight", name)
        elif kind == "POLYPATH":
            return Curve(1, (0.0, *(step / legs for step in range(legs + 1)), 1.0), points)
        elif kind.startswith("BEZIER") and legs in _BEZIER_KNOTS:
            return Curve(min(legs, 3), _BEZIER_KNOTS[legs], points)
        else:
            graph.note("paths that are drawn bent, and lack control points, run straight", name)
        return None

    def _shape(self, name: str, path: Entries) -> tuple[str, list[tuple[float, float]]]:
        """The connection type, and the control points in metres."""
        pairs: list[tuple[Field, Field]] = []
        if layouts := items_of(path, "pathLayout"):
            layout = layouts[0].given()
            kind, listed = text_of(layout, "connectionType"), layout.get("controlPoint")
            rows = [item.given("x", "y") for item in (listed.items(CURVE_POINTS) if listed else [])]
            pairs = [(row["x"], row["y"]) for row in rows]
        else:
            older = self._older.get(name, {})
            kind = text_of(older, "CONN_TYPE")
            pairs = _pairs_in(older["CONTROL_POINTS"]) if "CONTROL_POINTS" in older else []
        across, up = self._metres
        controls = [(x.coordinate() * across, -y.coordinate() * up) for x, y in pairs]
        return kind.strip().upper(), controls


def _pairs_in(field: Field) -> list[tuple[Field, Field]]:
    words = re.findall(r"[^,;\s]+", field.text())
    if len(words) % 2 or len(words) > 2 * CURVE_POINTS:
        raise field.error(f"must be up to {CURVE_POINTS} control points, as in '10,20;30,40'.")
    values = [Field(field.path, field.key, TextNode(w, field.node.line)) for w in words]
    return list(zip(values[::2], values[1::2], strict=True))
