"""Move tables for the trips of one request."""

import numpy as np

from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.trajectories import LAG, stops_along
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints


def new_router(networks: Networks, trips: Trips) -> Router:
    """A router in which every robot stands on its start. Robots are numbered as in `trips`."""
    router = _with_robots(networks, trips)
    for number, since in enumerate(trips.ready[:, None]):
        stand = stops_of(trips.start[number : number + 1, :2], since, since, np.zeros(0))
        router.table.put(number, 0, stand)
    return router


def with_routes(networks: Networks, trips: Trips, waypoints: Waypoints) -> Router:
    """A router with the moves of `waypoints` in their order, timed as robots would drive them."""
    router = _with_robots(networks, trips)
    router.table.put_all([stops_along(waypoints, number) for number in range(len(trips.names))])
    return router


def _with_robots(networks: Networks, trips: Trips) -> Router:
    router, count = Router(networks, LAG), len(trips.names)
    for profile, name in zip(trips.profiles, trips.names, strict=True):
        router.add(profile, name)
    robots = router.table.robots[:count]
    robots["home_x"], robots["home_y"], robots["yaw"] = trips.start.T
    robots["goal_yaw"], robots["since"] = trips.goal[:, 2], trips.ready
    robots["pinned"] = trips.fixed
    return router
