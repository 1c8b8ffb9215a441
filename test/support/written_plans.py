"""Plans written by hand."""

import numpy as np

from lsrp_planner.planning import FleetPlan, Status, Trajectory


def written(*robots):
    """Each robot is rows of `(t, x, y)`, and its `after` rows."""
    trajectories = tuple(
        Trajectory(
            chr(97 + k),
            *np.array(rows, float).T,
            np.zeros(len(rows)),
            np.array(after, np.int32).reshape(-1, 3),
        )
        for k, (rows, after) in enumerate(robots)
    )
    costs = [one.t[-1] for one in trajectories]
    return FleetPlan(
        status=Status.OK, sum_of_costs=sum(costs), makespan=max(costs), trajectories=trajectories
    )
