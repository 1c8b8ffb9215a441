"""Prices on the places that planned traffic uses, above all in the other direction.

A search finds what is quickest for its own robot. The price stands for what that robot would cost
those that are routed after it, and so busy aisles settle into one-way streets. After Chen, Harabor,
Li and Stuckey, "Traffic Flow Optimisation for Lifelong Multi-Agent Path Finding", AAAI 2024.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.kinematics import heading_of
from lsrp_planner.motion.move_table import MoveTable
from lsrp_planner.motion.network import DIRECTIONS
from lsrp_planner.motion.sweeps import Sweeps, move_of

_REACHES_TO_A_SQUARE, _MOST_SQUARES = 3.0, 50_000
_ONCOMING, _ANY = 3.0, 3.0
"""The share by which an edge costs more, for each oncoming robot in a square and for any robot."""

_MOST_EXTRAPOLATION = 4
"""The routes so far are scaled up to the whole fleet by at most this factor."""


class Prices(NamedTuple):
    """`share[line, column, direction]` is the share by which an edge into a square costs more."""

    share: NDArray[np.float32]
    left: float
    bottom: float
    square: float


NO_PRICES = Prices(np.zeros((1, 1, DIRECTIONS), np.float32), 0.0, 0.0, 1.0)


class Traffic:
    """Counts how many robots are in each square of the floor, going in each direction."""

    def __init__(self, table: MoveTable) -> None:
        self.prices, self._table = NO_PRICES, table
        lines, columns = table.sweeps.lists.shape
        size = table.sweeps.square * np.array([lines, columns // 2])
        finest = _REACHES_TO_A_SQUARE * table.sweeps.widest
        self._square = max(finest, math.sqrt(size.prod() / _MOST_SQUARES))
        self._crowding = (finest / self._square) ** 2
        self._shape = *(size // self._square + 1).astype(int).tolist(), DIRECTIONS

    def survey(self, fleet: int) -> None:
        """Set the prices by the routes in the table, as a sample of those of `fleet` robots."""
        sweeps, robots = self._table.sweeps, self._table.robots
        counted, share = np.zeros((2, *self._shape), np.float32)
        prices = Prices(share, sweeps.left, sweeps.bottom, self._square)
        seconds = _count(sweeps, prices._replace(share=counted))
        routes = int(np.count_nonzero(robots["last"] > robots["first"]))
        robots_a_second = min(fleet, _MOST_EXTRAPOLATION * routes) / max(seconds, 1e-9)
        # The power keeps the price of oncoming traffic to directions that are nearly opposite.
        against = np.sin(np.pi * np.arange(DIRECTIONS) / DIRECTIONS) ** 6
        by_turn = (_ANY + _ONCOMING * against) * robots_a_second * self._crowding
        _spread(counted, by_turn.astype(np.float32), share)
        self.prices = prices


@inline_kernel
def square_at(prices: Prices, x: float, y: float) -> tuple[int, int]:
    lines, columns, _ = prices.share.shape
    line = min(max((y - prices.bottom) / prices.square, 0.0), lines - 1.0)
    return int(line), int(min(max((x - prices.left) / prices.square, 0.0), columns - 1.0))


@kernel
def _count(table: Sweeps, counted: Prices) -> float:
    """Add up the seconds of driving by square and direction. Returns their sum."""
    total = 0.0
    for robot in range(len(table.robots)):
        for number in range(table.robots[robot].first, table.robots[robot].last):
            row = table.rows[number]
            line, column = square_at(counted, (row.x + row.to_x) / 2, (row.y + row.to_y) / 2)
            way = math.floor(heading_of(move_of(row)) * (DIRECTIONS / math.tau) + 0.5) % DIRECTIONS
            counted.share[line, column, way] += np.float32(row.seconds)
            total += row.seconds
    return total


@kernel
def _spread(
    counted: NDArray[np.float32], by_turn: NDArray[np.float32], share: NDArray[np.float32]
) -> None:
    """Each count raises the prices in its own square and, by less, in the eight round it."""
    lines, columns, _ = counted.shape
    for line in range(lines):
        for column in range(columns):
            for way in range(DIRECTIONS):
                if counted[line, column, way] == 0:
                    continue
                for y in range(max(line - 1, 0), min(line + 2, lines)):
                    for x in range(max(column - 1, 0), min(column + 2, columns)):
                        weight = np.float32((2 - abs(y - line)) * (2 - abs(x - column)) / 16)
                        amount = weight * counted[line, column, way]
                        for other in range(DIRECTIONS):
                            share[y, x, other] += amount * by_turn[(other - way) % DIRECTIONS]
