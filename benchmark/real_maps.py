"""Experiments on real maps: which trips can be planned, mixed fleets, and roadmap building time."""

import itertools
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmark.random_trips import MARGIN, RandomTrips
from benchmark.setting import Job, Row, Setting
from lsrp_planner.formats import load_map, save_fleet, save_goals, save_plan
from lsrp_planner.planning import (
    Fleet,
    OccupancyMap,
    Options,
    Planner,
    Profile,
    Request,
    RobotGoal,
    Status,
)

KINDS = (
    Profile(name="small", radius=0.2, speed=1.0),
    Profile(name="medium", radius=0.3, speed=0.6),
    Profile(name="large", radius=0.45, speed=1.2, turn_speed=1.0),
)
MIXED = {
    "nav2_tb3_sandbox": 6,
    "nav2_depot": 100,
    "nav2_warehouse": 200,
    "tuw_warehouse200": 200,
    "nav2_negate_100m": 1000,
}


def reach(setting: Setting) -> Iterator[Job]:
    def run(folder: Path, kind: Profile) -> Iterator[Row]:
        occupancy, rng = load_map(map_file(folder)), np.random.default_rng(0)
        planner, floor = Planner(occupancy, _fleet(kind)), RandomTrips(occupancy)
        trips = floor.drivable_trips(rng, kind.radius + MARGIN, 30 if setting.quick else 500)
        requests = (Request((RobotGoal("r", *trip, profile=kind.name),)) for trip in trips)
        planned = sum(
            planner.plan(r, Options(improve_time=0)).status == Status.OK for r in requests
        )
        yield {
            "case": "reach",
            "map": folder.name,
            "radius": kind.radius,
            "trips": len(trips),
            "planned": planned,
        }

    for folder, kind in itertools.product(map_folders(setting), KINDS):
        yield Job(f"reach {folder.name} {kind.name}", partial(run, folder, kind))


def mixed(setting: Setting) -> Iterator[Job]:
    def run(name: str, robots: int, seed: int) -> Iterator[Row]:
        path = map_file(setting.data / "ros-maps" / name)
        occupancy = load_map(path)
        fleet, request = RandomTrips(occupancy).mixed_request(
            np.random.default_rng(seed), KINDS, robots
        )
        planner = Planner(occupancy, fleet)
        plan = planner.plan(request)
        row: Row = {
            "case": "mixed",
            "map": name,
            "robots": robots,
            "scenario": seed,
            "status": plan.status.name,
        }
        row |= {
            "kinds": len({p.name for p in fleet.robots.values()}),
            "seconds": plan.planning_time,
        }
        if plan.status == Status.OK:
            row |= {
                "first_plan_time": plan.first_plan_time,
                "cost": plan.sum_of_costs / plan.lower_bound,
            }
            files = [setting.scratch / file for file in ("plan.json", "goals.yaml", "fleet.yaml")]
            for save, content, file in zip(
                (save_plan, save_goals, save_fleet), (plan, request, fleet), files, strict=True
            ):
                save(content, file)
            setting.check(
                files[0], path, files[1], "--fleet", files[2], "--delays", 50 * (robots <= 100)
            )
        yield row
        for limit in (0.05, 0.3, 1.0, 2.0, 4.0) if seed == 1 else ():
            late = planner.plan(request, Options(time_limit=limit, improve_time=limit))
            timing: Row = {
                "time_limit": limit,
                "seconds": late.planning_time,
                "status": late.status.name,
            }
            yield {"case": "deadline", "map": name, "robots": robots, "algorithm": "auto", **timing}

    for (name, robots), seed in itertools.product(MIXED.items(), setting.scenarios(3)):
        robots = min(robots, 50) if setting.quick else robots
        yield Job(f"mixed {name} {robots} #{seed}", partial(run, name, robots, seed))


def building(setting: Setting) -> Iterator[Job]:
    """Larger maps are tiled from the depot, so that all sizes have the same clutter."""

    def run(name: str, side: int | None) -> Iterator[Row]:
        occupancy = load_map(map_file(setting.data / "ros-maps" / name))
        if side:
            tiles = np.pad(occupancy.cells, (0, side), mode="wrap")[:side, :side]
            occupancy = replace(occupancy, cells=np.ascontiguousarray(tiles))
        yield {
            "case": "building",
            "map": f"tiled {side}" if side else name,
            **_building_costs(occupancy),
        }

    sides = (750, 1500) if setting.quick else (750, 1500, 3000, 6000)
    for name, side in [
        *((name, None) for name in MIXED),
        *(("nav2_depot", side) for side in sides),
    ]:
        yield Job(f"building {name} {side}", partial(run, name, side))


def _building_costs(occupancy: OccupancyMap) -> Row:
    free, repeats = occupancy.cells == 0, 5 if occupancy.cells.size < 5e6 else 1

    def least_time(work: Callable[[], object]) -> float:
        return min(timeit.repeat(work, number=1, repeat=repeats))

    transform = least_time(lambda: ndimage.distance_transform_edt(free))
    one, three = (
        least_time(partial(Planner, occupancy, _fleet(*kinds))) for kinds in (KINDS[:1], KINDS)
    )
    tracemalloc.start()
    Planner(occupancy, _fleet(*KINDS))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    row: Row = {
        "cells": free.size,
        "one_size_ratio": one / transform,
        "three_sizes_ratio": three / transform,
    }
    return row | {"ns_per_cell": 1e9 * three / free.size, "bytes_per_cell": peak / free.size}


def _fleet(*kinds: Profile) -> Fleet:
    return Fleet(profiles={kind.name: kind for kind in kinds})


def map_folders(setting: Setting) -> list[Path]:
    return sorted(path for path in (setting.data / "ros-maps").iterdir() if path.is_dir())


def map_file(folder: Path) -> Path:
    """The map in a folder. It has the shortest name, since the masks beside it have longer ones."""
    return min(folder.glob("*.yaml"), key=lambda path: len(path.name))
