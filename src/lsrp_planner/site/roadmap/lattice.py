"""The backbone of a roadmap: a lattice along the site's walls, with its lines where the room is.

Lines are a pitch or more apart, so robots on edges that share no vertex never touch.
"""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.geometry import SLACK, Segment, between, length_of
from lsrp_planner.site.maps.clearance import Clearance, is_clear, room_near
from lsrp_planner.site.roadmap.builder import NO_VERTEX, RoadmapBuilder, add_vertex, connect

_CLEARLY_BETTER = 1.15
"""A lattice is turned only if the walls line up this many times as well as at an angle of 0."""
_CENTRING = 0.05
"""The most that room to spare adds to the worth of a line, as a share of its length."""


def wall_direction(clearance: Clearance) -> float:
    """The angle, within a quarter turn, along which most walls run; 0 unless that is clear.

    Seen along the correct angle, the points beside the walls pile up on a few lines.
    """
    room = clearance.room
    inner = room[4:-4, 4:-4]
    places = np.flatnonzero((inner >= 1) & (inner < 2))
    if len(places) < 50:
        return 0.0
    chosen = np.random.RandomState(0).choice(places, min(max(room.size // 400, 300), 20_000))
    points = np.column_stack(np.divmod(chosen, inner.shape[1])[::-1]).astype(np.float64)
    points -= points.mean(axis=0)
    reach = float(np.hypot(*points.T).max()) + 1
    bins = ids(2 * int(reach) + 8)

    def sharpness(angles: Reals, width: float) -> Reals:
        scores = np.zeros(len(angles))
        _sharpness(points, angles, max(width, 1.5), bins, scores)
        return scores

    best, step, steps = 0.0, math.radians(2), 23
    while True:
        angles = best + step * np.arange(-steps, steps + 1)
        best = float(angles[sharpness(angles, reach * step / 4).argmax()])
        if reach * step < 1:
            break
        step, steps = step / 3, 3
    slanted, upright = sharpness(np.array([best, 0.0]), 3.0)
    return best if slanted > _CLEARLY_BETTER * upright else 0.0


def add_lattice(builder: RoadmapBuilder, clearance: Clearance, angle: float) -> None:
    rows, columns = clearance.walls.shape
    axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]])
    extents = [(corners * axis).sum(axis=1) for axis in axes]
    spans = [
        np.arange(math.floor(e.min()), math.ceil(e.max()) + 1, dtype=np.float64) for e in extents
    ]
    pitch, lines = math.ceil(2 * builder.radius - SLACK), []
    for side in (0, 1):
        worth = np.zeros(len(spans[side]))
        samples = spans[1 - side][:: max(1, pitch // 2)].copy()
        _line_worth(clearance, builder.radius, axes[[side, 1 - side]], spans[side], samples, worth)
        lines.append(spans[side][_best_lines(worth, pitch)])
    _place(builder, clearance, axes, lines[0], lines[1], ids(len(lines[0]), NO_VERTEX))


def _best_lines(worth: Reals, pitch: int) -> list[int]:
    """The lines, at least `pitch` apart, that are worth most together."""
    total = [0.0] * pitch
    for value in worth.tolist():
        total.append(max(total[-1], total[-pitch] + value))
    lines, place = [], len(total) - 1
    while place >= pitch:
        taken = total[place] > total[place - 1]
        lines += [place - pitch] if taken else []
        place -= pitch if taken else 1
    return lines[::-1]


@kernel
def _sharpness(points: Reals, angles: Reals, width: float, bins: Ids, scores: Reals) -> None:
    """For each angle, how many pairs of points share a line along it or across it."""
    for k in range(2 * len(angles)):
        angle = angles[k // 2] + k % 2 * math.pi / 2
        cos, sin = math.cos(angle) / width, math.sin(angle) / width
        for place in range(len(bins)):
            bins[place] = 0
        for point in range(len(points)):
            place = int(points[point, 0] * cos + points[point, 1] * sin + len(bins) / 2)
            scores[k // 2] += 2 * bins[place] + bins[place - 1] + bins[place + 1]
            bins[place] += 1


@kernel
def _line_worth(
    clearance: Clearance, radius: float, axes: Reals, offsets: Reals, samples: Reals, worth: Reals
) -> None:
    """A line's drivable length, and a little for room to spare, which centres it in an aisle."""
    for along in samples:
        for line in range(len(offsets)):
            x, y = _point(axes, offsets[line], along)
            spare = room_near(clearance, x, y) - radius
            if spare >= -SLACK:
                worth[line] += 1 + _CENTRING * math.sqrt(min(max(spare / radius, 0.0), 1.0))


@kernel
def _place(
    builder: RoadmapBuilder,
    clearance: Clearance,
    axes: Reals,
    columns: Reals,
    rows: Reals,
    below: Ids,
) -> None:
    for row in rows:
        left = NO_VERTEX
        for column in range(len(columns)):
            x, y = _point(axes, columns[column], row)
            vertex = NO_VERTEX
            on_free_corner = room_near(clearance, x, y) >= builder.radius - SLACK
            if on_free_corner and is_clear(clearance, Segment(x, y, x, y), builder.radius):
                vertex = add_vertex(builder, x, y)
            for other in (left + 0, below[column] + 0):
                if min(vertex, other) != NO_VERTEX:
                    edge = between(builder.xy, other, vertex)
                    short = length_of(edge) < 8 * builder.radius
                    if short and is_clear(clearance, edge, builder.radius):
                        connect(builder, other, vertex)
            left = below[column] = vertex


@inline_kernel
def _point(axes: Reals, first: float, second: float) -> tuple[float, float]:
    return first * axes[0, 0] + second * axes[1, 0], first * axes[0, 1] + second * axes[1, 1]
