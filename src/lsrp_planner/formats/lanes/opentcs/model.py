"""Reads an openTCS model's points, locations and blocks. Its units are millimetres and degrees."""

import math

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, flag_of, items_of, text_of
from lsrp_planner.formats.lanes.opentcs.blocks import mutex_groups
from lsrp_planner.formats.lanes.opentcs.drawing import ModelDrawing, position_of
from lsrp_planner.formats.lanes.opentcs.paths import add_path
from lsrp_planner.formats.lanes.opentcs.properties import actions_of, properties_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import LaneNode
from lsrp_planner.wording import listed

_NEWEST = 7
_MAP_ID = "vda5050:mapId"
_TYPES = ("halt_position", "park_position", "report_position")


def read(top: Field, _: Choice, graph: GraphBuilder) -> None:
    root = top.given("model")["model"]
    model = root.given()
    if "point" not in model:
        raise root.error("has no points. An openTCS plant model needs some.")
    major = text_of(model, "version").partition(".")[0]
    if major.isdecimal() and int(major) > _NEWEST:
        what = f"models up to version {_NEWEST} are known, and rules may be missed in version"
        graph.note(what, model["version"].text())
    graph.cut = False
    drawing, groups = ModelDrawing(model), mutex_groups(graph, model)
    for item in model["point"].items():
        _add_point(graph, item, groups)
    _check_positions(graph, root, drawing)
    if "path" not in model:
        raise root.error("has no paths. Join the points in openTCS's Model Editor.")
    for item in model["path"].items():
        add_path(graph, item, drawing, groups)
    chargers = {_name(item) for item in items_of(model, "locationType") if _charges(item.given())}
    for item in items_of(model, "location"):
        _add_location(graph, item, chargers)
    if len(maps := dict.fromkeys(node.map_id for node in graph.nodes if node.map_id)) > 1:
        graph.note("points on different maps are planned as on one floor", listed(list(maps)))


def _name(element: Field) -> str:
    return element.given("name")["name"].name()


def _add_point(graph: GraphBuilder, field: Field, groups: dict[str, str]) -> None:
    entries, name = field.given(), _name(field)
    if (position := position_of(entries)) is None:
        raise field.error("has no 'positionX' and 'positionY'. Add them, in millimetres.")
    kind = entries["type"].choice(_TYPES) if "type" in entries else _TYPES[0]
    properties, yaw = properties_of(entries), None
    if text_of(entries, "vehicleOrientationAngle").strip().lower() not in ("", "nan"):
        degrees = entries["vehicleOrientationAngle"].number(-360, 360)
        yaw = math.remainder(math.radians(degrees), math.tau)
    node = LaneNode(
        name,
        position.real,
        position.imag,
        label=name,
        yaw=yaw,
        mutex=groups.get(name, ""),
        parking=kind == "park_position",
        passthrough=kind == "report_position",
        map_id=text_of(properties, _MAP_ID),
        actions=actions_of(graph, name, entries, (_MAP_ID,)),
    )
    graph.add_place(name, graph.add_node(field, node))


def _check_positions(graph: GraphBuilder, root: Field, drawing: ModelDrawing) -> None:
    """Compare the points' positions with where they are drawn.

    Before version 7 a point has both, and many models fill in only the drawing.
    """
    at_origin = [node.id for node in graph.nodes if node.x == node.y == 0]
    if len({drawing.place_of(name, 0j) for name in at_origin}) > 1:
        raise root.error(
            f"has points that are drawn apart, and all have the position (0, 0): "
            f"{listed(at_origin)}. Give each its position. If the drawing is to scale, the Model "
            "Editor's 'Copy layout values to model' does that."
        )
    for node in graph.nodes:
        if not drawing.shows(node):
            graph.note("points that are drawn away from their position keep the position", node.id)


def _charges(entries: Entries) -> bool:
    """Whether an operation charges. Drivers name it differently, as CHARGE or startCharging."""
    operations = (_name(item).lower() for item in items_of(entries, "allowedOperation"))
    return any("charg" in word and "discharg" not in word for word in operations)


def _add_location(graph: GraphBuilder, field: Field, chargers: set[str]) -> None:
    entries, name = field.given(), _name(field)
    if flag_of(entries, "locked"):
        graph.note("locations that are locked are left out", name)
        return
    ids = []
    for link in (item.given("point") for item in items_of(entries, "link")):
        ids.append(link["point"].name())
        number = graph.number_of(link["point"], ids[-1])
        own_operations = "allowedOperation" in link
        if _charges(link) if own_operations else text_of(entries, "type") in chargers:
            graph.nodes[number] = graph.nodes[number]._replace(parking=True, charger=True)
    graph.add_station("locations", name, ids)
