"""The sites of the `flow` experiment, and the settings of one run."""

from collections.abc import Callable
from typing import NamedTuple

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
    goal_order: str = "requested"
    seed: int = 0
