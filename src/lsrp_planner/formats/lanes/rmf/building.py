"""A `.building.yaml` of RMF's traffic editor, read as the nav graph that RMF would make of it.

Vertices and lanes get the numbers that they have in that nav graph, so that names work for both.
"""

import cmath
import itertools
from collections.abc import Mapping

import numpy as np

from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder, chosen_one
from lsrp_planner.formats.lanes.keys import Entries, flag_of, items_of, spelt_as, text_of
from lsrp_planner.formats.lanes.rmf.drawing import DrawnEdge, LevelDrawing, Points
from lsrp_planner.formats.lanes.rmf.nav_graph import VERTEX_OPTIONS, LevelFiller, orientation_of
from lsrp_planner.formats.lanes.rmf.scale import Scale, scale_of
from lsrp_planner.formats.reading import errors
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import Lane
from lsrp_planner.wording import quoted

_LANE_PARAMETERS = ("graph_idx", "bidirectional", "orientation", "speed_limit", "mutex")
_SYSTEMS = ("reference_image", "cartesian_meters", "wgs84", "web_mercator")
_MOST_DOORS, _MOST_LIFTS = 5000, 200
_NO_SCALE = (
    "is in pixels, and has no scale, here or for building_map_generator. In the traffic editor, "
    "add a measurement, or two fiducials that a measured reference level shares. Or give a `fit` "
    "of two pairs."
)
_SHAFT_GAP = 0.05
"""Metres between a lift's cabin and its shaft, which RMF counts as the lift's."""


def read(top: Field, choice: Choice, graph: GraphBuilder) -> None:
    building = _Building(top, graph)
    if building.lacks_measurements() and not choice.is_scaled:
        raise top.error(f"is an RMF building that {_NO_SCALE}")
    name, lanes = _chosen_lanes(top, building.levels, choice, graph)
    level, scale = building.levels[name], building.scale(name)
    if scale is None and not choice.is_scaled:
        raise level.field.error(_NO_SCALE)
    scale = scale or Scale()
    points = level.points * scale.factor + scale.shift
    ends = ((lane.start, lane.end) for lane in lanes[name])
    used = list(dict.fromkeys(itertools.chain.from_iterable(ends)))
    filler = LevelFiller(graph, name)
    for vertex, lift in zip(used, building.lifts_at(name, scale, points[used]), strict=True):
        place = float(points[vertex].real), float(points[vertex].imag)
        options = graph.known(level.options_of(vertex), VERTEX_OPTIONS)
        filler.add_vertex(level.vertices[vertex], place, options, lift)
    earlier = [lane for other in list(lanes)[: list(lanes).index(name)] for lane in lanes[other]]
    ids = itertools.count(sum(1 + flag_of(lane.parameters, "bidirectional") for lane in earlier))
    number = {vertex: index for index, vertex in enumerate(used)}
    for lane, door in zip(lanes[name], _doors_across(level, lanes[name]), strict=True):
        options = graph.known(lane.parameters, _LANE_PARAMETERS)
        start, end = number[lane.start], number[lane.end]
        way = orientation_of(options, "orientation")
        there = Lane(str(next(ids)), start, end, backward=way == "backward", door=door)
        filler.add_lane(there, options)
        if flag_of(options, "bidirectional"):  # A robot faces the same way on its way back.
            back = Lane(str(next(ids)), end, start, backward=way == "forward", door=door)
            filler.add_lane(back, options)


def _chosen_lanes(
    top: Field, levels: Mapping[str, LevelDrawing], choice: Choice, graph: GraphBuilder
) -> tuple[str, dict[str, list[DrawnEdge]]]:
    """The level that is meant, and the lanes of the chosen graph on each level that has any."""
    graphs: dict[int, dict[str, list[DrawnEdge]]] = {}
    for name, level in levels.items():
        for lane in level.edges("lanes"):
            own = spelt_as(lane.parameters, _LANE_PARAMETERS)
            index = own["graph_idx"].whole_number() if "graph_idx" in own else 0
            graphs.setdefault(index, {}).setdefault(name, []).append(lane._replace(parameters=own))
    if not graphs:
        raise top.error("is a building with no lanes. Draw some in the traffic editor.")
    if choice.level is not None:
        chosen_one(top, "level", choice.level, levels)
        graphs = {index: lanes for index, lanes in graphs.items() if choice.level in lanes}
        if not graphs:
            raise levels[choice.level].field.error("has no lanes. Choose another level.")
    scope = top if choice.level is None else levels[choice.level].field
    wanted = None if choice.graph is None else str(choice.graph)
    index = int(chosen_one(scope, "graph", wanted, list(map(str, sorted(graphs))), "NUMBER"))
    name = chosen_one(top, "level", choice.level, graphs[index])
    graph.chosen.update(level=name, graph=index)
    return name, graphs[index]


def _doors_across(level: LevelDrawing, lanes: list[DrawnEdge]) -> list[str]:
    """For each lane, the door that it crosses. Of several, RMF takes the last."""
    doors = level.edges("doors")
    if len(doors) > _MOST_DOORS:
        problem = f"{level.field.key} has {len(doors):,} doors, and the limit is {_MOST_DOORS:,}."
        raise errors.too_large(level.field.path, problem)
    start, end = level.points[np.array([(lane.start, lane.end) for lane in lanes]).T]
    crossed = np.full(len(lanes), -1)
    for index, door in enumerate(doors):
        post, other = level.points[[door.start, door.end]]
        sides = [((p - post) * np.conj(other - post)).imag for p in (start, end)]
        posts = [((p - start) * np.conj(end - start)).imag for p in (post, other)]
        # Two segments cross if each has its ends on opposite sides of the other.
        crosses = (sides[0] * sides[1] <= 0) & (posts[0] * posts[1] <= 0) & np.not_equal(*sides)
        crossed[crosses] = index
    names = [text_of(door.parameters, "name") or door.field.key for door in doors]
    return [names[index] if index >= 0 else "" for index in crossed.tolist()]


class _Building:
    def __init__(self, top: Field, graph: GraphBuilder) -> None:
        self._entries, self._graph = top.given("levels"), graph
        system = self._entries.get("coordinate_system")
        kind = system.choice(_SYSTEMS) if system else "reference_image"
        if system and kind in ("wgs84", "web_mercator"):
            raise system.error(
                f"is {kind}, and places on the globe are not read. Give the nav graph that "
                "`building_map_generator nav` makes of this building, which is in metres."
            )
        self._in_pixels = kind == "reference_image"
        self.levels = {
            name: LevelDrawing(field, -1 if self._in_pixels else 1)
            for name, field in self._entries["levels"].entries().items()
        }
        self._reference = self._level_named(self._entries, "reference_level_name")
        self._reference = self._reference or next(iter(self.levels), "")
        self._scales: dict[str, Scale | None] = {}

    def lacks_measurements(self) -> bool:
        """Whether it has lanes to scale, and no level has anything to scale them by."""
        lanes, measurements = (
            any(items_of(level.entries, key) for level in self.levels.values())
            for key in ("lanes", "measurements")
        )
        return self._in_pixels and lanes and not measurements

    def scale(self, name: str) -> Scale | None:
        if not self._in_pixels:
            return Scale()
        if name not in self._scales:
            self._scales[name] = scale_of(name, self._reference, self.levels, self._graph)
        return self._scales[name]

    def lifts_at(self, level: str, scale: Scale, points: Points) -> list[str]:
        """For each point of a level, in metres, the lift whose shaft it is in, if there is one."""
        found, listed = [""] * len(points), self._entries.get("lifts")
        lifts = listed.entries(_MOST_LIFTS) if listed and listed.node.value != [] else {}
        for name, field in reversed(lifts.items()):
            lift = field.given("x", "y", "width", "depth")
            if not self._passes(lift, level):
                continue
            drawn_on = self._level_named(lift, "reference_floor_name") or self._reference
            factor, shift = self.scale(drawn_on) or scale
            centre = self.levels[drawn_on].point(lift["x"], lift["y"]) * factor + shift
            turn_back = -lift["yaw"].number() if "yaw" in lift else 0
            offset = (points - centre) * cmath.rect(1, turn_back)
            across, along = (lift[key].coordinate() / 2 + _SHAFT_GAP for key in ("width", "depth"))
            for index in np.flatnonzero((abs(offset.real) <= across) & (abs(offset.imag) <= along)):
                found[index] = name
        return found

    def _passes(self, lift: Entries, level: str) -> bool:
        """Whether the lift is in use, and its shaft goes through the level."""
        if "level_doors" not in lift or not lift["level_doors"].node.value:
            return False
        low, high = (self._level_named(lift, key) for key in ("lowest_floor", "highest_floor"))
        height = self._elevation(level)
        return self._elevation(low or level) <= height <= self._elevation(high or level)

    def _elevation(self, level: str) -> float:
        given = self.levels[level].entries.get("elevation")
        return given.number() if given else 0.0

    def _level_named(self, entries: Entries, key: str) -> str:
        if (name := text_of(entries, key)) and name not in self.levels:
            raise entries[key].error(f"is {quoted(name)}, and there is no such level.")
        return name
