"""Large requests on real maps: the cost against the fleet's size and the time limit."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmark.real_maps import map_file
from benchmark.setting import Job, Row, Setting
from lsrp_planner.formats import load_grid, load_map
from lsrp_planner.planning import (
    Fleet,
    OccupancyMap,
    Options,
    Planner,
    Pose,
    Request,
    RobotGoal,
    Status,
)
from lsrp_planner.sim import sites


class Floor(NamedTuple):
    """A map and its fleet sizes. `cell` is metres per Moving AI cell, or `None` for a ROS map."""

    name: str
    cell: float | None
    fleets: tuple[int, ...]


FLOORS = (
    Floor("room-64-64-8", 1.2, (50, 200, 400)),
    Floor("room-32-32-4", 1.2, (50, 150)),
    Floor("maze-32-32-2", 1.0, (50, 120)),
    Floor("maze-128-128-10", 0.5, (50, 400)),
    Floor("Berlin_1_256", 0.6, (50, 400, 1000)),
    Floor("lak303d", 0.6, (50, 400)),
    Floor("den520d", 0.8, (50, 500, 1000)),
    Floor("warehouse-10-20-10-2-1", 1.1, (50, 400, 700)),
    Floor("nav2_depot", None, (50, 180)),
    Floor("nav2_warehouse", None, (50, 250)),
    Floor("nav2_negate_100m", None, (50, 1000)),
)
SHORT, USUAL, LONG = 3.0, Options.time_limit, 60.0
"""Time limits. Half of the long one is also given as `improve_time`."""

_RESOLUTION = 0.1


def large(setting: Setting) -> Iterator[Job]:
    """A map that is not among the data is left out."""
    for floor in FLOORS:
        folder = setting.data / ("movingai" if floor.cell else "ros-maps")
        if (folder / (f"{floor.name}.map" if floor.cell else floor.name)).exists():
            for robots in floor.fleets[: 1 if setting.quick else None]:
                yield Job(f"large {floor.name} {robots}", partial(_rows, setting, floor, robots))


def problem(setting: Setting, floor: Floor, robots: int) -> tuple[Planner, Request]:
    """Random trips with any heading, for the robots of the motion experiment."""
    site, names = sites.anywhere(_occupancy(setting, floor)), [f"r{k}" for k in range(robots)]
    starts, goals = (site.starts(names, seed) for seed in (0, 1))
    trips = (RobotGoal(name, Pose(*starts[name][:2]), Pose(*goals[name][:2])) for name in names)
    return Planner(site.occupancy, Fleet(profiles={"default": sites.ROBOT})), Request(tuple(trips))


def _occupancy(setting: Setting, floor: Floor) -> OccupancyMap:
    if floor.cell is None:
        return load_map(map_file(setting.data / "ros-maps" / floor.name))
    free = load_grid(setting.data / "movingai" / f"{floor.name}.map")
    pixels = round(floor.cell / _RESOLUTION)
    cells = np.where(free[::-1], 0, 100).astype(np.int8).repeat(pixels, 0).repeat(pixels, 1)
    return OccupancyMap(cells, _RESOLUTION)


def _rows(setting: Setting, floor: Floor, robots: int) -> Iterator[Row]:
    """Plan under each time limit.

    All costs are divided by the highest of the answers' lower bounds, since the bound of a hurried
    answer may be loose.
    """
    planner, request = problem(setting, floor, robots)
    long = Options(time_limit=LONG, improve_time=LONG / 2)
    budgets = Options(time_limit=SHORT), Options(), long
    plans = [(one, planner.plan(request, one)) for one in budgets[: 2 if setting.quick else None]]
    bound = max(plan.lower_bound for _, plan in plans)
    for options, plan in plans:
        waypoints = sum(len(one.t) for one in plan.trajectories)
        yield {
            "case": "large",
            "map": floor.name,
            "robots": robots,
            "time_limit": options.time_limit,
            "status": plan.status.name,
            "seconds": plan.planning_time,
            "cost": plan.sum_of_costs / bound if plan.status is Status.OK else math.nan,
            "warned": plan.status is Status.OK and bool(plan.message),
            "waypoints": waypoints / robots,
        }
