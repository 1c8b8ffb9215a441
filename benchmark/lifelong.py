"""A fleet that never stops: goals per hour, a long run with mishaps, and the cost of a new goal."""

import gc
import random
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from mmap import PAGESIZE
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.setting import Job, Row, Setting
from lsrp_planner.execution.goals.orders import Change, Order
from lsrp_planner.planning import FleetPlan, Options, Planner, Request, RobotGoal, Status
from lsrp_planner.sim.shift import Shift, Trip, scatter
from lsrp_planner.sim.simulation import ROUGH, STEP, Mishaps, Simulation
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.maps.occupancy import OccupancyMap

KINDS = (
    Profile(name="picker", radius=0.25, speed=1.0),
    Profile(name="carrier", radius=0.35, speed=0.7),
    Profile(name="runner", radius=0.3, speed=1.3, turn_speed=1.5),
)
FIRST_PLAN = Options(improve_time=0.0, time_limit=60.0)
SMOOTH = Mishaps(planning_time=None)
ORDER_PERIOD = 4.0
STOP_PERIODS = (2.0, 10.0)


def lifelong(setting: Setting) -> Iterator[Job]:
    robots, seconds, moving = (30, 120.0, 50) if setting.quick else (200, 400.0, 500)
    yield Job("one new goal", lambda: [one_new_goal(moving)])
    yield Job("throughput", lambda: throughput(robots, seconds))


def long_shift(setting: Setting) -> Iterator[Job]:
    yield Job("shift", lambda: [long_run(30, 200) if setting.quick else long_run(200, 10_000)])


def warehouse(robots: int) -> tuple[OccupancyMap, Fleet]:
    """Racks of 6 m by 1 m between aisles 2.5 m wide, with about 12 square metres to a robot."""
    bays = max(round((robots / 6) ** 0.5), 2)
    bay = np.zeros((70, 170), np.int8)
    bay[50:, 50:] = 100
    cells = np.pad(np.tile(bay, (round(2.3 * bays), bays)), (0, 50))
    fleet = Fleet(
        profiles={kind.name: kind for kind in KINDS},
        robots={f"robot_{n}": KINDS[n % len(KINDS)] for n in range(robots)},
    )
    return OccupancyMap(cells, 0.05), fleet


def start_shift(planner: Planner, mishaps: Mishaps) -> Shift:
    return Shift(Simulation(planner, scatter(planner, planner.fleet.robots), mishaps))


class FromScratch(Planner):
    """Plans every robot anew, whatever it was doing."""

    def plan(self, request: Request, options: Options | None = None, **how: Any) -> FleetPlan:
        return super().plan(request, options, control=how.get("control"))

    def _amend(self, *_: Any) -> None:
        return None


def throughput(robots: int, seconds: float) -> Iterator[Row]:
    """Goals per hour after the first fifth of the run, with planning charged at its real time.

    A fleet that stops to replan hands out goals every so many seconds. Its robots halt on the spot
    and lose no time braking, which flatters it.
    """
    planner = Planner(*warehouse(robots))
    ours = _goals_per_hour(start_shift(planner, SMOOTH), seconds, None)
    alone = robots * 3600 / _mean_time_alone(planner)
    results = {"coordinator": ours, "no traffic": alone}
    for period in STOP_PERIODS:
        shift = start_shift(FromScratch(*warehouse(robots)), SMOOTH)
        results[f"stop to replan every {period:g} s"] = _goals_per_hour(shift, seconds, period)
    for policy, rate in results.items():
        row: Row = {"case": "lifelong throughput", "policy": policy, "robots": robots}
        yield row | {"goals_per_hour": round(rate), "share_of_no_traffic": round(rate / alone, 3)}


def _goals_per_hour(shift: Shift, seconds: float, stop_period: float | None) -> float:
    floor, next_dispatch = shift.floor, 0.0
    trips: list[Trip] = []
    while floor.now < seconds:
        if floor.now >= next_dispatch:
            next_dispatch = floor.now + (stop_period or 0.0)
            shift.dispatch()
        if stop_period is not None and floor.planning:
            for vehicle in floor.vehicles.values():
                vehicle.stopped_until = floor.now + 1.5 * STEP
        ended = shift.step()
        trips += ended if floor.now > seconds / 5 else []
    return len(trips) * 3600 / (0.8 * seconds)


def _mean_time_alone(planner: Planner) -> float:
    """Of random trips like those of a shift, each planned with no other robot on the map."""
    shift, times = start_shift(planner, SMOOTH), []
    names = list(planner.fleet.robots)
    for name in (names[n % len(names)] for n in range(600)):
        trip = RobotGoal(name, shift.random_goal(name), shift.random_goal(name))
        times.append(planner.plan(Request((trip,)), FIRST_PLAN).makespan)
    return statistics.mean(times)


def long_run(robots: int, goals: int) -> Row:
    """Random delays, lost, late and repeated messages, and breakdowns.

    Goals are handed out every `ORDER_PERIOD` seconds, which keeps the run to minutes.
    """
    shift = start_shift(Planner(*warehouse(robots)), ROUGH)
    floor, blocks, resident = shift.floor, [], []
    for share in (0.2, 0.4, 0.6, 0.8, 1.0):
        while shift.completed.total() < share * goals and shift.longest_trip < 3600:
            shift.dispatch()
            for _ in range(round(ORDER_PERIOD / STEP)):
                shift.step()
        gc.collect()
        blocks.append(sys.getallocatedblocks())
        resident.append(int(Path("/proc/self/statm").read_text().split()[1]) * PAGESIZE >> 20)
    return {
        "case": "lifelong with mishaps",
        "robots": robots,
        "goals": shift.completed.total(),
        "goals_per_hour": round(shift.completed.total() * 3600 / floor.now),
        "refused": shift.refused.total(),
        "breakdowns": floor.breakdowns,
        "least_gap_m": round(floor.gaps.between_robots, 3),
        "least_wall_gap_m": round(floor.gaps.to_walls, 3),
        "fewest_goals_of_a_robot": min(shift.completed[name] for name in floor.vehicles),
        "longest_trip_s": round(shift.longest_trip),
        "python_blocks_growth": round(blocks[-1] / blocks[0], 3),
        "resident_mb_by_fifths": ", ".join(map(str, resident)),
        "simulated_s": round(floor.now),
    }


def one_new_goal(robots: int) -> Row:
    """From the change to its answer, all the coordinator's work included, against a first plan.

    The two take turns, so that a machine whose pace drifts slows both alike.
    """
    planner = Planner(*warehouse(robots))
    starts, goals = (scatter(planner, planner.fleet.robots, seed) for seed in (0, 1))
    trips = tuple(RobotGoal(n, starts[n], goals[n]._replace(yaw=None)) for n in starts)
    shift, rng = start_shift(planner, Mishaps()), random.Random(0)
    floor, coordinator, times = shift.floor, shift.floor.coordinator, []
    coordinator.settings = replace(coordinator.settings, options=FIRST_PLAN)
    coordinator.submit(Change(orders=tuple(Order(t.name, t.goal) for t in trips)), floor.now)
    firsts = []
    while len(times) < 25:
        floor.step()
        if floor.now > 5 and not floor.planning:
            name = rng.choice(trips).name
            change = Change(orders=(Order(name, shift.random_goal(name)),))
            began = time.perf_counter()
            answer = coordinator.submit(change, floor.now)
            coordinator.start_planning(floor.now).run()  # type: ignore[union-attr]
            coordinator.finish_planning(floor.now)
            times.append(time.perf_counter() - began)
            assert answer.result(0).status is Status.OK, answer.result()
            fresh = Planner(planner.occupancy, planner.fleet)
            firsts.append(fresh.plan(Request(trips), FIRST_PLAN).planning_time)
    first = statistics.median(firsts)
    return {
        "case": "one new goal",
        "robots": robots,
        "first_plan_s": round(first, 4),
        "answer_s": round(statistics.median(times), 4),
        "slowest_answer_s": round(max(times), 4),
        "ratio": round(statistics.median(times) / first, 3),
    }
