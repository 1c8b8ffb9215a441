"""One robot's trajectory in the running plan, and how much of it is released and driven."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from lsrp_planner.execution.protocol import Waypoint
from lsrp_planner.planning.plan import Trajectory

_TINY = 1e-9


class Route:
    """A cursor over a trajectory that passes over its waits, which no robot needs to be told.

    Attributes:
        released: The index at which the release ends; of a wait, the last.
        reached: The index that the robot has reached, -1 while it drives an older plan's moves.
        barrier: The index that it must not leave, because the map has changed.
    """

    def __init__(self, trajectory: Trajectory, plan: Sequence[Trajectory]) -> None:
        self.trajectory = trajectory
        self.plan = plan
        self.last = len(trajectory.t) - 1
        self.barrier = self.last
        self.reached = -1
        self._entered = 0
        self.released = self._end_of_wait(0)

    @property
    def home(self) -> tuple[float, float]:
        return self.trajectory.x.item(-1), self.trajectory.y.item(-1)

    def upcoming(self) -> Waypoint:
        return self._waypoint(self.released + 1)

    def needs(self) -> Iterator[tuple[str, int]]:
        """The robots that the upcoming move waits for, each with the index that it must reach."""
        for index in range(self._entered, self.released + 1):
            for other, reached in self.after.get(index, ()):
                yield self.plan[other].name, reached

    def release(self) -> None:
        self._entered = self.released + 1
        self.released = self._end_of_wait(self._entered)

    def rest(self) -> Trajectory:
        """The trajectory from where the release ends, with the plan's own times."""
        whole, cut = self.trajectory, slice(self._entered, None)
        t, x, y, yaw = whole.t[cut], whole.x[cut], whole.y[cut], whole.yaw[cut]
        return replace(whole, t=t, x=x, y=y, yaw=yaw, after=whole.after[:0])

    @cached_property
    def after(self) -> dict[int, list[tuple[int, int]]]:
        table: dict[int, list[tuple[int, int]]] = {}
        for index, other, reached in self.trajectory.after.tolist():
            table.setdefault(index, []).append((other, reached))
        return table

    @cached_property
    def driving_times(self) -> list[float]:
        """Seconds from each waypoint to the next, with none for a wait."""
        return [0.0 if self._waits(k) else self._waypoint(k + 1).seconds for k in range(self.last)]

    def _waypoint(self, k: int) -> Waypoint:
        path = self.trajectory
        seconds = path.t.item(k) - path.t.item(k - 1)
        return Waypoint(path.x.item(k), path.y.item(k), path.yaw.item(k), seconds)

    def _waits(self, k: int) -> bool:
        path = self.trajectory
        return (
            abs(path.x.item(k + 1) - path.x.item(k)) < _TINY
            and abs(path.y.item(k + 1) - path.y.item(k)) < _TINY
            and abs(math.remainder(path.yaw.item(k + 1) - path.yaw.item(k), math.tau)) < _TINY
        )

    def _end_of_wait(self, k: int) -> int:
        while k < self.last and self._waits(k):
            k += 1
        return k
