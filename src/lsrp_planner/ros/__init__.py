"""The ROS 2 nodes, and `client`, the one public module here."""

import importlib
import importlib.util
import os
import signal
import sys

_CURES = {
    "rclpy": "ROS 2 is not sourced. Source your ROS, or in a checkout run `make setup` and then "
    "`. scripts/env.sh`.",
    "lsrp_msgs": "lsrp_msgs is not built, or not sourced. In a colcon workspace run `colcon build "
    "--base-paths src src/lsrp_planner/src` and then `. install/setup.bash`; in a checkout run "
    "`make setup` and then `. scripts/env.sh`.",
}


def start(module: str) -> None:
    """Run a node's `main`, or exit with advice if ROS or the messages are missing."""
    for number in (signal.SIGINT, signal.SIGTERM):
        # Until the node spins there is nothing to clean up, and compiling cannot be interrupted.
        signal.signal(number, lambda *_: os._exit(0))
    for package, cure in _CURES.items():
        found = importlib.util.find_spec(package)
        if found is None or found.origin is None:  # Unbuilt sources import as an empty package.
            sys.exit(cure)
    sys.exit(importlib.import_module(f"{__name__}.{module}").main())
