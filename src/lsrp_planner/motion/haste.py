"""Haste: how much route quality a router gives up to find its routes sooner.

For 1000 robots in a cave, a haste of 1 adds 3% to a plan's cost, 1.5 about 10%, and 2 about 35%.
More haste gains nothing, since bad routes make the searches after them slow.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

MOST_HASTE = 2.0
_SPEED_A_SQUARE = 0.3
"""As measured, routing is quicker by about this share times the square of the haste."""


class Care(NamedTuple):
    """The settings of one search and its smoothing.

    Attributes:
        detours: The time to go is found for detours of up to this share of the best way.
        overrating: The share by which the search for the time to go inflates its heuristic.
        greed: The share by which the route search inflates its heuristic. Even a little spares most
            of the checks on open floor, where many ways are nearly the best.
        patience, patience_a_move: The greed grows after `patience` checks of edges, plus
            `patience_a_move` for each move of the way.
        pulls, roundings: How many times smoothing pulls the route taut, and rounds its bends.
        stretch: A factor on the longest move.
    """

    detours: float
    overrating: float
    greed: float
    patience: float
    patience_a_move: float
    pulls: float
    roundings: float
    stretch: float


_BY_HASTE = {
    0.0: Care(0.1, 0.0, 0.08, 400, 0.5, 2, 4, 1.0),
    0.6: Care(0.04, 0.15, 0.08, 400, 0.2, 1, 3, 1.0),
    1.0: Care(0.0, 0.25, 0.08, 400, 0.0, 1, 2, 1.0),
    1.5: Care(-0.1, 0.5, 0.08, 400, 0.0, 1, 1, 2.0),
    MOST_HASTE: Care(-0.2, 0.75, 0.5, 200, 0.0, 1, 1, 2.0),
}


@functools.lru_cache(64)
def care_in(haste: float) -> Care:
    columns = zip(*_BY_HASTE.values(), strict=True)
    return Care(*(float(np.interp(haste, list(_BY_HASTE), column)) for column in columns))


def speed_in(haste: float) -> float:
    """How many times as fast a fleet is routed with this haste as with none."""
    return 1 + _SPEED_A_SQUARE * haste * haste


def haste_for(speed: float) -> float:
    return min(math.sqrt(max(speed - 1, 0.0) / _SPEED_A_SQUARE), MOST_HASTE)
