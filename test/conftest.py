"""Keeps the tests' nodes on this machine and away from any other ROS graph on it."""

import os

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
if worker := os.environ.get("PYTEST_XDIST_WORKER"):  # It has inherited its parent's domain.
    domain = str(int(os.environ["ROS_DOMAIN_ID"]) + int(worker.removeprefix("gw")))
else:
    domain = os.environ.get("LSRP_TEST_DOMAIN") or str(30 + os.getpid() % 16 * 4)
os.environ["ROS_DOMAIN_ID"] = domain
