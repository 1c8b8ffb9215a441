"""A solver's answer: for each robot, the vertices that it visits and when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times

SECOND = 1_000_000
"""Times are whole microseconds, because LSRP compares them for equality."""

NEVER = 1 << 60


class Plan(NamedTuple):
    """Robot `i` makes the visits `first[i]` up to `first[i + 1]`.

    A visit lasts from `arrive` to `depart`, and the move to the next one fills the time between.
    A robot's first `arrive` is 0. Its last `depart` is its cost: it has then made its final turn,
    if any, and stays.
    """

    first: Times
    vertex: Ids
    arrive: Times
    depart: Times

    @classmethod
    def from_routes(cls, routes: Sequence[Sequence[tuple[int, int, int]]]) -> "Plan":
        """Build a plan from each robot's `(vertex, arrive, depart)` visits."""
        first = np.cumsum([0, *map(len, routes)], dtype=np.int64)
        visits = np.array([visit for route in routes for visit in route], np.int64).reshape(-1, 3)
        return cls(first, visits[:, 0].astype(np.int32), visits[:, 1].copy(), visits[:, 2].copy())

    def route(self, robot: int) -> list[tuple[int, int, int]]:
        """One robot's `(vertex, arrive, depart)` visits."""
        own = slice(self.first[robot], self.first[robot + 1])
        columns = (self.vertex[own].tolist(), self.arrive[own].tolist(), self.depart[own].tolist())
        return list(zip(*columns, strict=True))

    @property
    def costs(self) -> Times:
        """When each robot is done."""
        return self.depart[self.first[1:] - 1]

    @property
    def sum_of_costs(self) -> int:
        return int(self.costs.sum())

    @property
    def makespan(self) -> int:
        return int(self.costs.max(initial=0))
