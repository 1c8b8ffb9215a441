"""New goals for some robots of a running plan, while the others keep their routes."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.rerouting import make_room, route_group
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.sweeps import Records
from lsrp_planner.motion.trajectories import stops_along, waypoints_in
from lsrp_planner.planning.request import Underway
from lsrp_planner.planning.tables import new_router
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.maps.clearance import clear_segments
from lsrp_planner.site.placement.trips import Trips, least_room
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.site.site import Site
from lsrp_planner.solver.visits import SECOND


def continued(
    networks: Networks, trips: Trips, underway: Mapping[str, Underway], stop: Callable[[], bool]
) -> Waypoints | None:
    """The waypoints of the continued plan, or `None` if a robot finds no way.

    They still have to be verified, since the old routes come from the caller.
    """
    router, standing, changed = new_router(networks, trips), [], {}
    for number, name in enumerate(trips.names):
        route = underway[name].route if name in underway and not trips.fixed[number] else None
        start = trips.start[number, :2]
        if route and len(route.t) and math.dist((route.x[0], route.y[0]), start) < 1e-6:
            first = np.array([0, len(route.t)])
            stops = stops_along(Waypoints(first, route.t, route.x, route.y, route.yaw), 0)
            stops["x"][0], stops["y"][0] = start
            if still_allowed(networks.site, trips.profiles[number], name, stops):
                router.table.put(number, 0, stops)
                continue
        standing.append(number)
    for number, goal in enumerate(trips.goal.tolist()):
        if router.table.end_of(number) != tuple(goal[:2]):
            changed[number] = Goal(*goal)
    router.table.retime()
    # A robot may have to keep its place in a queue, so also try branching off its old route later.
    for number, goal in list(changed.items()):
        rows = router.table.route(number)
        joints = sorted({0, (len(rows) - 1) // 4, (len(rows) - 1) // 2})
        if any(router.route(number, goal, k) for k in [k for k in joints if not rows[k].no_stop]):
            del changed[number]
    if route_group(router, changed, 5 + len(changed), stop) is None:
        return None
    if make_room(router, standing):
        return None
    router.table.retime()
    return waypoints_in(router.table, len(trips.names))


def still_allowed(site: Site, profile: Profile, name: str, stops: Records) -> bool:
    """Whether the site still allows all these moves.

    Unless the robot keeps to the roadmap, it also sets each move's `seconds` by the speed limit.
    """
    xy = np.column_stack([stops["x"], stops["y"]])
    moves = np.hstack([xy[:-1], xy[1:]])
    seconds = site.move_seconds(profile, moves, np.arange(len(moves)) == 0)
    if not site.keeps_to_roadmap(profile, name):
        stops["seconds"][:-1] = np.maximum(seconds, 1 / SECOND)
    radii = np.full(len(moves), site.reach(profile) / site.frame.cell - 1e-3)
    radii[:1] = least_room(np.array(profile.radius)) / site.frame.cell - 1e-3
    clearance = site.spaces[site.layer_number(profile)].clearance
    clear = clear_segments(clearance, site.frame.to_cells(moves), radii)
    return bool(clear.all() and np.isfinite(seconds).all())
