"""The `trajectory` of a LIF edge."""

import itertools
from collections import Counter

import numpy as np

from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.graph import LaneNode
from lsrp_planner.site.lanes.sizes import CURVE_DEGREE, CURVE_POINTS
from lsrp_planner.wording import quoted

_END_GAP = 0.05
"""Metres by which rounding may have moved a curve's end off its node. It is put back."""


def read_curve(field: Field, edge_id: str, start: LaneNode, end: LaneNode) -> Curve:
    entries = field.given("knotVector", "controlPoints")
    degree = entries["degree"].whole_number() if "degree" in entries else 1
    if not 1 <= degree <= CURVE_DEGREE:
        raise entries["degree"].error(f"is {degree}; it must be from 1 to {CURVE_DEGREE}.")
    knots = tuple(item.coordinate() for item in entries["knotVector"].items())
    points = list(map(_control_point, entries["controlPoints"].items(CURVE_POINTS)))
    of_edge = f"of the edge {quoted(edge_id)}"
    if problem := _problem(degree, knots, len(points)):
        raise field.error(f"{of_edge} is no NURBS: {problem}.")
    drawn = Curve(degree, knots, tuple(points)).ends()
    nodes = np.array([(start.x, start.y), (end.x, end.y)])
    for index in (0, -1):
        if np.hypot(*(nodes[index] - points[index][:2])) <= _END_GAP:
            points[index] = float(nodes[index, 0]), float(nodes[index, 1]), points[index][2]
    curve = Curve(degree, knots, tuple(points))
    if not np.hypot(*(curve.ends() - nodes).T).max() <= 1e-3:
        ways = [" to ".join(f"({x:g}, {y:g})" for x, y in ends) for ends in (drawn, nodes)]
        raise field.error(
            f"{of_edge} does not touch its nodes: it runs from {ways[0]}, and the edge from "
            f"{ways[1]}. Give the control points in the layout's frame."
        )
    return curve


def _control_point(field: Field) -> tuple[float, float, float]:
    entries = field.given("x", "y")
    weight = entries["weight"].number(1e-3, 1e3) if "weight" in entries else 1.0
    return entries["x"].coordinate(), entries["y"].coordinate(), weight


def _problem(degree: int, knots: tuple[float, ...], count: int) -> str:
    if count <= degree:
        return f"degree {degree} needs {degree + 1} control points or more, and it has {count}"
    if len(knots) != count + degree + 1:
        return f"it needs {count + degree + 1} knots, and has {len(knots)}"
    first, last = knots[degree], knots[count]
    steps = [high - low for low, high in itertools.pairwise(knots)]
    if first == last or any(step < 0 or 0 < step < 1e-9 for step in steps):
        return "its knots must rise"
    if any(times > degree for knot, times in Counter(knots).items() if first < knot < last):
        return "a knot is repeated so often that the curve breaks"
    return ""
