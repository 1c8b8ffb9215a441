"""One robot's trajectory in the running plan, and how much of it is released and driven."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsrp_planner.execution.robots.protocol import Waypoint
from lsrp_planner.fleet_plan import Trajectory

_TINY = 1e-9


class Rest(NamedTuple):
    """A trajectory, and the waypoint at which its release ends."""

    whole: Trajectory
    waypoint: int

    def trajectory(self) -> Trajectory:
        """From that waypoint on, with the plan's own times."""
        whole, cut = self.whole, slice(self.waypoint, None)
        t, x, y, yaw = whole.t[cut], whole.x[cut], whole.y[cut], whole.yaw[cut]
        return replace(whole, t=t, x=x, y=y, yaw=yaw, after=whole.after[:0])


class Route:
    """A cursor over a trajectory that passes over its waits, which no robot needs to be told.

    Attributes:
        released: The index at which the release ends; of a wait, the last.
        reached: The index that the robot has reached, -1 while it drives an older plan's moves.
        barrier: The index that it must not leave, because the map has changed.
    """

    def __init__(
        self, trajectory: Trajectory, plan: Sequence[Trajectory], turn_speed: float | None
    ) -> None:
        self.trajectory = trajectory
        self.plan = plan
        self.last = len(trajectory.t) - 1
        self.barrier = self.last
        self.reached = -1
        self._entered = 0
        self._turn_speed = turn_speed or math.inf
        self.released = self._end_of_wait(0)

    @property
    def home(self) -> tuple[float, float] | None:
        """Where it stood, if it only steps aside and returns there."""
        x, y = self.trajectory.x, self.trajectory.y
        start = x.item(0), y.item(0)
        return start if start == (x.item(-1), y.item(-1)) else None

    def upcoming(self) -> Waypoint:
        path, k = self.trajectory, self.released + 1
        return Waypoint(path.x.item(k), path.y.item(k), path.yaw.item(k), self._seconds(k - 1))

    def needs(self) -> list[tuple[str, int]]:
        """The robots that the upcoming move waits for, each with the index that it must reach."""
        after = self.trajectory.after
        rows = after[(after[:, 0] >= self._entered) & (after[:, 0] <= self.released)]
        return [(self.plan[other].name, reached) for _, other, reached in rows.tolist()]

    def release(self) -> None:
        self._entered = self.released + 1
        self.released = self._end_of_wait(self._entered)

    def rest(self) -> Rest:
        return Rest(self.trajectory, self._entered)

    @cached_property
    def after(self) -> dict[int, list[tuple[int, int]]]:
        table: dict[int, list[tuple[int, int]]] = {}
        for index, other, reached in self.trajectory.after.tolist():
            table.setdefault(index, []).append((other, reached))
        return table

    @cached_property
    def driving_times(self) -> list[float]:
        """Seconds from each waypoint to the next, with none for a wait."""
        path = self.trajectory
        moves = np.hypot(np.diff(path.x), np.diff(path.y)) >= _TINY
        turns = np.abs((np.diff(path.yaw) + math.pi) % math.tau - math.pi) / self._turn_speed
        return list(np.where(moves, np.diff(path.t), turns).tolist())

    def _seconds(self, k: int) -> float:
        """Of driving or turning from waypoint `k` to the next. A plan's turn may hide a wait."""
        path = self.trajectory
        dx, dy = path.x.item(k + 1) - path.x.item(k), path.y.item(k + 1) - path.y.item(k)
        if math.hypot(dx, dy) >= _TINY:
            return path.t.item(k + 1) - path.t.item(k)
        angle = math.remainder(path.yaw.item(k + 1) - path.yaw.item(k), math.tau)
        return abs(angle) / self._turn_speed

    def _end_of_wait(self, k: int) -> int:
        while k < self.last and self._seconds(k) < _TINY:
            k += 1
        return k
