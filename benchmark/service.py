"""A large request through the node: a whole call of `plan_fleet`, and what ROS adds to it."""

import contextlib
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ament_index_python.packages import get_package_prefix

from benchmark.large import FLOORS, problem
from benchmark.setting import Row, Setting
from lsrp_planner.formats import save_fleet, save_map
from lsrp_planner.planning import FleetPlan, Planner, Request, Status
from lsrp_planner.ros.client import FleetClient

FLOOR = next(floor for floor in FLOORS if floor.name == "nav2_negate_100m")


def rows(setting: Setting) -> Iterator[Row]:
    """Medians of whole calls: from Python values to Python values, with the plan published."""
    robots, repeats = (50, 1) if setting.quick else (1000, 3)
    planner, request = problem(setting, FLOOR, robots)
    with connected(planner) as client:
        client.plan(Request(request.robots[:1]))  # waits for discovery
        calls = [_timed_call(client, request) for _ in range(repeats)]
    yield {
        "case": "service",
        "map": FLOOR.name,
        "robots": robots,
        "cost": statistics.median(plan.sum_of_costs / plan.lower_bound for plan, _ in calls),
        "call_seconds": statistics.median(whole for _, whole in calls),
        "slowest_call_seconds": max(whole for _, whole in calls),
        "added_seconds": statistics.median(whole - plan.planning_time for plan, whole in calls),
    }


@contextlib.contextmanager
def connected(planner: Planner) -> Iterator[FleetClient]:
    """A client of a real node that has the same map and fleet."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    namespace = f"/lsrp_benchmark_{os.getpid()}"
    executable = Path(get_package_prefix("lsrp_planner"), "lib/lsrp_planner/planner")
    command = [executable, "--ros-args", "--log-level", "warn", "-r", f"__ns:={namespace}"]
    with tempfile.TemporaryDirectory() as folder:
        save_map(planner.occupancy, f"{folder}/map.yaml")
        save_fleet(planner.fleet, f"{folder}/fleet.yaml")
        command += ["-p", f"map_file:={folder}/map.yaml", "-p", f"fleet_file:={folder}/fleet.yaml"]
        with subprocess.Popen(command) as node, FleetClient(namespace, timeout=600) as client:
            try:
                yield client
            finally:
                node.terminate()


def _timed_call(client: FleetClient, request: Request) -> tuple[FleetPlan, float]:
    """The answer, and the seconds of the whole call."""
    start = time.perf_counter()
    plan = client.plan(request)
    if plan.status is not Status.OK:
        raise RuntimeError(f"{plan.status.name}: {plan.message}")
    return plan, time.perf_counter() - start
