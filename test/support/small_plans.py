"""Plans written out by hand, for whatever shows them."""

import math

import numpy as np

from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import Status


def trajectory(name, waypoints, after=(), radius=0.5):
    """Waypoints are rows of t, x, y and yaw."""
    t, x, y, yaw = np.array(waypoints, float).T
    return Trajectory(name, t, x, y, yaw, np.array(after, np.int32).reshape(-1, 3), radius)


def plan_of(*robots):
    arrivals = [robot.t[-1] for robot in robots]
    costs = {"sum_of_costs": sum(arrivals), "makespan": max(arrivals)}
    return FleetPlan(status=Status.OK, trajectories=robots, **costs)


def room(origin=(0, 0, 0)):
    """10 x 6 m, with a block from (0, 4) to (2, 6) in its own axes."""
    cells = np.zeros((60, 100), np.int8)
    cells[40:, :20] = 100
    return OccupancyMap(cells, 0.1, origin)


def crossing(first="first", second="second"):
    """One drives up through (5, 3). The other waits for it, crosses its path, and turns."""
    up = math.pi / 2
    across = [(0, 3, 3, 0), (20, 3, 3, 0), (30, 8, 3, 0), (40, 8, 3, up)]
    return plan_of(
        trajectory(first, [(0, 5, 1, up), (10, 5, 3, up), (20, 5, 5, up)]),
        trajectory(second, across, after=[(1, 0, 2)], radius=0.25),
    )
