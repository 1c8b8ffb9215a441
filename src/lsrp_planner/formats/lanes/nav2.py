"""Route graphs of Nav2's route server, which are GeoJSON."""

import math

from lsrp_planner import limits
from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, speed_of, text_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import Lane, LaneNode
from lsrp_planner.wording import quoted

_EDGE_METADATA = ("abs_speed_limit", "speed_limit", "abs_time_taken", "penalty")
_NODE_KEYS = ("id", "frame", "name", "metadata", "operations")
_EDGE_KEYS = ("id", "startid", "endid", "cost", "overridable", "metadata", "operations")


def read(top: Field, _: Choice, graph: GraphBuilder) -> None:
    edges = []
    for feature in top.given("features")["features"].items():
        parts = feature.given("geometry", "properties")
        geometry = parts["geometry"].given("type")
        kind = geometry["type"].text()
        if kind == "Point":
            _add_node(graph, parts["properties"], parts["geometry"])
        elif kind in ("LineString", "MultiLineString"):
            edges.append(parts["properties"])
            if _is_bent(geometry.get("coordinates")):
                what = "edges that are drawn with bends run straight, as they do in Nav2"
                graph.note(what, feature.key)
        else:
            graph.note("features that are neither nodes nor edges are left out", feature.key)
    for properties in edges:
        _add_edge(graph, properties)


def _add_node(graph: GraphBuilder, field: Field, geometry: Field) -> None:
    properties = graph.known(field.given("id"), _NODE_KEYS)
    node_id = str(properties["id"].whole_number())
    x, y, *_ = geometry.given("coordinates")["coordinates"].coordinates((2, 3), "[x, y]")
    if frame := text_of(properties, "frame").lstrip("/"):
        if graph.frame not in ("", frame):
            problem = f"is {quoted(frame)}, and other nodes are in {quoted(graph.frame)}."
            raise properties["frame"].error(f"{problem} Give all nodes in one frame.")
        graph.frame = frame
    metadata = _metadata(graph, properties, f"node {node_id}", ("name",))
    name = text_of(metadata, "name") or text_of(properties, "name")
    number = graph.add_node(
        field, LaneNode(node_id, x.coordinate(), y.coordinate(), name or node_id)
    )
    graph.add_place(node_id, number)
    graph.add_place(name, number)


def _add_edge(graph: GraphBuilder, field: Field) -> None:
    properties = graph.known(field.given("id", "startid", "endid"), _EDGE_KEYS + _EDGE_METADATA)
    edge_id = str(properties["id"].whole_number())
    start, end = (
        graph.number_of(properties[key], str(properties[key].whole_number()))
        for key in ("startid", "endid")
    )
    length = math.dist(graph.nodes[start][1:3], graph.nodes[end][1:3])
    metadata = _metadata(graph, properties, f"edge {edge_id}", _EDGE_METADATA)
    for key in _EDGE_METADATA:
        if key in properties:
            graph.note("keys outside an edge's metadata count here, though Nav2 ignores them", key)
            metadata.setdefault(key, properties[key])
    limit, share = speed_of(metadata, "abs_speed_limit"), speed_of(metadata, "speed_limit")
    if share <= 1:
        graph.note("a speed_limit up to 1 is read as a share, not a percentage, on edges", edge_id)
    else:
        share = min(share / 100, 1.0)
    taken = metadata.get("abs_time_taken")
    seconds = taken.number(0, limits.MOVE_SECONDS) if taken else 0.0
    penalty = metadata["penalty"].coordinate() if "penalty" in metadata else 0.0
    if "overridable" in properties and not properties["overridable"].flag():
        penalty = field.given("cost")["cost"].number(0, limits.COORDINATE) - length
    if penalty < -1e-3:
        graph.note("no edge counts as shorter than it is, despite a low cost or penalty", edge_id)
    graph.add_lane(
        Lane(edge_id, start, end, limit, share, max(penalty, 0.0), usual_seconds=seconds)
    )


def _metadata(
    graph: GraphBuilder, properties: Entries, element: str, known: tuple[str, ...]
) -> dict[str, Field]:
    for name in properties["operations"].given() if "operations" in properties else ():
        graph.note("operations are not run", f"{name} at {element}")
    return graph.known(properties["metadata"].given() if "metadata" in properties else {}, known)


def _is_bent(coordinates: Field | None) -> bool:
    """Whether an edge has over two points. Nav2 never reads them, so they may be malformed."""
    points = coordinates.node.value if coordinates else []
    if isinstance(points, list) and len(points) == 1:
        points = points[0].value
    return isinstance(points, list) and len(points) > 2
