"""Whether a lane is driven forwards or in reverse, from the angle that a file gives."""

import math

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.site.lanes.graph import Lane
from lsrp_planner.site.lanes.sizes import CHORD_ERROR

_SAME_HEADING = 0.02
"""Radians by which an angle may miss straight forwards or straight backwards."""


def facings(graph: GraphBuilder, lane: Lane, angles: list[float], is_global: bool) -> list[bool]:
    """The ways to drive the lane that `angles` allow: false for forwards, true for in reverse.

    Args:
        angles: Radians from the lane's direction, or with `is_global` from the x axis.
    """
    start, end = graph.nodes[lane.start], graph.nodes[lane.end]
    bent = lane.curve is not None and is_global and len(lane.curve.line(CHORD_ERROR)) > 2
    if math.dist(start[1:3], end[1:3]) < 1e-3 and lane.curve is None:
        return [False]  # A lane within a stack has no direction to face.
    direction = math.atan2(end.y - start.y, end.x - start.x) if is_global else 0.0
    turns = [] if bent else [abs(math.remainder(angle - direction, math.tau)) for angle in angles]
    usable = [turn > math.pi / 2 for turn in turns if min(turn, math.pi - turn) < _SAME_HEADING]
    if not usable:
        graph.note("edges that are driven neither forwards nor backwards are left out", lane.id)
    elif len(usable) < len(angles):
        graph.note("of their orientations, only forwards and backwards are used on edges", lane.id)
    return sorted(set(usable))
