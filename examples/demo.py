"""`make demo`: start the planner, publish a map, ask for a plan, and write a page that replays it.

Usage: python examples/demo.py [OUTPUT_FOLDER]
"""

import os
import subprocess
import sys
import time
from collections import Counter
from importlib.resources import files
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.task import Future

from lsrp_planner.formats import load_fleet, load_goals, load_map, save_plan
from lsrp_planner.planning import FleetPlan, OccupancyMap, Request, Status
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.map_messages import map_to_message
from lsrp_planner.viewer import write_replay

EXAMPLE = Path(str(files("lsrp_planner") / "example"))
NAMESPACE = f"/lsrp_demo_{os.getpid()}"  # of its own, so that no real robot hears the plan
START_UP_SECONDS = 600  # a first start compiles the solver


def main(output: str = "out") -> None:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    warehouse, request = load_map(EXAMPLE / "warehouse.yaml"), load_goals(EXAMPLE / "goals.yaml")
    executable = Path(get_package_prefix("lsrp_planner"), "lib/lsrp_planner/planner")
    arguments = ["-r", f"__ns:={NAMESPACE}", "-p", f"fleet_file:={EXAMPLE / 'fleet.yaml'}"]
    with subprocess.Popen([executable, "--ros-args", *arguments]) as planner:
        try:
            plan = ask(planner, warehouse, request)
        finally:
            planner.terminate()
    if plan.status is not Status.OK:
        sys.exit(f"{plan.status.name}: {plan.message}")
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    save_plan(plan, folder / "plan.json")
    write_replay(plan, warehouse, folder / "replay.html", load_fleet(EXAMPLE / "fleet.yaml"))
    print(f"\n{summary(plan)}\nThe plan is in {folder / 'plan.json'}.")
    print(f"To watch it, open {(folder / 'replay.html').resolve().as_uri()}")


def ask(planner: subprocess.Popen, warehouse: OccupancyMap, request: Request) -> FleetPlan:
    rclpy.init()
    map_server = rclpy.create_node("map_server", namespace=NAMESPACE)
    map_server.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(
        map_to_message(warehouse)
    )
    wait_for_map(map_server, planner)
    with FleetClient(NAMESPACE) as client:
        plan = client.plan(request, request_id="demo")
    map_server.destroy_node()
    rclpy.shutdown()
    return plan


def wait_for_map(node: Node, planner: subprocess.Popen) -> None:
    """Wait until the planner's diagnostics show the map. An earlier request would get NO_MAP."""
    name, has_map = f"{NAMESPACE[1:]}/lsrp_planner: map", Future()

    def hear(report: DiagnosticArray) -> None:
        if any(one.name == name and one.level == DiagnosticStatus.OK for one in report.status):
            has_map.set_result(True)

    node.create_subscription(DiagnosticArray, "/diagnostics", hear, 10)
    deadline = time.monotonic() + START_UP_SECONDS
    while not has_map.done():
        if planner.poll() is not None or time.monotonic() > deadline:
            sys.exit("The planner did not get ready. Its log is above.")
        rclpy.spin_once(node, timeout_sec=0.1)


def summary(plan: FleetPlan) -> str:
    sizes = Counter(robot.radius for robot in plan.trajectories)
    kinds = ", ".join(f"{count} of radius {radius} m" for radius, count in sorted(sizes.items()))
    return f"""OK: received {len(plan.trajectories)} trajectories ({kinds}).
  sum of costs  {plan.sum_of_costs:,.1f} s, against {plan.lower_bound:,.1f} s without any traffic
  makespan      {plan.makespan:,.1f} s
  dependencies  {sum(len(robot.after) for robot in plan.trajectories):,}
  planned in    {plan.planning_time:.3f} s (first plan in {plan.first_plan_time:.3f} s)"""


if __name__ == "__main__":
    main(*sys.argv[1:])
