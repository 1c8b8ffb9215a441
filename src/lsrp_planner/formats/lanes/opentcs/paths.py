"""Turns an openTCS path into up to two lanes: one forwards, and one back along it in reverse."""

import math

import numpy as np

from lsrp_planner import limits
from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.facing import facings
from lsrp_planner.formats.lanes.keys import Entries, flag_of, items_of, text_of
from lsrp_planner.formats.lanes.opentcs.drawing import ModelDrawing
from lsrp_planner.formats.lanes.opentcs.properties import actions_of, properties_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.graph import Lane
from lsrp_planner.site.lanes.sizes import CHORD_ERROR

_WAYS = (("forward", "maxVelocity", 0.0), ("reverse", "maxReverseVelocity", 180.0))
"""For each direction: its name in properties, the key of its speed, and the vehicle's default angle
to it in degrees."""

_PROPERTIES = tuple(
    f"vda5050:{key}.{way}" for key in ("orientation", "rotationAllowed") for way, *_ in _WAYS
)
_LONGER = 1.1
"""A `length` of over this many times the drawn length is deliberate, and not a rounding error."""


def add_path(
    graph: GraphBuilder, field: Field, drawing: ModelDrawing, groups: dict[str, str]
) -> None:
    path = field.given("name", "sourcePoint", "destinationPoint", "maxVelocity")
    name = path["name"].name()
    start, end = (
        graph.number_of(path[k], path[k].name()) for k in ("sourcePoint", "destinationPoint")
    )
    if flag_of(path, "locked"):
        graph.note("paths that are locked are left out", name)
        return
    lane = Lane(
        name,
        start,
        end,
        mutex=groups.get(name, ""),
        door=_peripheral(graph, path),
        curve=drawing.curve(graph, path, graph.nodes[start], graph.nodes[end]),
        actions=actions_of(graph, name, path, _PROPERTIES),
    )
    lane = lane._replace(penalty=_excess_length(graph, path, lane))
    back = lane._replace(start=end, end=start, curve=lane.curve and _reversed(lane.curve))
    speeds = [path[key].number(least=0) / 1000 if key in path else 0 for _, key, _ in _WAYS]
    if not any(speeds):
        graph.note("paths whose speeds are both 0 are left out", name)
    properties = properties_of(path)
    for own, speed, (way, _, degrees) in zip((lane, back), speeds, _WAYS, strict=True):
        angle, rotation = (
            properties.get(f"vda5050:{k}.{way}") for k in ("orientation", "rotationAllowed")
        )
        radians = math.radians(angle.number(-360, 360) if angle else degrees)
        for backward in facings(graph, own, [radians], is_global=False) if speed else ():
            allowed = rotation.flag() if rotation else None
            limit = max(speed, 1e-3)
            graph.add_lane(
                own._replace(speed_limit=limit, backward=backward, rotation_allowed=allowed)
            )


def _reversed(curve: Curve) -> Curve:
    return Curve(curve.degree, tuple(1 - knot for knot in curve.knots[::-1]), curve.points[::-1])


def _peripheral(graph: GraphBuilder, path: Entries) -> str:
    """The name of the first peripheral device on the path. Plans treat it as a door."""
    names = [
        text_of(item.given(), "locationName") for item in items_of(path, "peripheralOperation")
    ]
    for name in filter(None, names):
        graph.note(
            "peripheral devices are planned through, but something else must work them", name
        )
    return names[0] if names else ""


def _excess_length(graph: GraphBuilder, path: Entries, lane: Lane) -> float:
    """The metres by which the path's stated `length` exceeds its drawn length.

    openTCS routes by `length`, so sites state a long one to keep vehicles off a path.
    """
    ends = np.array([graph.nodes[number][1:3] for number in (lane.start, lane.end)])
    line = lane.curve.line(CHORD_ERROR) if lane.curve else ends
    drawn = float(np.hypot(*np.diff(line, axis=0).T).sum())
    stated = path["length"].number(0, 1000 * limits.COORDINATE) / 1000 if "length" in path else 0
    if stated <= _LONGER * drawn + CHORD_ERROR:
        return 0.0
    graph.note("paths that are longer than drawn are planned as drawn, and cost more", lane.id)
    return stated - drawn
