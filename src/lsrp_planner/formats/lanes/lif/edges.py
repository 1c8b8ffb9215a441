"""A LIF edge as lanes: one for each way in which a vehicle may face on it."""

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.facing import facings
from lsrp_planner.formats.lanes.keys import Entries, items_of, speed_of, text_of
from lsrp_planner.formats.lanes.lif.actions import required_actions
from lsrp_planner.formats.lanes.lif.elements import LEFT_TO_VEHICLE, Element
from lsrp_planner.formats.lanes.lif.nurbs import read_curve
from lsrp_planner.site.lanes.graph import Lane


def lanes_of(graph: GraphBuilder, edge: Element, rules: Entries, in_file: set[str]) -> list[Lane]:
    """`in_file` has the ids of the nodes of every layout."""
    entries = edge.entries
    edge_id, ends = entries["edgeId"].name(), [entries["startNodeId"], entries["endNodeId"]]
    if any(end.name() in in_file and end.name() not in graph.numbers for end in ends):
        what = "edges to another layout, or to a node that the vehicle may not use, are left out"
        graph.note(what, edge_id)
        return []
    start, end = (graph.number_of(end, end.name()) for end in ends)
    nodes = graph.nodes[start], graph.nodes[end]
    lane = Lane(
        edge_id,
        start,
        end,
        speed_limit=speed_of(rules, "maxSpeed"),
        curve=read_curve(rules["trajectory"], edge_id, *nodes) if "trajectory" in rules else None,
        rotation_allowed=_rotation_allowed(rules),
        actions=required_actions(graph, rules),
        turn_at_start=_turn_rule(rules, "rotationAtStartNodeAllowed"),
        turn_at_end=_turn_rule(rules, "rotationAtEndNodeAllowed"),
    )
    angles = [item.heading() for item in items_of(rules, "vehicleOrientations")]
    angles += [rules["vehicleOrientation"].heading()] if "vehicleOrientation" in rules else []
    is_global = False
    if angles and text_of(rules, "orientationType"):
        is_global = rules["orientationType"].choice(("tangential", "global")) == "global"
    ways = facings(graph, lane, angles or [0.0], is_global)
    if ways:
        _note_limits(graph, rules, lane)
    return [lane._replace(backward=backward) for backward in ways]


def _rotation_allowed(rules: Entries) -> bool | None:
    if "rotationAllowed" in rules:
        return rules["rotationAllowed"].flag()
    before = rules.get("reachOrientationBeforeEntering")
    return not before.flag() if before else None


def _turn_rule(rules: Entries, key: str) -> str:
    """A word that LIF does not have is taken for the strictest rule."""
    word = text_of(rules, key).strip().upper() or "BOTH"
    return word if word in ("BOTH", "CW", "CCW") else "NONE"


def _note_limits(graph: GraphBuilder, rules: Entries, lane: Lane) -> None:
    if (lane.turn_at_start, lane.turn_at_end) != ("BOTH", "BOTH"):
        what = "where no other edge spares the turn, plans may turn a vehicle despite the rule of"
        graph.note(what, lane.id)
    for key in LEFT_TO_VEHICLE:
        if key in rules:
            graph.note(f"{key} is left to the vehicle on edges", lane.id)
    if "reentryAllowed" in rules and not rules["reentryAllowed"].flag():
        graph.note("a vehicle may start on edges despite their reentryAllowed", lane.id)
