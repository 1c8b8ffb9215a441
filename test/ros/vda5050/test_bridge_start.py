"""What can be tried of the bridge with no broker."""

import shutil

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from lsrp_msgs.msg import FleetState
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.vda5050.parameters import PARAMETERS
from support.mqtt import free_port
from support.ros import ROOT, Probe, Process, new_namespace, start_node, wait_until


def test_the_page_has_the_parameters_as_declared():
    assert markdown_table(PARAMETERS) in (ROOT / "docs/connecting-robots.md").read_text("utf-8")


def test_a_prefix_with_a_wildcard_is_refused():
    given = {"broker": f"mqtt://127.0.0.1:{free_port()}", "prefixes": "uagv/#"}
    with start_node("vda5050", new_namespace(), given) as bridge:
        bridge.wait_for_log("prefixes must be such as uagv/v2")
        assert bridge.process.wait() == 1


def test_it_says_when_it_has_no_broker_and_when_the_coordinator_is_absent_or_dead():
    pytest.importorskip("paho.mqtt")
    url = f"mqtt://127.0.0.1:{free_port()}"
    namespace = new_namespace()
    with start_node("vda5050", namespace, {"broker": url}) as bridge, Probe(namespace) as probe:
        reports = probe.listen(DiagnosticArray, "/diagnostics")
        name = f"{namespace[1:]}/lsrp_vda5050: coordinator"

        def level():
            return [None, *(s.level for r in reports for s in r.status if s.name == name)][-1]

        bridge.wait_for_log(f"No connection to {url}")
        bridge.wait_for_log(f"No coordinator publishes {namespace}/fleet_state")
        wait_until(lambda: level() == DiagnosticStatus.WARN, "the warning")
        states = probe.publisher(FleetState, "fleet_state", qos.LATCHED)
        wait_until(lambda: states.publish(FleetState()) or level() == DiagnosticStatus.OK, "OK")
        bridge.wait_for_log("The coordinator has fallen silent")
        wait_until(lambda: level() == DiagnosticStatus.WARN, "the second warning")
        assert bridge.stop() == 0


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_launch_file_gives_each_node_its_arguments(hall_files):
    url, launch = f"mqtt://127.0.0.1:{free_port()}", ROOT / "launch/vda5050.launch.py"
    given = hall_files | {"broker": url, "namespace": new_namespace()}
    with Process(["ros2", "launch", launch, *(f"{k}:={v}" for k, v in given.items())]) as nodes:
        nodes.wait_for_log(f"No connection to {url}")
        nodes.wait_for_log("Planning on", patience=900)  # compiling
