"""Nav graphs of Open-RMF, as its building map generator writes them."""

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder, chosen_one
from lsrp_planner.formats.lanes.keys import Entries, flag_of, items_of, speed_of, text_of, tidy
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.lanes.graph import Lane, LaneNode

_FLAGS = ("is_charger", "is_parking_spot", "is_holding_point", "is_passthrough_point")
VERTEX_OPTIONS = ("name", "mutex", "lift", "lift_cabin", "dock_name", *_FLAGS)
_LANE_OPTIONS = (
    "speed_limit",
    "orientation_constraint",
    "mutex",
    "door_name",
    "dock_name",
    "undock_name",
)


def read(top: Field, choice: Choice, graph: GraphBuilder) -> None:
    levels = top.given("levels")["levels"].entries()
    name = graph.chosen["level"] = chosen_one(top, "level", choice.level, levels)
    level, filler = levels[name].given("vertices", "lanes"), LevelFiller(graph, name)
    for vertex in level["vertices"].items():
        x, y, *rest = vertex.coordinates((2, 3), "[x, y, {options}]")
        options = graph.known(rest[0].given() if rest else {}, VERTEX_OPTIONS)
        filler.add_vertex(vertex, (x.coordinate(), y.coordinate()), options)
    earlier = [levels[other].given() for other in list(levels)[: list(levels).index(name)]]
    first = sum(len(items_of(other, "lanes")) for other in earlier)
    for number, item in enumerate(level["lanes"].items(), first):  # RMF's own numbers
        tail, head, *rest = item.coordinates((2, 3), "[from, to, {options}]")
        start, end = (vertex_index(one, len(graph.nodes)) for one in (tail, head))
        options = graph.known(rest[0].given() if rest else {}, _LANE_OPTIONS)
        backward = orientation_of(options, "orientation_constraint") == "backward"
        lane = Lane(str(number), start, end, backward=backward, door=text_of(options, "door_name"))
        filler.add_lane(lane, options)


def vertex_index(field: Field, count: int) -> int:
    if not 0 <= (index := field.whole_number()) < count:
        raise field.error(f"is {index}, and the level has {count} vertices.")
    return index


def orientation_of(options: Entries, key: str) -> str:
    return options[key].choice(("forward", "backward", "none")) if text_of(options, key) else "none"


class LevelFiller:
    """Adds a level's vertices and lanes. Nav graphs and buildings share their options."""

    def __init__(self, graph: GraphBuilder, level: str) -> None:
        self._graph, self._level = graph, level
        self._in_lift: set[int] = set()

    def add_vertex(self, field: Field, place: Point, options: Entries, lift: str = "") -> None:
        graph, name = self._graph, text_of(options, "name")
        charger, parking, holding, passthrough = (flag_of(options, key) for key in _FLAGS)
        node = LaneNode(
            name or f"{self._level}.{len(graph.nodes)}",
            *place,
            label=tidy(name),
            mutex=graph.group(text_of(options, "mutex")),
            parking=parking or charger,
            holding=holding,
            passthrough=passthrough,
            charger=charger,
        )
        number = graph.add_node(field, node)
        graph.add_place(node.id if charger else name, number)  # A charger needs a name.
        self._note_docks(options)
        if lift := lift or text_of(options, "lift") or text_of(options, "lift_cabin"):
            graph.note("lifts are not used, and the lanes into them are left out", lift)
            self._in_lift.add(number)

    def add_lane(self, lane: Lane, options: Entries) -> None:
        graph = self._graph
        self._note_docks(options)
        if door := tidy(lane.door):
            graph.note("doors are planned through, but something else must open them", door)
        limit, mutex = speed_of(options, "speed_limit"), graph.group(text_of(options, "mutex"))
        if self._in_lift.isdisjoint((lane.start, lane.end)):
            graph.add_lane(lane._replace(speed_limit=limit, mutex=mutex, door=door))

    def _note_docks(self, options: Entries) -> None:
        for key in ("dock_name", "undock_name"):
            if dock := text_of(options, key):
                what = "docking is not started, and its lanes are driven as any other"
                self._graph.note(what, dock)
