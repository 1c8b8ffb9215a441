"""What the planner answers: the content of a plan file or message."""

from dataclasses import dataclass

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.status import Status


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One robot's waypoints, joined by straight lines. It stays at the last.

    Attributes:
        t: Seconds, from 0 and strictly rising.
        after: Rows `[k, other, j]`: do not leave waypoint `k` until robot number `other` has
            reached its waypoint `j`.
        radius: The robot's, in metres; 0 on a grid, where it has none.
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
        message: For a refusal, the cause and the cure. With `OK` it is empty, unless the time
            limit was too short for a good plan.
        lower_bound: The sum of the robots' fastest times alone; less, if time ran out on that.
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
