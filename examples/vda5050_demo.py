"""`make demo-vda5050`: virtual VDA 5050 vehicles drive to their goals in the example warehouse.

It starts a broker, the vehicles, the bridge and the coordinator, all on this machine alone.
"""

import argparse
import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rclpy

from lsrp_msgs.msg import FleetState, RobotState
from lsrp_planner.formats import load_goals
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.simulator_files import EXAMPLE, write_some_goals

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"
NAMESPACE = f"/lsrp_demo_{os.getpid()}"  # of its own, so that no real robot hears a release


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=8, help="how many, up to 100")
    parser.add_argument("--speed-up", type=float, default=2.0, help="of the vehicles' clocks")
    given = parser.parse_args()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if subprocess.run([SCRIPTS / "install_vda5050.sh"], stdout=subprocess.DEVNULL).returncode:
        sys.exit(1)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        goals = Path(stack.enter_context(tempfile.TemporaryDirectory()), "goals.yaml")
        write_some_goals(EXAMPLE / "goals.yaml", given.vehicles, goals)
        watch(start_all(stack, goals, given.speed_up))


def start_all(
    stack: contextlib.ExitStack, goals: Path, speed_up: float
) -> list[subprocess.Popen[bytes]]:
    def start(*command: object) -> subprocess.Popen[bytes]:
        process = stack.enter_context(subprocess.Popen(list(map(str, command))))
        stack.callback(process.terminate)
        return process

    def node(name: str, **parameters: object) -> subprocess.Popen[bytes]:
        pairs = {"fleet_file": EXAMPLE / "fleet.yaml", **parameters}.items()
        options = [word for key, value in pairs for word in ("-p", f"{key}:={value}")]
        script = SCRIPTS / "nodes" / name
        return start(sys.executable, script, "--ros-args", "-r", f"__ns:={NAMESPACE}", *options)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, broker = (
        f"mqtt://127.0.0.1:{port}",
        start(SCRIPTS / "run_broker.sh", port, "log_type error"),
    )
    while broker.poll() is None:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            break
        time.sleep(0.1)
    print(f"The broker is {url}. For RViz, the topics are under {NAMESPACE}.")
    places = [f"{robot.name}@{robot.start.x},{robot.start.y}" for robot in load_goals(goals).robots]
    return [
        broker,
        start(SCRIPTS / "run_vehicles.sh", url, f"speed_up={speed_up}", *places),
        node("vda5050", broker=url),
        node("coordinator", map_file=EXAMPLE / "warehouse.yaml", goals_file=goals),
    ]


def watch(processes: list[subprocess.Popen[bytes]]) -> None:
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("watcher", namespace=NAMESPACE)
    latest, due = [FleetState()], 0.0
    node.create_subscription(FleetState, "fleet_state", lambda s: latest.insert(0, s), qos.LATCHED)
    while not (latest[0].robots and all(robot.arrived for robot in latest[0].robots)):
        if any(process.poll() is not None for process in processes):
            sys.exit("A part of the demo has ended. Its message is above.")
        rclpy.spin_once(node, timeout_sec=0.5)
        del latest[1:]
        if latest[0].ready and time.monotonic() >= due:
            due = time.monotonic() + 3
            print("", *map(describe, latest[0].robots), sep="\n", flush=True)
    print(f"\nAll {len(latest[0].robots)} vehicles have arrived.")


def describe(robot: RobotState) -> str:
    here, goal = robot.pose.position, robot.goal.position
    doing = f"waits for {robot.waiting_for}" if robot.waiting_for else "drives"
    status = "has arrived" if robot.arrived else f"{doing}, bound for ({goal.x:.1f}, {goal.y:.1f})"
    return f"  {robot.name:12} at ({here.x:5.1f}, {here.y:5.1f}) {status}"


if __name__ == "__main__":
    main()
