"""The runs of the `flow` experiment. This alone of the folder needs no ROS."""

import importlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from benchmark.setting import Job, Row, Setting
from lsrp_planner.sim import sites

SITES: dict[str, Callable[[int], sites.Workplace]] = {
    "open": lambda _: sites.open_floor(),
    "stations": lambda _: sites.pick_stations(),
    "doors": lambda _: sites.doors(),
    "dead-ends": lambda _: sites.dead_ends(),
    "warehouse": sites.warehouse,
}


class Run(NamedTuple):
    """`seconds` are simulated, at up to `speed_up` times the pace of the wall clock."""

    site: str
    robots: int
    seconds: float = 240.0
    speed_up: float = 8.0
    goal_order: str = "soonest"
    seed: int = 0


RUNS = (
    Run("open", 20, 160),
    Run("open", 60, 120, 4),
    Run("stations", 24),
    Run("stations", 48, 240, 6),
    Run("stations", 48, 240, 6, "requested"),
    Run("doors", 10, 180, 10),
    Run("doors", 20, 180),
    Run("dead-ends", 12, 180, 10),
    Run("dead-ends", 24, 180),
    Run("warehouse", 200, 60, 2),
    Run("warehouse", 500, 45, 1),
    Run("warehouse", 1000, 45, 1),
)


def flow(setting: Setting) -> Iterator[Job]:
    def rows(run: Run) -> Iterator[Row]:
        yield importlib.import_module("benchmark.flow.measure").measure(run, setting.scratch)

    for run in [Run(site, 6, 60) for site in SITES] if setting.quick else RUNS:
        yield Job(f"flow {run.site} {run.robots} {run.goal_order}", partial(rows, run))
