"""A router that keeps promises about when robots arrive."""

import math
from typing import Any

from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Goal, Router

UNCHANGED = -math.inf
"""The promise that a route stays exactly as it is."""


class PromisingRouter(Router):
    """Rejects any route that breaks a promise, whichever remedy or improvement asks for it.

    Attributes:
        latest: By robot, the time by which any new route must end, or `UNCHANGED`.
    """

    def __init__(self, networks: Networks, lag: float) -> None:
        super().__init__(networks, lag)
        self.latest: dict[int, float] = {}

    def route(self, number: int, goal: Goal, *how: Any, **named: Any) -> bool:
        if (latest := self.latest.get(number)) is None:
            return super().route(number, goal, *how, **named)
        saved, detour = self.table.saved([number]), self.detour[number]
        if latest == UNCHANGED or not super().route(number, goal, *how, **named):
            return False
        if self.table.robots[number].cost <= latest:
            return True
        self.table.restore(saved)
        self.detour[number] = detour
        return False
