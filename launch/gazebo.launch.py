"""A fleet in Gazebo Harmonic or later, through ros_gz, under the coordinator."""

import os
import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lsrp_planner.ros.launching import (
    COORDINATOR_ARGUMENTS,
    coordinator_parameters,
    ending_together,
    show_library_log,
)
from lsrp_planner.ros.simulator_files import EXAMPLE, write_some_goals, write_world

ARGUMENTS = (
    ("map_file", str(EXAMPLE / "warehouse.yaml"), "A Nav2 map file."),
    ("fleet_file", str(EXAMPLE / "fleet.yaml"), "The robots' sizes and speeds."),
    ("goals_file", str(EXAMPLE / "goals.yaml"), "The robots, their starts and first goals."),
    ("robots", "8", "How many of that file's robots to simulate; 0 is all."),
    ("gz_args", "-r", "Gazebo's options; add -s for no window."),
    *COORDINATOR_ARGUMENTS,
)

# Gazebo's window is a grandchild of `gz sim`, and a signal to `gz sim` alone leaves it open. This
# Bash script gives its arguments a process group, passes Ctrl-C on to it, and kills what is left.
AS_A_GROUP = (
    "trap 'kill -INT -- -$!; wait $!; exit' INT; trap 'kill -KILL -- -$! 2>/dev/null' EXIT; "
    'set -m; "$@" & set +m; wait $!'
)


def bridged_topics(models: list[str]) -> list[str]:
    """In parameter_bridge's notation, [ is from Gazebo and ] is to it."""
    topics = ["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"]
    for model in models:
        topics.append(f"/{model}/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry")
        topics.append(f"/{model}/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist")
    return topics


def gazebo(arguments: list[str]) -> ExecuteProcess:
    """ros_gz_sim's launch file runs it under a shell, which does not pass on the signal to end."""
    folders = (os.environ.get(name) for name in ("GZ_SIM_SYSTEM_PLUGIN_PATH", "LD_LIBRARY_PATH"))
    plugins = {"GZ_SIM_SYSTEM_PLUGIN_PATH": os.pathsep.join(filter(None, folders))}
    command = ["bash", "-c", AS_A_GROUP, "gazebo", "gz", "sim", *arguments]
    return ExecuteProcess(cmd=command, name="gazebo", additional_env=plugins, output="screen")


def nodes(context: LaunchContext) -> list[object]:
    given, folder = context.launch_configurations, TemporaryDirectory(prefix="lsrp-")
    goals, world = (str(Path(folder.name, name)) for name in ("goals.yaml", "site.sdf"))
    write_some_goals(given["goals_file"], int(given["robots"]), goals)
    show_library_log()  # writing the world may compile
    models = write_world(given["map_file"], goals, given["fleet_file"], world)
    map_file, fleet_file = (
        ParameterValue(given[n], value_type=str) for n in ("map_file", "fleet_file")
    )
    shared = {"use_sim_time": True, "goals_file": goals, "fleet_file": fleet_file}
    fleet = [
        gazebo([*shlex.split(given["gz_args"]), world]),
        Node(
            package="ros_gz_bridge", executable="parameter_bridge", arguments=bridged_topics(models)
        ),
        Node(package="lsrp_planner", executable="follower", parameters=[shared], output="screen"),
        Node(
            package="lsrp_planner",
            executable="coordinator",
            parameters=[shared | {"map_file": map_file} | coordinator_parameters(given)],
            output="screen",
        ),
    ]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        *ending_together(fleet),
    ]


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS)
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
