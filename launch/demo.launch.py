"""A simulated fleet that drives to its goals under the coordinator, and then takes new ones."""

from pathlib import Path
from tempfile import TemporaryDirectory

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lsrp_planner.ros.launching import (
    COORDINATOR_ARGUMENTS,
    coordinator_parameters,
    ending_together,
)
from lsrp_planner.ros.simulator_files import EXAMPLE, write_some_goals

ARGUMENTS = (
    ("map_file", str(EXAMPLE / "warehouse.yaml"), "A Nav2 map file."),
    ("fleet_file", str(EXAMPLE / "fleet.yaml"), "The robots' sizes and speeds."),
    ("goals_file", str(EXAMPLE / "goals.yaml"), "The robots, their starts and first goals."),
    ("robots", "12", "How many of that file's robots to simulate; 0 is all."),
    ("speed_up", "1.0", "Simulated seconds per second, at most."),
    *COORDINATOR_ARGUMENTS,
    ("namespace", "", "The namespace of the nodes and their topics."),
)


def nodes(context: LaunchContext) -> list[object]:
    given, folder = context.launch_configurations, TemporaryDirectory(prefix="lsrp-")
    goals = str(Path(folder.name, "goals.yaml"))
    write_some_goals(given["goals_file"], int(given["robots"]), goals)
    map_file, fleet_file = (
        ParameterValue(given[n], value_type=str) for n in ("map_file", "fleet_file")
    )
    parameters = {
        "simulator": {"map_file": map_file, "speed_up": float(given["speed_up"])},
        "follower": {"use_sim_time": True},
        "coordinator": {"use_sim_time": True, **coordinator_parameters(given)},
    }
    fleet = [
        Node(
            package="lsrp_planner",
            executable=executable,
            namespace=given["namespace"],
            parameters=[{"goals_file": goals, "fleet_file": fleet_file, **own}],
            output="screen",
        )
        for executable, own in parameters.items()
    ]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        *ending_together(fleet),
    ]


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS)
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
