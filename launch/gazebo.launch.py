"""A fleet in Gazebo Harmonic or later, through ros_gz, under the coordinator."""

import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from lsrp_planner.ros.launching import ending_together, show_library_log
from lsrp_planner.ros.simulator_files import EXAMPLE, write_some_goals, write_world

ARGUMENTS = (
    ("map_file", str(EXAMPLE / "warehouse.yaml"), "A Nav2 map file."),
    ("fleet_file", str(EXAMPLE / "fleet.yaml"), "The robots' sizes and speeds."),
    ("goals_file", str(EXAMPLE / "goals.yaml"), "The robots, their starts and first goals."),
    ("robots", "8", "How many of that file's robots to simulate; 0 is all."),
    ("gz_args", "-r", "Gazebo's options; add -s for no window."),
)


def bridged_topics(models: list[str]) -> list[str]:
    """In parameter_bridge's notation, [ is from Gazebo and ] is to it."""
    topics = ["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"]
    for model in models:
        topics.append(f"/{model}/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry")
        topics.append(f"/{model}/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist")
    return topics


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
    gz_sim = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    # gz_sim.launch.py hands gz_args to a shell.
    gz_args = shlex.join([*shlex.split(given["gz_args"]), world])
    fleet = [
        Node(
            package="ros_gz_bridge", executable="parameter_bridge", arguments=bridged_topics(models)
        ),
        Node(package="lsrp_planner", executable="follower", parameters=[shared], output="screen"),
        Node(
            package="lsrp_planner",
            executable="coordinator",
            parameters=[shared | {"map_file": map_file}],
            output="screen",
        ),
    ]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(gz_sim),
            launch_arguments={"gz_args": gz_args, "on_exit_shutdown": "true"}.items(),
        ),
        *ending_together(fleet),
    ]


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS)
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
