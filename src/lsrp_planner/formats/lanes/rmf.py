"""Nav graphs of Open-RMF, as its building map generator writes them."""

from collections.abc import Mapping

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder, chosen_one, speed_of, text_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import Lane, Node

_FLAGS = ("is_charger", "is_parking_spot", "is_holding_point", "is_passthrough_point")
_VERTEX_OPTIONS = ("name", "mutex", "lift", "lift_cabin", "dock_name", *_FLAGS)
_LANE_OPTIONS = (
    "speed_limit",
    "orientation_constraint",
    "mutex",
    "door_name",
    "dock_name",
    "undock_name",
)


def read(top: Field, choice: Choice, graph: GraphBuilder) -> None:
    field = top.given("levels")["levels"]
    levels = field.entries()
    name = graph.chosen["level"] = chosen_one(top, "level", choice.level, levels)
    if levels[name].given().keys() & {"drawing", "walls", "floors", "measurements"}:
        raise top.error(
            "is a building of RMF's traffic editor, in pixels. Give the nav graph that "
            "`building_map_generator nav` makes of it."
        )
    level = levels[name].given("vertices", "lanes")
    in_lift = [
        _add_vertex(graph, vertex, f"{name}.{index}")
        for index, vertex in enumerate(level["vertices"].items())
    ]
    earlier = [levels[other].given() for other in list(levels)[: list(levels).index(name)]]
    first = sum(len(other["lanes"].items()) for other in earlier if "lanes" in other)
    for index, item in enumerate(level["lanes"].items(), first):  # RMF's own numbers
        lane = _lane(graph, item, str(index))
        if not (in_lift[lane.start] or in_lift[lane.end]):
            graph.add_lane(lane)


def _add_vertex(graph: GraphBuilder, field: Field, unnamed: str) -> bool:
    """Returns whether it is in a lift."""
    x, y, *rest = field.coordinates((2, 3), "[x, y, {options}]")
    options = _options(graph, rest, _VERTEX_OPTIONS)
    name = text_of(options, "name")
    charger, parking, holding, passthrough = (
        key in options and options[key].flag() for key in _FLAGS
    )
    node = Node(
        name or unnamed,
        x.coordinate(),
        y.coordinate(),
        label=name,
        mutex=text_of(options, "mutex"),
        parking=parking or charger,
        holding=holding,
        passthrough=passthrough,
    )
    graph.add_place(name, graph.add_node(field, node))
    if passthrough:
        graph.note("robots never park on passthrough points, but may have to wait there", node.id)
    if lift := text_of(options, "lift") or text_of(options, "lift_cabin"):
        graph.note("lifts are not used, and the lanes into them are left out", lift)
    return bool(lift)


def _lane(graph: GraphBuilder, field: Field, lane_id: str) -> Lane:
    start, end, *rest = field.coordinates((2, 3), "[from, to, {options}]")
    options = _options(graph, rest, _LANE_OPTIONS)
    for vertex in (start, end):
        if not 0 <= (index := vertex.whole_number()) < len(graph.nodes):
            raise vertex.error(f"is {index}, and the level has {len(graph.nodes)} vertices.")
    way = "none"
    if text_of(options, "orientation_constraint"):
        way = options["orientation_constraint"].choice(("forward", "backward", "none"))
    if door := text_of(options, "door_name"):
        graph.note("doors are planned through, but something else must open them", door)
    return Lane(
        lane_id,
        start.whole_number(),
        end.whole_number(),
        speed_limit=speed_of(options, "speed_limit"),
        backward=way == "backward",
        mutex=text_of(options, "mutex"),
        door=door,
    )


def _options(graph: GraphBuilder, rest: list[Field], known: tuple[str, ...]) -> Mapping[str, Field]:
    options = rest[0].given() if rest else {}
    graph.note_unused(options, known)
    for key in ("dock_name", "undock_name"):
        if dock := text_of(options, key):
            graph.note("docking is not started, and its lanes are driven as any other", dock)
    return options
