"""Moves a graph into the map's frame, by the shift, turn and scale that best fit some points."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.site.fleet import Point

_WARN_AT, _REFUSE_AT = 0.05, 0.5
"""Metres by which the best fit may miss a pair of points."""


def fit(graph: GraphBuilder, pairs: Sequence[tuple[Point, Point]]) -> None:
    """Fit the graph by least squares. A single pair gives only a shift.

    Bad pairs raise a `ValueError`, whose text completes a sentence that begins "its `fit`".
    """
    drawn, real = (np.array([complex(*pair[side]) for pair in pairs]) for side in (0, 1))
    spread, factor = drawn - drawn.mean(), 1 + 0j
    if len(pairs) > 1:
        if min(np.abs(spread).max(), np.abs(real - real.mean()).max()) < 1e-3:
            raise ValueError("has all its points in one place. Choose points far apart.")
        factor = complex(np.vdot(spread, real - real.mean()) / np.vdot(spread, spread))
    shift = complex(real.mean() - factor * drawn.mean())
    misses = np.abs(factor * drawn + shift - real)
    worst = f"pair {misses.argmax() + 1} by {misses.max():.2f} m"
    if misses.max() > _REFUSE_AT:
        raise ValueError(
            f"has pairs that no shift, turn and scale can match: the best misses {worst}. "
            "Check their order, and that one frame is not the other's mirror image."
        )
    if misses.max() > _WARN_AT:
        graph.note("the best fit to the map's frame misses", worst)

    def moved(x: float, y: float) -> Point:
        point = factor * complex(x, y) + shift
        return point.real, point.imag

    for number, node in enumerate(graph.nodes):
        x, y = moved(node.x, node.y)
        yaw = None if node.yaw is None else math.remainder(node.yaw + cmath.phase(factor), math.tau)
        graph.nodes[number] = node._replace(x=x, y=y, yaw=yaw)
    for lanes in (graph.lanes, graph.spare_lanes):
        for number, lane in enumerate(lanes):
            if lane.curve:
                points = tuple((*moved(x, y), weight) for x, y, weight in lane.curve.points)
                lanes[number] = lane._replace(curve=lane.curve._replace(points=points))
    graph.frame = ""
