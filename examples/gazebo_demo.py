"""`make demo-gazebo`: robots drive to their goals in the example warehouse, in Gazebo.

It starts Gazebo, the follower and the coordinator, and carries odom and cmd_vel between them, so
it needs no ros_gz. Where there is a screen, it opens Gazebo's window.
"""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rclpy
from examples.vda5050_demo import describe
from scripts.gazebo_server import Gazebo, GazeboError

from lsrp_msgs.msg import FleetState
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.simulator.robot_topics import SimulatorTopics
from lsrp_planner.ros.simulator_files import EXAMPLE, write_some_goals, write_world
from lsrp_planner.status import RefusalError

NODES = Path(__file__).resolve().parents[1] / "scripts" / "nodes"
NAMESPACE = f"/lsrp_demo_{os.getpid()}"  # of its own, so that no real robot hears a release
MAP, FLEET = EXAMPLE / "warehouse.yaml", EXAMPLE / "fleet.yaml"
LAYOUT = Path(__file__).with_name("gazebo_window.config")
REPORT_PERIOD = 5.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=8, help="how many, up to 100")
    parser.add_argument("--headless", action="store_true", help="open no window")
    given = parser.parse_args()
    screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that these too end Gazebo
        signal.signal(number, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
            show(stack, given.robots, bool(screen) and not given.headless)
    except (GazeboError, RefusalError) as error:
        sys.exit(str(error))


def show(stack: contextlib.ExitStack, robots: int, with_window: bool) -> None:
    def start(name: str, **parameters: object) -> subprocess.Popen[bytes]:
        pairs = {"use_sim_time": True, "goals_file": goals, "fleet_file": FLEET, **parameters}
        options = [word for key, value in pairs.items() for word in ("-p", f"{key}:={value}")]
        command = [sys.executable, NODES / name, "--ros-args", "-r", f"__ns:={NAMESPACE}", *options]
        process = stack.enter_context(subprocess.Popen(command))
        stack.callback(process.terminate)
        return process

    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    goals, world = folder / "goals.yaml", folder / "site.sdf"
    write_some_goals(EXAMPLE / "goals.yaml", robots, goals)
    models = write_world(MAP, goals, FLEET, world)
    gazebo = stack.enter_context(Gazebo(world, models))
    window = gazebo.open_window(LAYOUT) if with_window else None
    drive(gazebo, [start("follower"), start("coordinator", map_file=MAP)])
    if window and window.poll() is None:
        print("Close the window, or press Ctrl-C.", flush=True)
        window.wait()
    elif window and window.returncode:
        print(f"Gazebo's window failed. Its log ends:\n{gazebo.log_tail()}")


def drive(gazebo: Gazebo, nodes: list[subprocess.Popen[bytes]]) -> None:
    """Step Gazebo each time the follower has answered every pose, until all have arrived."""
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("gazebo", namespace=NAMESPACE)
    topics = SimulatorTopics(node, gazebo.poses, "map", stamped=False)
    latest, due = [FleetState()], 0.0
    node.create_subscription(FleetState, "fleet_state", lambda s: latest.insert(0, s), qos.LATCHED)
    while not (latest[0].robots and all(robot.arrived for robot in latest[0].robots)):
        if any(process.poll() is not None for process in nodes):
            sys.exit("A part of the demo has ended. Its message is above.")
        topics.publish(gazebo.time, gazebo.poses, gazebo.velocities)
        repeat_at = time.monotonic() + 1  # a follower that is still starting misses the poses
        while topics.unanswered and time.monotonic() < repeat_at:
            rclpy.spin_once(node, timeout_sec=0.1)
        if not topics.unanswered:
            gazebo.step(topics.velocities)
        del latest[1:]
        if latest[0].ready and gazebo.time >= due:
            due = gazebo.time + REPORT_PERIOD
            rows = map(describe, latest[0].robots)
            print(f"\nAfter {gazebo.time:.0f} simulated seconds:", *rows, sep="\n", flush=True)
    print(f"\nAll {len(latest[0].robots)} robots have arrived.", flush=True)


if __name__ == "__main__":
    main()
