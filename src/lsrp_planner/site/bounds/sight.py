"""Whether a straight line crosses a barrier, looked up in a grid of squares."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, group_by, ids
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.site.geometry import Segment, segment_at, span_in_row

ROUNDING = 1e-7
"""A cross product this small counts as zero, which always errs towards the shorter way."""


class Screens(NamedTuple):
    """The `segments` that may meet square `s` are `item[first[s]:first[s + 1]]`.

    Attributes:
        last: The segment that hid the last line, which often hides the next one too.
    """

    segments: Reals
    first: Ids
    item: Ids
    size: float
    columns: int
    rows: int
    last: Ids


def new_screens(segments: Reals) -> Screens:
    extent = segments.reshape(-1, 2).max(axis=0, initial=0) + 1
    size = math.sqrt(extent.prod() / (len(segments) + 1))
    columns, rows = (extent // size + 1).astype(int).tolist()
    start, step = segments[:, :2], segments[:, 2:] - segments[:, :2]
    # A piece that is shorter than a square lies in those of the four corners of its box.
    pieces = (np.hypot(*step.T) // size + 1).astype(np.int64)
    owner = np.arange(len(segments)).repeat(pieces)
    number = np.arange(len(owner)) - (pieces.cumsum() - pieces)[owner]
    ends = [
        (start[owner] + step[owner] * (k / pieces[owner])[:, None]) / size
        for k in (number, number + 1)
    ]
    squares = [b[:, 1].astype(int) * columns + a[:, 0].astype(int) for a in ends for b in ends]
    pairs = np.unique(np.concatenate([owner * columns * rows + square for square in squares]))
    segment, square = np.divmod(pairs, columns * rows)
    first, order = group_by(square.astype(np.int32), columns * rows)
    return Screens(segments, first, segment[order].astype(np.int32), size, columns, rows, ids(1))


@shared_kernel
def in_sight(screens: Screens, line: Segment) -> bool:
    """Touching a barrier is allowed. The squares are tried from the line's start onwards."""
    if len(screens.segments) and _cross(line, segment_at(screens.segments, screens.last[0] + 0)):
        return False
    size, up, right = screens.size, 1 if line.by > line.ay else -1, 1 if line.bx > line.ax else -1
    from_row, to_row = _square(line.ay, size, screens.rows), _square(line.by, size, screens.rows)
    for row in range(from_row, to_row + up, up):
        low, high = span_in_row(line, row * size, (row + 1) * size)
        begin = _square(low if right > 0 else high, size, screens.columns)
        end = _square(high if right > 0 else low, size, screens.columns)
        for square in range(
            row * screens.columns + begin, row * screens.columns + end + right, right
        ):
            for k in range(screens.first[square], screens.first[square + 1]):
                if _cross(line, segment_at(screens.segments, screens.item[k] + 0)):
                    screens.last[0] = screens.item[k]
                    return False
    return True


@inline_kernel
def separates(line: Segment, other: Segment) -> bool:
    """Whether the ends of `other` lie on opposite sides of the endless `line`."""
    dx, dy = line.bx - line.ax, line.by - line.ay
    first = dx * (other.ay - line.ay) - dy * (other.ax - line.ax)
    second = dx * (other.by - line.ay) - dy * (other.bx - line.ax)
    return (min(first, second) < -ROUNDING) & (max(first, second) > ROUNDING)


@inline_kernel
def _cross(one: Segment, other: Segment) -> bool:
    return separates(one, other) and separates(other, one)


@inline_kernel
def _square(coordinate: float, size: float, count: int) -> int:
    return int(min(max(coordinate / size, 0.0), count - 1.0))
