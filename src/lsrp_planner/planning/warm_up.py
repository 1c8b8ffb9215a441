"""Compiling every kernel ahead of the first request."""

import functools

import numpy as np

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.planning.grid import GridPlanner
from lsrp_planner.planning.planner import Planner
from lsrp_planner.planning.refine import new_router
from lsrp_planner.planning.request import Pose, Request, RobotGoal, Underway
from lsrp_planner.site.bounds.warm_up import warm_up_bounds
from lsrp_planner.site.fleet import Fleet, Profile, SpeedMask, Zone
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.site.roadmap.obstruction import new_surroundings, obstructs
from lsrp_planner.solver.warm_up import UNHURRIED, warm_up_solver


@functools.cache
def warm_up() -> None:
    """Plan small problems that between them use every kernel.

    The first call after installing compiles them, which takes a minute or two. Later processes
    load them from disk.
    """
    warm_up_solver()
    if COMPILED:
        warm_up_bounds()
        _plan_on_a_grid()
        _plan_in_metres()


def _plan_on_a_grid() -> None:
    request = Request((RobotGoal("a", Pose(0, 0), Pose(1, 0)),))
    GridPlanner(np.ones((1, 2), np.bool_)).plan(request, [1.0], UNHURRIED)


def _plan_in_metres() -> None:
    cells = np.zeros((60, 80), np.int8)
    cells[:40, 38:42] = 100
    mask = OccupancyMap(np.zeros((2, 2), np.int8), 1.0)
    corner = ((0.0, 2.9), (0.1, 2.9), (0.1, 3.0))
    fleet = Fleet(
        profiles={"default": Profile(radius=0.2, speed=1.0, turn_speed=1.0, acceleration=1.0)},
        zones=(Zone(polygon=corner, keep_out=True, speed_limit=0.5),),
        keepout_mask=mask,
        speed_mask=SpeedMask(mask=mask),
    )
    planner, left, right = (
        Planner(OccupancyMap(cells, 0.05), fleet),
        Pose(0.61, 0.6),
        Pose(3.3, 0.62),
    )
    layer = planner._site.layers[0]
    obstructs(new_surroundings(layer, np.ones(len(layer.edges), np.bool_)))
    request = Request((RobotGoal("a", left, right), RobotGoal("b", right, left)))
    router = new_router(planner._networks, planner._trips(request, None))
    router.table.fix(np.ones(len(router.table.robots)), 1.0)
    router.table.passing(0)
    plan = planner.plan(request, UNHURRIED)
    planner.plan(
        request, UNHURRIED, underway={one.name: Underway(one) for one in plan.trajectories}
    )
