"""Plans as robots drive them: their length and their time, against the shortest ways."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmark.driving import Driver
from benchmark.ideal import Ideal
from benchmark.processes import run_lsrp
from benchmark.real_maps import map_file, map_folders
from benchmark.setting import Job, Row, Setting
from lsrp_planner.formats import load_map, load_plan, save_fleet, save_goals, save_map, save_plan
from lsrp_planner.planning import FleetPlan, OccupancyMap, Planner, Pose, Request, RobotGoal, Status
from lsrp_planner.sim import sites

FLEETS = {
    "nav2_tb3_sandbox": (1, 4),
    "ddg_slam_grey205": (1, 4),
    "nav2_depot": (1, 10, 40),
    "nav2_warehouse": (1, 20, 100),
    "tuw_warehouse200": (1, 100),
    "nav2_negate_100m": (1, 100, 1000),
    "generated warehouse": (1000,),
}
OTHER_FLEETS = (1, 10)
MARGIN = sites.fleet_of(0).safety_margin

_STEP = 0.05
_LARGE = 1000


def motion(setting: Setting) -> Iterator[Job]:
    maps: dict[str, Callable[[], OccupancyMap]] = {
        folder.name: partial(load_map, map_file(folder)) for folder in map_folders(setting)
    }
    if depot := maps.get("nav2_depot"):
        maps["nav2_depot, slanted"] = lambda: slanted(depot())
        maps["nav2_depot, cluttered"] = lambda: cluttered(depot())
    maps["generated warehouse"] = lambda: sites.warehouse(_LARGE).occupancy
    for name, load in maps.items():
        for robots in FLEETS.get(name, OTHER_FLEETS):
            if robots <= 20 or not setting.quick:
                yield Job(f"motion {name} {robots}", partial(_rows, setting, name, load, robots))


def slanted(occupancy: OccupancyMap) -> OccupancyMap:
    """As if the mapping robot had set off at 25 degrees to the walls."""
    return replace(occupancy, cells=ndimage.rotate(occupancy.cells, 25, order=0, cval=-1))


def cluttered(occupancy: OccupancyMap) -> OccupancyMap:
    """With a box of 0.2 to 0.6 m for every 8 square metres, anywhere."""
    cells, rng = occupancy.cells.copy(), np.random.default_rng(0)
    for _ in range(round(cells.size * occupancy.resolution**2 / 8)):
        row, column = rng.integers(cells.shape)
        height, width = np.ceil(rng.uniform(0.2, 0.6, 2) / occupancy.resolution).astype(int)
        cells[row : row + height, column : column + width] = 100
    return replace(occupancy, cells=cells)


def driven(plan: FleetPlan) -> tuple[list[Driver], float]:
    """Drive a plan by its dependencies, ignoring its times.

    Returns the robots at their goals, and the sum of their arrival times.
    """
    tracks = plan.trajectories
    routes = [np.column_stack([one.x, one.y, one.yaw]).tolist() for one in tracks]
    drivers = [Driver(sites.ROBOT, MARGIN, Pose(*route[0])) for route in routes]
    unmet = [sorted(one.after.tolist(), reverse=True) for one in tracks]
    under_way, now, total = list(zip(drivers, routes, unmet, strict=True)), 0.0, 0.0
    while under_way := [own for own in under_way if own[0].reached < len(own[1]) - 1]:
        for driver, route, after in under_way:
            while after and drivers[after[-1][1]].reached >= after[-1][2]:
                after.pop()
            for waypoint in route[driver.given + 1 : after[-1][0] + 1 if after else None]:
                driver.add(*waypoint)
        if all(driver.reached == driver.given for driver, _, _ in under_way):
            raise RuntimeError("The plan's dependencies deadlock.")
        now += _STEP
        for driver, route, _ in under_way:
            spare = driver.drive(_STEP)
            total += now - spare if driver.reached == len(route) - 1 else 0.0
    return drivers, total


def _rows(
    setting: Setting, name: str, load: Callable[[], OccupancyMap], robots: int
) -> Iterator[Row]:
    site, fleet = sites.anywhere(load(), sites.ROBOT.radius + MARGIN), sites.fleet_of(robots)
    if len(site.floor) * site.occupancy.resolution**2 < robots / 2 + 1:
        return
    planner, ideal = Planner(site.occupancy, fleet), Ideal(site.occupancy)
    for seed in setting.scenarios(8 if robots == 1 else 1 if robots >= _LARGE else 3):
        starts, goals = (site.starts(fleet.robots, 2 * seed + end).values() for end in (0, 1))
        ends = [(Pose(*a[:2]), Pose(*b[:2])) for a, b in zip(starts, goals, strict=True)]
        request = Request(tuple(map(RobotGoal, fleet.robots, *zip(*ends, strict=True))))
        plan, row = _planned(setting, planner, request)
        row |= {"case": "motion", "map": name, "robots": robots, "scenario": seed}
        row |= {"status": plan.status.name, "seconds": plan.planning_time}
        if plan.status is Status.OK:
            drivers, seconds = driven(plan)
            row |= {
                "metres": sum(driver.metres for driver in drivers),
                "shortest_metres": float(ideal.metres(ends).sum()),
                "driven_seconds": seconds,
                "ideal_seconds": float(ideal.seconds(ends).sum()),
                "planned_seconds": plan.sum_of_costs,
                "stops": sum(max(driver.stops - 1, 0) for driver in drivers),
            }
        yield row


def _planned(setting: Setting, planner: Planner, request: Request) -> tuple[FleetPlan, Row]:
    """Plan with default options. A large fleet gets its own process, to measure its memory."""
    names = ("plan.json", "map.yaml", "goals.yaml", "fleet.yaml")
    output, floor, goals, fleet = (Path(setting.scratch, name) for name in names)
    large = len(request.robots) >= _LARGE
    if large or setting.checker:
        save_map(planner.occupancy, floor)
        save_goals(request, goals)
        save_fleet(planner.fleet, fleet)
    if large:
        row = run_lsrp(setting, "plan", floor, goals, "--fleet", fleet, "--output", output)
        plan = load_plan(output)
    else:
        plan, row = planner.plan(request), {}
        save_plan(plan, output)
    if plan.status is Status.OK:
        setting.check(output, floor, goals, "--fleet", fleet, "--delays", 0 if large else 10)
    return plan, row
