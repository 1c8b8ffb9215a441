"""The commands of docs/operating.md, in order, on the demo's site."""

import contextlib
import re

import yaml

from lsrp_msgs import srv
from lsrp_msgs.msg import FleetPlan
from lsrp_planner.ros.simulator_files import write_some_goals
from support.ros import ROOT, Probe, message_from, new_namespace, start_node

CALL = re.compile(r'ros2 service call /(\w+) lsrp_msgs/srv/(\w+)[ \\\n]+"([^"]*)"')


def test_every_example_is_accepted(tmp_path):
    example, namespace = ROOT / "src/lsrp_planner/example", new_namespace()
    parameters = {"map_file": example / "warehouse.yaml", "fleet_file": example / "fleet.yaml"}
    parameters["goals_file"] = tmp_path / "goals.yaml"
    write_some_goals(example / "goals.yaml", 12, parameters["goals_file"])  # As the demo does.
    calls = CALL.findall((ROOT / "docs/operating.md").read_text(encoding="utf-8"))
    assert len(calls) >= 10
    with contextlib.ExitStack() as stack:
        node = stack.enter_context(start_node("coordinator", namespace, parameters))
        node.wait_for_log("Planning on", patience=900)
        probe = stack.enter_context(Probe(namespace))
        for name, kind, fields in calls:
            service = getattr(srv, kind)
            request = message_from(service.Request, yaml.safe_load(fields))
            answer = probe.call(service, name, request)
            assert answer.status == FleetPlan.OK, (name, answer.message)
