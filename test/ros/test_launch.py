"""planner.launch.py under `ros2 launch`, and the `ros2` commands of the documentation."""

import contextlib
import os
import re
import shutil
import subprocess

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from lsrp_planner.planning import Status
from lsrp_planner.ros.client import FleetClient
from support.planner import CROSSING
from support.ros import PATIENCE, ROOT, Probe, Process, new_namespace

pytest.importorskip("launch_ros.actions", reason="launch_ros comes only with an installed ROS 2")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="there is no `ros2` command")

UNBUFFERED = os.environ | {"PYTHONUNBUFFERED": "1"}


@contextlib.contextmanager
def launched(**arguments):
    arguments = {"namespace": new_namespace()} | arguments
    namespace = arguments["namespace"]
    given = [f"{name}:={value}" for name, value in arguments.items() if value]
    command = ["ros2", "launch", "--noninteractive", "lsrp_planner", "planner.launch.py", *given]
    with Process(command, UNBUFFERED) as launch, Probe(namespace) as probe:
        launch.wait_for_log("Ready for requests", patience=900)
        yield probe
        assert launch.stop() == 0
        assert "process has died" not in launch.log


def values(probe, *names, node="lsrp_planner"):
    reply = probe.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
    return list(map(parameter_value_to_python, reply.values))


def test_with_a_map_alone_it_plans_for_the_default_fleet(hall_files):
    defaults = ROOT / "config/planner.yaml"
    with (
        launched(map_file=hall_files["map_file"], params_file=defaults) as probe,
        FleetClient(probe.node.get_namespace(), timeout=PATIENCE) as client,
    ):
        assert client.plan(CROSSING).status is Status.OK


def test_only_an_argument_that_is_given_overrides_the_parameter_file(hall_files, tmp_path):
    (tmp_path / "site.yaml").write_text(f"""
/**/lsrp_planner:
  ros__parameters:
    fleet_file: {hall_files["fleet_file"]}
    map_file: /nowhere/map.yaml
    use_sim_time: true
""")
    with launched(params_file=tmp_path / "site.yaml", map_file=hall_files["map_file"]) as probe:
        wanted = [str(hall_files["fleet_file"]), str(hall_files["map_file"]), True]
        assert values(probe, "fleet_file", "map_file", "use_sim_time") == wanted


def test_with_the_coordinator_the_planner_publishes_no_plans(hall_files, tmp_path):
    (tmp_path / "site.yaml").write_text("/**: {ros__parameters: {publish_plans: true}}")
    arguments = {"params_file": tmp_path / "site.yaml", "use_sim_time": "True"}
    with launched(**hall_files, **arguments, coordinator="true") as probe:
        assert values(probe, "publish_plans") == [False]
        shared = values(probe, "map_file", "use_sim_time", node="lsrp_coordinator")
        assert shared == [str(hall_files["map_file"]), True]


@pytest.mark.parametrize(
    ("namespace", "sections"),
    [
        ("", "{'/**': COMMON, lsrp_planner: OWN}"),
        ("", "{'/**': COMMON, '/**/lsrp_planner': OWN, lsrp_coordinator: OWN}"),
        ("/floor_2", "{floor_2: {lsrp_planner: OWN, lsrp_coordinator: OWN}, '/**': OWN}"),
    ],
)
def test_arguments_win_over_every_section_of_the_file(hall_files, tmp_path, namespace, sections):
    own = "{ros__parameters: {map_file: /nowhere.yaml, publish_plans: true, seed: 7}}"
    text = sections.replace("OWN", own).replace("COMMON", "{ros__parameters: {threads: 1}}")
    (tmp_path / "site.yaml").write_text(text)
    arguments = {"params_file": tmp_path / "site.yaml", "namespace": namespace}
    with launched(**hall_files, **arguments, coordinator="true") as probe:
        chosen = str(hall_files["map_file"])
        assert values(probe, "map_file", "publish_plans", "seed") == [chosen, False, 7]
        assert values(probe, "map_file", node="lsrp_coordinator") == [chosen]


@pytest.mark.parametrize(
    "arguments",
    [
        "demo.launch.py map_file:=nope.yaml",
        "demo.launch.py fleet_file:=nope.yaml",
        "demo.launch.py goals_file:=nope.yaml",
        "planner.launch.py map_file:=nope.yaml coordinator:=true",
    ],
)
def test_a_node_that_cannot_start_ends_the_launch_with_the_cause_last(arguments):
    command = ["ros2", "launch", "lsrp_planner", *arguments.split()]
    with Process([*command, f"namespace:={new_namespace()}"], UNBUFFERED) as launch:
        assert launch.process.wait(PATIENCE) == 1
        assert "nope.yaml: there is no such file" in launch.log.splitlines()[-1]


def test_a_missing_parameter_file_is_an_error():
    command = ["ros2", "launch", "lsrp_planner", "planner.launch.py", "params_file:=/nowhere.yaml"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False, timeout=PATIENCE)
    assert ended.returncode != 0
    assert "/nowhere.yaml" in ended.stdout + ended.stderr


def test_the_documented_commands_work(tmp_path):
    def shell(script):
        command = ["bash", "-ec", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=600)

    page = (ROOT / "docs/ros.md").read_text(encoding="utf-8")
    start, *sessions = re.findall(r"```sh\n(.*?)```", page, re.S)
    start = start.replace("ros2 launch", "exec ros2 launch --noninteractive")
    with Process(["bash", "-ec", f"cd {tmp_path}\n{start}"], UNBUFFERED) as launch:
        launch.wait_for_log("Ready for requests", patience=900)
        try:
            output = "".join(shell(session) for session in sessions if session.startswith("ros2"))
        finally:
            shell("ros2 daemon stop")
    for sign in ("status=0", "SUCCEEDED", "success=True", "Set parameter successful", "active [3]"):
        assert sign in output
    assert output.count("Transitioning successful") == 2
