"""One layout of a LIF file, for one type of vehicle: its nodes and stations."""

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder, chosen_one
from lsrp_planner.formats.lanes.keys import Entries, items_of, text_of
from lsrp_planner.formats.lanes.lif.actions import required_actions
from lsrp_planner.formats.lanes.lif.edges import lanes_of
from lsrp_planner.formats.lanes.lif.elements import EDGE, NODE, Element, read_elements, rules_for
from lsrp_planner.formats.lanes.lif.loads import Loads, add_for_load, loads_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import LaneNode
from lsrp_planner.wording import quoted


def read(top: Field, choice: Choice, graph: GraphBuilder) -> None:
    layouts = _layouts(top)
    level = chosen_one(top, "level", choice.level, layouts)
    layout = layouts[level].given("nodes", "edges")
    nodes, edges = (read_elements(layout[kind.plural], kind, graph) for kind in (NODE, EDGE))
    vehicle = _vehicle_type(layouts[level], nodes, edges, choice)
    graph.chosen.update(level=level, vehicle_type=vehicle, loaded=choice.loaded)
    graph.cut = False
    node_loads: list[Loads] = []
    for element, rules in rules_for(vehicle, nodes, NODE, graph):
        _add_node(graph, element, rules)
        node_loads.append(loads_of(graph, rules, graph.nodes[-1].id, choice.loaded))
    for number, node in enumerate(graph.nodes):
        graph.add_place(node.label, number)
    in_file = {
        text_of(node.given(), "nodeId")
        for other in layouts.values()
        for node in items_of(other.given(), "nodes")
    }
    restricted = []
    for element, rules in rules_for(vehicle, edges, EDGE, graph):
        for lane in lanes_of(graph, element, rules, in_file):
            own = loads_of(graph, rules, lane.id, choice.loaded)
            restricted.append((lane, own & node_loads[lane.start] & node_loads[lane.end]))
    add_for_load(graph, restricted, choice.loaded)
    for item in items_of(layout, "stations"):
        _add_station(graph, item)


def _layouts(top: Field) -> dict[str, Field]:
    """The file's layouts by id. LIF 2 groups them by their origins."""
    entries, layouts = top.given(), dict[str, Field]()
    holders = (
        [entries] if "layouts" in entries else [o.given() for o in items_of(entries, "origins")]
    )
    for item in (item for holder in holders for item in items_of(holder, "layouts")):
        name = item.given("layoutId")["layoutId"].name()
        if layouts.setdefault(name, item) is not item:
            raise item.error(f"repeats the layoutId {quoted(name)}. Give each its own.")
    return layouts


def _vehicle_type(
    layout: Field, nodes: list[Element], edges: list[Element], choice: Choice
) -> str | None:
    """The vehicle type whose rules hold, or None if only nodes list types and none lists two."""
    of_edges = dict.fromkeys(name for edge in edges for name in edge.by_type)
    types = of_edges or dict.fromkeys(name for node in nodes for name in node.by_type)
    wanted = choice.vehicle_type or (choice.profile if choice.profile in types else None)
    if not types or not (of_edges or wanted or any(len(node.by_type) > 1 for node in nodes)):
        return wanted
    return chosen_one(layout, "vehicle_type", wanted, types)


def _add_node(graph: GraphBuilder, element: Element, rules: Entries) -> None:
    entries = element.entries
    node_id, position = entries["nodeId"].name(), entries["nodePosition"].given("x", "y")
    offered = {text_of(item.given(), "actionType") for item in items_of(rules, "actions")}
    node = LaneNode(
        node_id,
        position["x"].coordinate(),
        position["y"].coordinate(),
        label=text_of(entries, "nodeName") or node_id,
        yaw=rules["theta"].heading() if "theta" in rules else None,
        parking="startCharging" in offered,
        map_id=text_of(entries, "mapId"),
        actions=required_actions(graph, rules),
        charger="startCharging" in offered,
    )
    graph.add_place(node_id, graph.add_node(element.field, node))


def _add_station(graph: GraphBuilder, field: Field) -> None:
    entries = field.given("stationId")
    ids = [item.text() for item in items_of(entries, "interactionNodeIds")]
    graph.add_station("stations", entries["stationId"].name(), ids, text_of(entries, "stationName"))
