"""What can be tried of the bridge with no broker."""

import shutil

import pytest

from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.vda5050.parameters import PARAMETERS
from support.mqtt import free_port
from support.ros import ROOT, Process, new_namespace, start_node


def test_the_page_has_the_parameters_as_declared():
    assert markdown_table(PARAMETERS) in (ROOT / "docs/connecting-robots.md").read_text("utf-8")


def test_a_prefix_with_a_wildcard_is_refused():
    given = {"broker": f"mqtt://127.0.0.1:{free_port()}", "prefixes": "uagv/#"}
    with start_node("vda5050", new_namespace(), given) as bridge:
        bridge.wait_for_log("prefixes must be such as uagv/v2")
        assert bridge.process.wait() == 1


def test_it_waits_for_its_broker_and_says_so():
    pytest.importorskip("paho.mqtt")
    url = f"mqtt://127.0.0.1:{free_port()}"
    with start_node("vda5050", new_namespace(), {"broker": url}) as bridge:
        bridge.wait_for_log(f"No connection to {url}")
        assert bridge.stop() == 0


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_launch_file_gives_each_node_its_arguments(hall_files):
    url, launch = f"mqtt://127.0.0.1:{free_port()}", ROOT / "launch/vda5050.launch.py"
    given = hall_files | {"broker": url, "namespace": new_namespace()}
    with Process(["ros2", "launch", launch, *(f"{k}:={v}" for k, v in given.items())]) as nodes:
        nodes.wait_for_log(f"No connection to {url}")
        nodes.wait_for_log("Planning on", patience=900)  # compiling
