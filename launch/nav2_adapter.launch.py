"""Connects one Nav2 robot to the coordinator."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lsrp_planner.ros.launching import ending_together
from lsrp_planner.ros.nav2_adapter.node import PARAMETERS

ARGUMENTS = (
    *((parameter.name, parameter.default, parameter.description) for parameter in PARAMETERS),
    ("namespace", "", "The namespace of the robot's Nav2."),
    ("tf_topic", "tf", "The robot's transforms; /tf if all robots share that topic."),
    ("use_sim_time", "false", "Use the simulator's clock."),
)


def nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations
    values = {p.name: ParameterValue(given[p.name], value_type=str) for p in PARAMETERS}
    adapter = Node(
        package="lsrp_planner",
        executable="nav2_adapter",
        namespace=given["namespace"],
        parameters=[values | {"use_sim_time": given["use_sim_time"].lower() == "true"}],
        remappings=[("tf", given["tf_topic"]), ("tf_static", f"{given['tf_topic']}_static")],
        output="screen",
    )
    return ending_together([adapter])


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS)
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
