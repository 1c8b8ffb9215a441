"""Compiling every kernel ahead of the first request."""

import functools
from collections.abc import Callable

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.compiled.parallel import compile_side_by_side
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.trajectories import merged_waypoints
from lsrp_planner.planning.grid import GridPlanner
from lsrp_planner.planning.planner import Planner
from lsrp_planner.planning.request import Pose, Request, RobotGoal, Underway
from lsrp_planner.planning.tables import new_router
from lsrp_planner.planning.travel_times import TravelTimes
from lsrp_planner.site.bounds.warm_up import warm_up_bounds
from lsrp_planner.site.fleet import Fleet, Profile, SpeedMask, Zone
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.placement.layout import lay_out
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.roadmap.obstruction import new_surroundings, obstructs
from lsrp_planner.site.site import Site
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.warm_up import UNHURRIED, warm_up_improvement, warm_up_solver

_ROBOT = Profile(radius=0.2, speed=1.0, turn_speed=1.0, acceleration=1.0)
_LEFT, _RIGHT = Pose(0.61, 0.6), Pose(3.3, 0.62)


@functools.cache
def warm_up() -> None:
    """Plan small problems that between them use every kernel.

    The first call after installing compiles them, on every core, which takes a minute or two.
    Later processes load them from disk.
    """
    compile_kernels()
    _use_every_kernel()
    on_demand.import_all()


def compile_kernels(on_progress: Callable[[float], None] = lambda _: None) -> None:
    """Compile the kernels that are not on disk yet, without loading any."""
    parts = _route_in_metres, warm_up_improvement, warm_up_solver, _use_every_kernel
    compile_side_by_side(parts, cores_for(UNHURRIED), on_progress)


def warm_up_for(planner: Planner | GridPlanner) -> None:
    """Load what one plan of this planner may need, beyond what it has loaded itself."""
    if COMPILED and isinstance(planner, GridPlanner):
        _plan_on_a_grid()
    elif COMPILED:
        _plan_in_metres()


def _use_every_kernel() -> None:
    warm_up_solver()
    if COMPILED:
        _plan_on_a_grid()
        _plan_in_metres()
        _route_in_metres()


@functools.cache
def _plan_on_a_grid() -> None:
    request = Request((RobotGoal("a", Pose(0, 0), Pose(1, 0)),))
    GridPlanner(np.ones((1, 2), np.bool_)).plan(request, [1.0], UNHURRIED)


@functools.cache
def _plan_in_metres() -> None:
    warm_up_bounds()
    planner = Planner(_two_rooms(), Fleet(profiles={"default": _ROBOT}))
    request = Request((RobotGoal("a", _LEFT, _RIGHT), RobotGoal("b", _RIGHT, _LEFT)))
    plan = planner.plan(request, UNHURRIED)
    planner.plan(
        request, UNHURRIED, underway={one.name: Underway(one) for one in plan.trajectories}
    )


def _route_in_metres() -> None:
    """Use the routing kernels, with those that only a coordinator needs, but no solver's."""
    mask = OccupancyMap(np.zeros((2, 2), np.int8), 1.0)
    corner = ((0.0, 2.9), (0.1, 2.9), (0.1, 3.0))
    fleet = Fleet(
        profiles={"default": _ROBOT},
        zones=(Zone(polygon=corner, keep_out=True, speed_limit=0.5, no_stopping=True),),
        keepout_mask=mask,
        speed_mask=SpeedMask(mask=mask),
    )
    site, no = Site(_two_rooms(), fleet, MapRules()), np.zeros(1, np.bool_)
    start, goal = (np.array([[pose.x, pose.y, 0.0]]) for pose in (_LEFT, _RIGHT))
    trips = Trips(["a"], [_ROBOT], start, goal, no, no, np.zeros(1))
    lay_out(site, trips, lambda: None)
    obstructs(new_surroundings(site.layers[0], np.ones(len(site.layers[0].edges), np.bool_)))
    router = new_router(Networks(site), trips)
    router.route(0, Goal(_RIGHT.x, _RIGHT.y))
    router.table.retime()
    merged_waypoints(router, 1, False)
    router.traffic.survey(1)
    router.table.fix(np.ones(len(router.table.robots)), 1.0)
    router.table.passing(0)
    TravelTimes(router.networks).between(start, goal, _ROBOT, "")
    warm_up_bounds()


def _two_rooms() -> OccupancyMap:
    cells = np.zeros((60, 80), np.int8)
    cells[:40, 38:42] = 100
    return OccupancyMap(cells, 0.05)
