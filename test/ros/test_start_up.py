"""What every node says as it starts, and the files that come with the nodes."""

import os
import re
from xml.etree import ElementTree

import pytest
import yaml

from lsrp_planner.compiled.kernel import COMPILED
from support.ros import PATIENCE, ROOT, start_node

NODES = sorted(path.name for path in (ROOT / "scripts/nodes").iterdir() if path.is_file())


@pytest.mark.parametrize("executable", NODES)
def test_a_node_logs_under_its_own_name_from_the_first_line(executable):
    files = dict.fromkeys(["fleet_file", "goals_file"], "/nowhere.yaml")
    with start_node(executable, "/floor_2", files, ["-r", "__node:=mine"]) as node:
        assert node.process.wait(10 * PATIENCE) == 1  # it may have to compile
        assert set(re.findall(r"\] \[([^][]+)\]: ", node.log)) == {"floor_2.mine"}


@pytest.mark.skipif(not COMPILED, reason="needs Numba")
@pytest.mark.parametrize("executable", ["planner", "coordinator"])
def test_a_node_says_that_it_is_compiling(executable, tmp_path):
    for_another_cpu = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    with start_node(executable, "/floor_2", env=os.environ | for_another_cpu) as node:
        node.wait_for_log(f"[floor_2.lsrp_{executable}]: Compiling the solver")


def test_one_rviz_file_shows_the_planner_and_the_fleet():
    manager = yaml.safe_load((ROOT / "config/planner.rviz").read_text())["Visualization Manager"]
    shown = {one["Topic"]["Value"]: one["Topic"] for one in manager["Displays"] if one["Enabled"]}
    assert {"map", "fleet_markers", "markers/map", "markers/plan"} <= set(shown)
    assert shown["fleet_markers"]["Durability Policy"] == "Volatile"  # or it would hear nothing


def test_the_package_declares_the_tools_that_its_launch_files_need():
    declared = {one.text for one in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}
    assert {"launch", "launch_ros", "ros2launch"} <= declared
