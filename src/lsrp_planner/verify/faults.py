"""The checks that hold for every plan, on a grid or in metres."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.status import RefusalError, Status

TIME_SLACK = 5e-6
METRE_SLACK = 1e-4


def fault(message: str, robots: Sequence[str] = ()) -> RefusalError:
    return RefusalError(Status.INTERNAL_ERROR, f"The plan is not safe to drive: {message}.", robots)


def joined(plan: FleetPlan) -> Waypoints:
    """The trajectories end to end."""
    if plan.status != Status.OK:
        raise fault(f"its status is {plan.status.name}")
    for one in plan.trajectories:
        if not len(one.t) == len(one.x) == len(one.y) == len(one.yaw) > 0:
            raise fault(f"t, x, y and yaw of {one.name} are empty or differ in length", [one.name])
    first = np.cumsum([0, *(len(one.t) for one in plan.trajectories)], dtype=np.int64)
    columns = (
        np.concatenate([np.zeros(0), *(getattr(one, name) for one in plan.trajectories)])
        for name in ("t", "x", "y", "yaw")
    )
    return Waypoints(first, *columns)


class Inspection:
    """A plan's waypoints, and a way to blame a robot for the first of them that is wrong.

    Attributes:
        continues: Per waypoint, whether its robot has one before it.
    """

    def __init__(self, plan: FleetPlan, waypoints: Waypoints) -> None:
        self.plan, self.waypoints = plan, waypoints
        self.names = [trajectory.name for trajectory in plan.trajectories]
        self.starts, self.ends = waypoints.first[:-1], waypoints.first[1:] - 1
        self.robot: Ids = np.repeat(
            np.arange(len(self.names), dtype=np.int32), np.diff(waypoints.first)
        )
        self.continues = np.ones(len(waypoints.t), np.bool_)
        self.continues[self.starts] = False

    def forbid(self, wrong: Flags, what: str, waypoints: NDArray[Any] | None = None) -> None:
        """Raise a fault if any flag is set. `wrong` covers `waypoints`, or else all waypoints."""
        if wrong.any():
            at = int(wrong.argmax() if waypoints is None else waypoints[wrong.argmax()])
            raise self.blame(at, what)

    def blame(self, waypoint: int, what: str, other_robot: int | None = None) -> RefusalError:
        names = [
            self.names[robot] for robot in (self.robot[waypoint], other_robot) if robot is not None
        ]
        t, x, y = (column[waypoint] for column in self.waypoints[1:4])
        return fault(f"{names[0]} {what} at ({x:.2f}, {y:.2f}), t = {t:.2f}", names)

    def step(self, column: Reals) -> Reals:
        """Per waypoint, the change since the robot's last one; 0 at its first."""
        change = np.empty(len(column))
        np.subtract(column[1:], column[:-1], out=change[1:])
        change[self.starts] = 0
        return change

    def check_times(self) -> None:
        t = self.waypoints.t
        for column in self.waypoints[1:]:
            self.forbid(~np.isfinite(column), "has a number that is not finite")
        self.forbid(t[self.starts] != 0, "does not begin at time 0", self.starts)
        self.forbid((self.step(t) <= 0) & self.continues, "has times that do not rise")
        costs = {"sum_of_costs": t[self.ends].sum(), "makespan": t[self.ends].max(initial=0)}
        for key, value in costs.items():
            if not math.isclose(getattr(self.plan, key), value, abs_tol=1e-3):
                raise fault(f"its {key} is {value}, not {getattr(self.plan, key)}")

    def check_ends(self, names: list[str], starts: Reals, goals: Reals) -> None:
        if names != self.names:
            raise fault("its robots are not those of the request, in that order")
        x, y = self.waypoints.x, self.waypoints.y
        for at, poses, end in ((self.starts, starts, "start"), (self.ends, goals, "goal")):
            miss = np.hypot(x[at] - poses[:, 0], y[at] - poses[:, 1])
            self.forbid(miss > METRE_SLACK, f"is not on its {end}", at)
