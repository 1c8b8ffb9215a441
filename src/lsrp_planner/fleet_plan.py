"""The planner's answer, which is what a plan file or a plan message holds."""

from dataclasses import dataclass

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.status import Status


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One robot's waypoints, joined by straight lines. The robot stays at the last one.

    Attributes:
        t: Seconds, from 0 and strictly rising.
        after: Rows `[k, other, j]`: do not leave waypoint `k` until robot number `other` has
            reached its waypoint `j`.
        radius: The robot's radius in metres. It is 0 on a grid, where robots have no size.
    """

    name: str
    t: Reals
    x: Reals
    y: Reals
    yaw: Reals
    after: Ids
    radius: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetPlan:
    """A verified plan, or with any status but `OK` a refusal without trajectories.

    Attributes:
        message: For a refusal, its cause and how to mend the input. With `OK` it is empty, unless
            the time limit was too short for a good plan.
        lower_bound: The sum of the times that the robots would need if each were alone. It is lower
            than that if the time ran out while they were being computed.
        first_plan_time: Seconds from the request to the first valid plan.
        planning_time: Seconds from the request to this answer.
    """

    status: Status
    message: str = ""
    robots_at_fault: tuple[str, ...] = ()
    sum_of_costs: float = 0.0
    makespan: float = 0.0
    lower_bound: float = 0.0
    first_plan_time: float = 0.0
    planning_time: float = 0.0
    trajectories: tuple[Trajectory, ...] = ()
