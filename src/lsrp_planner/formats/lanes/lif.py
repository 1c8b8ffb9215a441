"""Layouts in the VDMA's Layout Interchange Format. Few real files pass its schema, so none need."""

import math
from collections.abc import Mapping

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder, chosen_one, speed_of, text_of
from lsrp_planner.formats.lanes.nurbs import read_curve
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.json_tree import value_of
from lsrp_planner.site.lanes.graph import Action, Lane, Node
from lsrp_planner.site.lanes.sizes import CHORD_ERROR
from lsrp_planner.wording import quoted

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_SAME_HEADING = 0.02
_Entries = Mapping[str, Field]


def read(top: Field, choice: Choice, graph: GraphBuilder) -> None:
    layouts: dict[str, Field] = {}
    for item in top.given("layouts")["layouts"].items():
        name = item.given("layoutId")["layoutId"].name()
        if layouts.setdefault(name, item) is not item:
            raise item.error(f"repeats the layoutId {quoted(name)}. Give each its own.")
    level = chosen_one(top, "level", choice.level, layouts)
    layout = layouts[level].given("nodes", "edges")
    edges = [(item, _by_type(item, _EDGE_TYPES)) for item in layout["edges"].items()]
    types = dict.fromkeys(name for _, by_type in edges for name in by_type)
    if edges and not types:
        raise layout["edges"].error(
            f"lets nobody drive: every edge's {_EDGE_TYPES} is empty. List a vehicle type there."
        )
    wanted = choice.vehicle_type or (choice.profile if choice.profile in types else None)
    vehicle = chosen_one(layouts[level], "vehicle_type", wanted, types)
    graph.chosen.update(level=level, vehicle_type=vehicle, loaded=choice.loaded)
    graph.cut = False
    for item in layout["nodes"].items():
        _add_node(graph, item, _by_type(item, _NODE_TYPES).get(vehicle))
    for number, node in enumerate(graph.nodes):
        graph.add_place(node.label, number)
    in_file = {
        text_of(node.given(), "nodeId")
        for other in layouts.values()
        for node in _items(other.given(), "nodes")
    }
    for item, by_type in edges:
        if vehicle in by_type:
            _add_edge(graph, item, by_type[vehicle], in_file, choice.loaded)
    for item in _items(layout, "stations"):
        _add_station(graph, item)


def _items(entries: _Entries, key: str) -> list[Field]:
    return entries[key].items() if key in entries else []


def _by_type(element: Field, key: str) -> dict[str, _Entries]:
    rows = (item.given("vehicleTypeId") for item in _items(element.given(), key))
    return {row["vehicleTypeId"].name(): row for row in rows}


def _add_node(graph: GraphBuilder, field: Field, own: _Entries | None) -> None:
    entries = field.given("nodeId", "nodePosition")
    node_id, position = entries["nodeId"].name(), entries["nodePosition"].given("x", "y")
    if own is None:
        return
    offered = {text_of(item.given(), "actionType") for item in _items(own, "actions")}
    node = Node(
        node_id,
        position["x"].coordinate(),
        position["y"].coordinate(),
        label=text_of(entries, "nodeName") or node_id,
        yaw=own["theta"].heading() if "theta" in own else None,
        parking="startCharging" in offered,
        map_id=text_of(entries, "mapId"),
        actions=_required_actions(graph, own),
    )
    graph.add_place(node_id, graph.add_node(field, node))


def _add_edge(
    graph: GraphBuilder, field: Field, own: _Entries, in_file: set[str], loaded: bool | None
) -> None:
    entries = field.given("edgeId", "startNodeId", "endNodeId")
    edge_id, ends = entries["edgeId"].name(), [entries["startNodeId"], entries["endNodeId"]]
    if any(end.name() in in_file and end.name() not in graph.numbers for end in ends):
        what = "edges to another layout, or to a node that the vehicle may not use, are left out"
        graph.note(what, edge_id)
        return
    start, end = (graph.number_of(end, end.name()) for end in ends)
    nodes = graph.nodes[start], graph.nodes[end]
    curve = read_curve(own["trajectory"], edge_id, *nodes) if "trajectory" in own else None
    lane = Lane(
        edge_id,
        start,
        end,
        speed_limit=speed_of(own, "maxSpeed"),
        curve=curve,
        rotation_allowed=own["rotationAllowed"].flag() if "rotationAllowed" in own else None,
        actions=_required_actions(graph, own),
    )
    facing = _facing(own, lane, *nodes)
    if not min(facing, math.pi - facing) < _SAME_HEADING:
        graph.note("edges that are driven neither forwards nor backwards are left out", edge_id)
    elif _suits_load(graph, own, edge_id, loaded):
        _note_limits(graph, own, edge_id)
        graph.add_lane(lane._replace(backward=facing > math.pi / 2))


def _facing(own: _Entries, lane: Lane, start: Node, end: Node) -> float:
    """The angle between the vehicle and its way; NaN if that changes along the edge."""
    if "vehicleOrientation" not in own:
        return 0.0
    angle, kind = own["vehicleOrientation"].heading(), "tangential"
    if text_of(own, "orientationType"):
        kind = own["orientationType"].choice(("tangential", "global"))
    if kind == "global":
        if lane.curve and len(lane.curve.line(CHORD_ERROR)) > 2:
            return math.nan
        angle -= math.atan2(end.y - start.y, end.x - start.x)
    return abs(math.remainder(angle, math.tau))


def _suits_load(graph: GraphBuilder, own: _Entries, edge_id: str, loaded: bool | None) -> bool:
    rule = own["loadRestriction"].given() if "loadRestriction" in own else {}
    empty, full = (key not in rule or rule[key].flag() for key in ("unloaded", "loaded"))
    if full and loaded is not False and _items(rule, "loadSetNames"):
        graph.note("load sets are not told apart on edges", edge_id)
    if loaded is not None:
        return full if loaded else empty
    if not (empty and full):
        graph.note("without the option `loaded`, edges that depend on it are left out", edge_id)
    return empty and full


def _note_limits(graph: GraphBuilder, own: _Entries, edge_id: str) -> None:
    for key in ("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"):
        if text_of(own, key).upper() not in ("", "BOTH"):
            graph.note("plans may turn a vehicle at nodes despite the rule of edges", edge_id)
    for key in ("maxRotationSpeed", "minHeight", "maxHeight"):
        if key in own:
            graph.note(f"{key} is left to the vehicle on edges", edge_id)
    if "reentryAllowed" in own and not own["reentryAllowed"].flag():
        graph.note("a vehicle may start on edges despite their reentryAllowed", edge_id)


def _required_actions(graph: GraphBuilder, own: _Entries) -> tuple[Action, ...]:
    actions = []
    for item in _items(own, "actions"):
        entries = item.given("actionType")
        kind = entries["actionType"].name()
        older_form = "required" in entries and entries["required"].flag()
        if text_of(entries, "requirementType").upper() != "REQUIRED" and not older_form:
            graph.note("actions that are not REQUIRED are never ordered", kind)
            continue
        graph.note("required actions take no time in plans, and only VDA 5050 orders them", kind)
        blocking = item.given("blockingType")["blockingType"].choice(("none", "soft", "hard"))
        pairs = (pair.given("key", "value") for pair in _items(entries, "actionParameters"))
        parameters = tuple((pair["key"].text(), value_of(pair["value"].node)) for pair in pairs)
        actions.append(Action(kind, blocking.upper(), parameters))
    return tuple(actions)


def _add_station(graph: GraphBuilder, field: Field) -> None:
    entries = field.given("stationId")
    name = entries["stationId"].name()
    ids = [item.text() for item in _items(entries, "interactionNodeIds")]
    usable = [graph.numbers[node_id] for node_id in ids if node_id in graph.numbers]
    if not usable:
        graph.note("stations with no node that the vehicle may use are left out", name)
        return
    if len(usable) > 1:
        graph.note("stations with several nodes stand for their first", name)
    graph.add_place(name, usable[0])
    graph.add_place(text_of(entries, "stationName"), usable[0])
    if graph.places[name] == usable[0]:
        graph.nodes[usable[0]] = graph.nodes[usable[0]]._replace(label=name)
