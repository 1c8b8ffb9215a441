"""What ROS adds: a whole call of `plan_fleet`, against the planning within it."""

import contextlib
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ament_index_python.packages import get_package_prefix

from lsrp_planner.formats import save_fleet, save_map
from lsrp_planner.planning import Planner, Profile, Request, RobotGoal, Status
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.sim import sites

KINDS = (
    Profile(name="picker", radius=0.25, speed=1.0),
    Profile(name="carrier", radius=0.35, speed=0.7),
    Profile(name="runner", radius=0.3, speed=1.3, turn_speed=1.5),
)


def rows(quick: bool) -> Iterator[dict[str, object]]:
    """Medians of whole calls: from Python values to Python values, with the plan published."""
    robots, repeats = (50, 1) if quick else (1000, 3)
    planner, request = problem(robots)
    with connected(planner) as client:
        client.plan(Request(request.robots[:1]))  # waits for discovery
        calls = [_timed_call(client, request) for _ in range(repeats)]
    yield {
        "case": "service",
        "robots": robots,
        "planning_seconds": statistics.median(planning for planning, _ in calls),
        "added_seconds": statistics.median(whole - planning for planning, whole in calls),
    }


def problem(robots: int) -> tuple[Planner, Request]:
    """The request names each robot's profile, so no robot is listed or has topics of its own."""
    site, fleet = sites.warehouse(robots), sites.fleet_of(robots, KINDS)
    starts, goals = (site.starts(fleet.robots, seed) for seed in (0, 1))
    trips = (
        RobotGoal(name, starts[name], goals[name], profile=profile.name)
        for name, profile in fleet.robots.items()
    )
    return Planner(site.occupancy, replace(fleet, robots={})), Request(tuple(trips))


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


def _timed_call(client: FleetClient, request: Request) -> tuple[float, float]:
    """The seconds of planning, and of the whole call."""
    start = time.perf_counter()
    plan = client.plan(request)
    if plan.status is not Status.OK:
        raise RuntimeError(f"{plan.status.name}: {plan.message}")
    return plan.planning_time, time.perf_counter() - start
