"""Passes JSON lines between a pipe and Gazebo Transport, for gazebo_server.py.

It runs in Gazebo's own Python, since the bindings do not load in the one that has ROS. Listening
and driving are two processes: in one that also has subscriptions, a request often blocks until its
timeout.

    gazebo_relay.py check            Fail unless the bindings load.
    gazebo_relay.py listen MODEL...  Write [model, seconds, x, y, yaw, speed, turn] for each odom.
    gazebo_relay.py drive MODEL...   Read [steps, {model: [speed, turn]}], and take those steps.
"""

import json
import math
import sys
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

# Jetty's modules have no number. Ionic's and Harmonic's have their libraries' versions.
_RELEASES = (("transport", "msgs"), ("transport14", "msgs11"), ("transport13", "msgs10"))
_TRANSPORT, _MSGS = next((pair for pair in _RELEASES if find_spec(f"gz.{pair[0]}")), _RELEASES[0])
Node = import_module(f"gz.{_TRANSPORT}").Node
Boolean = import_module(f"gz.{_MSGS}.boolean_pb2").Boolean
Odometry = import_module(f"gz.{_MSGS}.odometry_pb2").Odometry
Twist = import_module(f"gz.{_MSGS}.twist_pb2").Twist
WorldControl = import_module(f"gz.{_MSGS}.world_control_pb2").WorldControl

_CONTROL = "/world/default/control"
_TIMEOUT_MS = 120_000


def listen(models: list[str]) -> None:
    def write(model: str, odometry: Any) -> None:
        stamp, at, q = odometry.header.stamp, odometry.pose.position, odometry.pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        velocity = odometry.twist.linear.x, odometry.twist.angular.z
        row = [model, stamp.sec + stamp.nsec / 1e9, at.x, at.y, yaw, *velocity]
        sys.stdout.write(f"{json.dumps(row)}\n")
        sys.stdout.flush()

    node = Node()
    for model in models:
        node.subscribe(Odometry, f"/{model}/odom", partial(write, model))
    sys.stdin.read()


def drive(models: list[str]) -> None:
    node = Node()
    drives = {model: node.advertise(f"/{model}/cmd_vel", Twist) for model in models}
    while not all(publisher.has_connections() for publisher in drives.values()):
        time.sleep(0.05)
    for line in sys.stdin:
        steps, commands = json.loads(line)
        for model, (speed, turn) in commands.items():
            drives[model].publish(Twist(linear={"x": speed}, angular={"z": turn}))
        # Without `pause`, the world would run on after these steps.
        request = WorldControl(pause=True, multi_step=steps)
        answered, _ = node.request(_CONTROL, request, WorldControl, Boolean, _TIMEOUT_MS)
        if not answered:
            sys.exit(f"Gazebo does not answer on {_CONTROL}.")


if __name__ == "__main__":
    {"check": lambda _: None, "listen": listen, "drive": drive}[sys.argv[1]](sys.argv[2:])
