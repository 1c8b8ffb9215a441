"""The launch files, where the ROS tools are installed, and the files that they write."""

import importlib.util
import runpy
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from lsrp_msgs.msg import FleetState, RobotState
from lsrp_planner.formats import load_goals
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.simulator_files import EXAMPLE, main, write_some_goals
from support.ros import PATIENCE, ROOT, Probe, Process, new_namespace, wait_until

needs_launch = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not installed",
)


@needs_launch
def test_the_demo_drives_its_robots_to_their_goals():
    namespace = new_namespace()
    command = ["ros2", "launch", "lsrp_planner", "demo.launch.py", f"namespace:={namespace}"]
    with Process([*command, "robots:=3", "speed_up:=5"]), Probe(namespace) as probe:
        states = probe.listen(FleetState, "fleet_state", qos.LATCHED)
        arrivals = probe.listen(RobotState, "arrivals")
        wait_until(lambda: len(arrivals) == 3)
        assert len(states[-1].robots) == 3


@needs_launch
def test_the_gazebo_launch_bridges_the_topics_of_the_world_that_it_writes():
    from launch import LaunchContext
    from launch.actions import ExecuteProcess
    from launch.utilities import perform_substitutions

    launch_file = runpy.run_path(str(ROOT / "launch" / "gazebo.launch.py"))
    context = LaunchContext()
    context.launch_configurations.update(
        {name: value for name, value, _ in launch_file["ARGUMENTS"]}
    )
    actions = launch_file["nodes"](context)
    (gazebo,) = (action for action in actions if type(action) is ExecuteProcess)
    *options, path = (perform_substitutions(context, word) for word in gazebo.cmd)
    assert not gazebo.shell, "a shell would keep the signal to end from Gazebo"
    world = ElementTree.parse(path)
    robots = [model.get("name") for model in world.findall("world/model[plugin]")]
    bridged = {topic.split("@")[0] for topic in launch_file["bridged_topics"](robots)}
    used = world.findall(".//topic") + world.findall(".//plugin[odom_frame]/odom_topic")
    assert (options[-3:], len(robots)) == (["gz", "sim", "-r"], 8)
    assert bridged == {"/clock", *(topic.text for topic in used)}


@needs_launch
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_to_gazebo_also_ends_the_window_that_it_has_started(number):
    script = runpy.run_path(str(ROOT / "launch" / "gazebo.launch.py"))["AS_A_GROUP"]
    with_a_child = ["sh", "-c", "sleep 300 & sleep 0.2; echo started; wait"]
    command = ["bash", "-c", script, "gazebo", *with_a_child]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"started\n"
        process.send_signal(number)
        # The pipe stays open for as long as the child lives.
        assert process.communicate(timeout=PATIENCE)[0] == b""


def test_a_part_of_the_example_has_every_kind_of_robot(tmp_path):
    write_some_goals(EXAMPLE / "goals.yaml", 12, tmp_path / "goals.yaml")
    names = [robot.name for robot in load_goals(tmp_path / "goals.yaml").robots]
    assert len(set(names)) == 12
    assert {name.split("_")[0] for name in names} == {"picker", "carrier", "tugger"}


def test_the_command_writes_a_world_or_says_what_is_wrong(tmp_path, capsys):
    world = tmp_path / "site.sdf"
    rest = [str(EXAMPLE / "goals.yaml"), f"--fleet={EXAMPLE / 'fleet.yaml'}", f"--output={world}"]
    assert main(["nowhere.yaml", *rest]) == 2
    assert "nowhere.yaml" in capsys.readouterr().err
    assert main([str(EXAMPLE / "warehouse.yaml"), *rest]) == 0
    assert len(ElementTree.parse(world).findall("world/model")) == 101
