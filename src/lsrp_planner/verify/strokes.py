"""The verifier's own geometry, kept apart from the roadmap's so that no mistake is made twice."""

from typing import NamedTuple

from lsrp_planner.compiled.kernel import inline_kernel


class Stroke(NamedTuple):
    """From the point `(x, y)` by the vector `(dx, dy)`."""

    x: float
    y: float
    dx: float
    dy: float


@inline_kernel
def to_point2(stroke: Stroke, x: float, y: float) -> float:
    """The squared distance between a stroke and a point."""
    px, py = x - stroke.x, y - stroke.y
    ahead, length2 = px * stroke.dx + py * stroke.dy, stroke.dx**2 + stroke.dy**2
    if ahead <= 0:
        return px * px + py * py
    if ahead >= length2:
        return (px - stroke.dx) ** 2 + (py - stroke.dy) ** 2
    return (px * stroke.dy - py * stroke.dx) ** 2 / length2


@inline_kernel
def to_stroke2(one: Stroke, other: Stroke) -> float:
    """The squared distance between two strokes."""
    px, py, cross = other.x - one.x, other.y - one.y, one.dx * other.dy - one.dy * other.dx
    if abs(cross) > 1e-9:
        along_one = (px * other.dy - py * other.dx) / cross
        along_other = (px * one.dy - py * one.dx) / cross
        if 0 <= along_one <= 1 and 0 <= along_other <= 1:
            return 0.0
    return min(
        to_point2(one, other.x, other.y),
        to_point2(one, other.x + other.dx, other.y + other.dy),
        to_point2(other, one.x, one.y),
        to_point2(other, one.x + one.dx, one.y + one.dy),
    )
